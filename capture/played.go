package capture

import (
	"math"
	"sync"
	"sync/atomic"
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

// Played is how much of one programme has really gone to the loudspeakers.
type Played struct {
	Source playback.Source
	// Duration is how long it has run, fades and pauses included.
	Duration time.Duration
	// AtFullLevel is the time in which the source, as loud throughout as it declares, would give the same energy.
	AtFullLevel time.Duration
}

// Played lists every programme since the stream was opened, the one that is playing last. It may
// be called from any goroutine, also after Close.
func (s *Stream) Played() []Played {
	s.played.Lock()
	defer s.played.Unlock()
	inTime := func(frames float64) time.Duration {
		return time.Duration(frames / s.profile.Rate() * float64(time.Second))
	}
	var all []Played
	for _, m := range s.played.meters {
		played := Played{Source: m.source, Duration: inTime(float64(m.frames.Load()))}
		if m.fullPower > 0 {
			played.AtFullLevel = inTime(math.Float64frombits(m.energy.Load()) / m.fullPower)
		}
		all = append(all, played)
	}
	return all
}

// meterLog holds a meter for each programme. The callback never takes its lock.
type meterLog struct {
	sync.Mutex
	meters []*meter
}

// meter counts one programme's output. Only the callback adds to it.
type meter struct {
	source    playback.Source
	routes    []playback.Route
	fullPower float64 // that the source declares, summed over the loudspeakers
	frames    atomic.Int64
	energy    atomic.Uint64 // bits of the sum of squares
}

func (s *Stream) newMeter(source playback.Source) *meter {
	m := &meter{source: source, routes: s.mixer.Routes, fullPower: dsp.Power(s.mixer.TotalDB(source))}
	s.played.Lock()
	defer s.played.Unlock()
	s.played.meters = append(s.played.meters, m)
	return m
}

func (m *meter) add(out [][]float32) {
	energy := math.Float64frombits(m.energy.Load())
	for _, route := range m.routes {
		energy += dsp.Energy(out[route.Channel])
	}
	m.energy.Store(math.Float64bits(energy))
	m.frames.Add(int64(len(out[0])))
}
