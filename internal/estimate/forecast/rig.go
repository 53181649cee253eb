package forecast

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/estimate/wholesphere"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

// Rig is all that a forecast knows of a rig.
type Rig struct {
	Profile *rig.Profile
	Room    Room
	// PeakSNR and Noise hold at the excitation's level, and are as in identify.Conditions. Noise may be nil.
	PeakSNR float64
	Noise   []identify.NoiseBand
	// Fastest is the seconds of the quickest turn that the table may make.
	Fastest float64
	// FixedSpeed tables come back as they went, and Manual ones are not recorded on their way back.
	FixedSpeed, Manual bool

	windows windows
}

// Uncalibrated is what is assumed of a rig that has not been calibrated.
func Uncalibrated(p *rig.Profile) Rig {
	return Rig{
		Profile: p, Room: AssumedRoom(), PeakSNR: AssumedSNR, Fastest: 360 / float64(p.Limits.Speed),
		Manual: p.Table.Driver == "free-running",
	}
}

// Calibrated is a rig as its calibration found it. references gives those of the calibration for a slot length.
func Calibrated(p *rig.Profile, references func(taps int) []hrir.Pair, peakSNR float64, noise []identify.NoiseBand) Rig {
	taps := HeadTaps(p.Rate())
	var heard []hrir.Pair
	var responses [][]float64
	for _, pair := range references(taps) {
		if dsp.Energy(pair[hrir.Left]) > 0 {
			heard, responses = append(heard, pair), append(responses, pair[hrir.Left])
		}
	}
	r := Uncalibrated(p)
	r.Room, r.PeakSNR, r.Noise = RoomOf(responses, playback.Lead(p.Rate(), taps), p.Rate()), peakSNR, noise
	if n := len(heard); n > 0 {
		r.windows = windows{
			references: []hrir.Pair{heard[n/6], heard[n/2], heard[5*n/6]},
			options:    divide.Options{SampleRate: p.Rate(), Longest: p.Output.Window.Seconds()},
			byTaps:     map[int]divide.Window{},
		}
	}
	return r
}

// Conditions are those of a turn of so many seconds with slots of so many taps.
func (r Rig) Conditions(taps int, revolution float64) identify.Conditions {
	p := r.Profile
	c := identify.Conditions{
		SampleRate: p.Rate(), Loudspeakers: len(p.Loudspeakers), Taps: taps,
		Period:  playback.ExcitationPeriod(p.Excitation.Signal, len(p.Loudspeakers), taps),
		PeakSNR: r.PeakSNR, Spectrum: r.Noise, WholeSphere: wholeSphere(p),
		Leakage: r.leakage(r.Room, taps), Echoes: r.windowError(taps),
	}
	return r.turning(c, revolution)
}

// turning gives conditions another turn.
func (r Rig) turning(c identify.Conditions, revolution float64) identify.Conditions {
	c.Revolution, c.Return = revolution, 0
	if r.Profile.Table.WayBack && !r.Manual {
		c.Return = revolution
		if !r.FixedSpeed {
			c.Return = WayBack(revolution, r.Fastest)
		}
	}
	return c
}

const (
	// briskReturn is the seconds of the way back after a slow turn: those of the usual turn, whose speed
	// people bear well and whose periods still resolve a head.
	briskReturn = 20
	// A turn of up to mirroredTurn brisk returns comes back at its own speed. Passes with the same
	// number of periods join best, which is worth up to 10 s.
	mirroredTurn = 1.5
)

// WayBack is the seconds of the recorded return after a turn of so many, on a table that takes at least fastest.
func WayBack(revolution, fastest float64) float64 {
	if brisk := max(briskReturn, fastest); revolution > mirroredTurn*brisk*(1+1e-6) {
		return brisk
	}
	return revolution
}

// closeArc reports whether a rig's rings can stand in for each other. That takes the references.
func closeArc(p *rig.Profile) bool {
	var elevations []float64
	for _, l := range p.Loudspeakers {
		elevations = append(elevations, float64(l.Elevation))
	}
	return p.Output.Divide && wholesphere.Close(elevations)
}

// wholeSphere reports whether they can also make up for each other's few periods, which only a sweep allows.
func wholeSphere(p *rig.Profile) bool {
	return closeArc(p) && p.Excitation.Signal == playback.PerfectSweep
}

// LeastTurn is the seconds below which a turn with slots of so many taps is refused outright.
func LeastTurn(p *rig.Profile, taps int) float64 {
	least := identify.LeastTurn(p.Rate(), playback.ExcitationPeriod(p.Excitation.Signal, len(p.Loudspeakers), taps))
	if wholeSphere(p) {
		// High orders exist only near the equator, so the sphere has half the unknowns of its rings.
		return math.Ceil(10*least/2) / 10
	}
	return least
}
