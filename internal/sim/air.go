package sim

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/sim/room"
	"hrtfrig/rig"
)

// filterRows is the height at which the matrix kernels are quickest. Four rows are in use: each
// ear's filter at the block's end, and then at its start.
const filterRows = 6

// air turns what the outputs play into the sound at both ears. Within a block each ear's filter
// glides from the head's attitude at its start to that at its end.
type air struct {
	head            *head.Head
	loudspeakers    []*Loudspeaker
	room            *room.Reverberator
	paths           []*path
	samplesPerMetre float64
	history         int // samples that each sound is remembered for

	blend, padded, delayed, window []float32
	filters, sums                  dsp.Matrix
}

func emptyAir(h *head.Head, block, history int) *air {
	a := &air{head: h, history: history, room: room.NewReverberator(block, history), sums: dsp.NewMatrix(filterRows, block)}
	a.blend, a.delayed = make([]float32, 2*h.Width()), make([]float32, 2*a.filterTaps())
	a.padded = make([]float32, 2*a.filterTaps()+2*filter.Reach)
	return a
}

// newAir has the sound take latency samples on top of its flight.
func newAir(p *rig.Profile, h *head.Head, o Occupant, block int, latency float64) (*air, error) {
	// A history outlasts the longest flight and echo, and the buffers that may be repeated.
	a := emptyAir(h, block, block*(10+(h.Taps+int(latency+0.25*p.Rate()))/block))
	a.loudspeakers, a.samplesPerMetre = newLoudspeakers(p, block), p.Rate()/p.SpeedOfSound()
	s, centre := p.Simulation, r3.Vec{}
	switch o {
	case CentreMicrophones:
		centre = r3.Vec{X: float64(s.Microphones.Front), Z: float64(s.Microphones.Up)}
	case Headphones:
		s.Room = ""
	}
	tailOf, err := room.Open(string(s.Room), s.Seed, p.Rate())
	if err != nil {
		return nil, err
	}
	for m, l := range a.loudspeakers {
		source := hrir.Direction{Azimuth: float64(p.Loudspeakers[m].Azimuth), Elevation: float64(p.Loudspeakers[m].Elevation)}
		source.Distance = r3.Norm(r3.Sub(r3.Scale(l.Distance, sphere.At(source.Azimuth, source.Elevation)), centre))
		flight := source.Distance*a.samplesPerMetre - l.delay()
		l.sound = room.NewHistory(a.history)
		a.paths = append(a.paths, &path{sound: l.sound, source: source, delay: latency + flight, gain: l.Gain})

		tail := tailOf(m)
		if s.Echo.Level != nil {
			tail.Add(room.Floor, int(l.echoDelay), []float64{dsp.Amplitude(float64(*s.Echo.Level))})
		}
		if o == CentreMicrophones {
			tail = tail.Omnidirectional()
		}
		// The waves are late by distortionDelay and their paths early, so that no delay is negative.
		a.room.Add(l.sound, tail, int64(math.Round(flight))+distortionDelay, l.Gain)
	}
	for wave, sound := range a.room.Waves {
		if sound != nil {
			from := room.Waves[wave]
			source := hrir.Direction{Azimuth: from.Azimuth + float64(p.Loudspeakers[0].Azimuth), Elevation: from.Elevation, Distance: math.Inf(1)}
			a.paths = append(a.paths, &path{sound: sound, source: source, delay: latency - distortionDelay, gain: 1})
		}
	}
	return a, nil
}

// play radiates one block of the outputs.
func (a *air) play(out [][]float32) {
	for _, l := range a.loudspeakers {
		l.play(out)
	}
	a.room.Step()
}

// hear fills the ears with the block that starts at sample first.
func (a *air) hear(ears [2][]float64, first int64, from, to attitude) {
	a.sums.Clear()
	for _, p := range a.paths {
		// No head sits so far off the axis that it could hear what passed the centre a block ago.
		if p.sound.AudibleSince(first - int64(p.delay) - int64(a.filterTaps()+a.sums.Columns)) {
			a.aim(p, from, to)
			a.convolve(p, first, from != to)
		}
	}
	for ear, y := range ears {
		end, start := a.sums.Row(ear), a.sums.Row(2+ear)
		if from == to {
			start = end
		}
		for k := range y {
			y[k] = float64(start[k]) + float64(end[k]-start[k])*float64(k)/float64(len(y))
		}
	}
}

// convolve adds a path's sound, through its filters, to the sums.
func (a *air) convolve(p *path, first int64, moving bool) {
	all := [2]earFilters{p.end, p.end}
	if moving {
		all[1] = p.start
	}
	taps, latest := a.filterTaps(), max(all[0].delay, all[1].delay)
	width := taps + int(latest-min(all[0].delay, all[1].delay))
	if width > a.filters.Columns {
		a.filters, a.window = dsp.NewMatrix(filterRows, width), make([]float32, width+a.sums.Columns-1)
	}
	if !p.sound.Read(a.window[:width+a.sums.Columns-1], first-latest-int64(taps-1)) {
		return
	}
	filters := a.filters.Part(0, 0, filterRows, width)
	filters.Top(2 * len(all)).Clear()
	for i, f := range all {
		copy(filters.Row(2*i + hrir.Left)[latest-f.delay:], f.reversed[taps:])
		copy(filters.Row(2*i + hrir.Right)[latest-f.delay:], f.reversed[:taps])
	}
	a.sums.AddProduct(filters, rows(a.window, width, a.sums.Columns, 1))
}
