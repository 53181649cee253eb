package take

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/gauge"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/sessiondir/record"
)

// Round is the responses of all loudspeakers at one place of a take that used sweeps.
type Round struct {
	Frame     int64
	Azimuth   float64 // by the log; not wrapped
	Responses []hrir.Pair
}

// JudgeRounds adds to an Inspection what the responses say of the table's course and of the microphones.
// The rounds are in the order of their azimuths.
func JudgeRounds(in *record.Inspection, rounds []Round, loudspeakers []identify.Loudspeaker, rate float64, check *record.Check) {
	if len(rounds) == 0 || check != nil && check.Cable {
		return
	}
	taps := len(rounds[0].Responses[0][0])
	meter, fft := gauge.NewPulseMeter(taps, rate, courseBand), dsp.NewFFT(taps)
	t := &turn{&lens.Turn{Take: identify.Take{SampleRate: rate, Loudspeakers: loudspeakers, Taps: taps}}}
	var sights []glimpse
	var balance float64
	for _, r := range rounds {
		if n := len(sights); n > 0 && math.Abs(r.Azimuth-sights[n-1].azimuth) < 0.75*courseStep {
			continue
		}
		g := glimpse{frame: r.Frame, azimuth: r.Azimuth, slots: make([]slotGlimpse, len(loudspeakers))}
		for m, pair := range r.Responses {
			for ear, h := range pair {
				p := meter.Measure(h)
				g.slots[m].onset[ear], g.slots[m].level[ear] = p.Onset, dsp.PowerDB(p.Energy)
				g.sketch[ear] = append(g.sketch[ear], sketch(fft.Forward(nil, h), rate)...)
			}
			balance += g.slots[m].ild()
		}
		sights = append(sights, g)
	}
	travel := math.Abs(sights[len(sights)-1].azimuth - sights[0].azimuth)
	j := &judge{Inspection: in, options: Options{Check: check}}
	j.judgeCourse(t, sights, travel)
	// Over a whole turn both ears hear about the same.
	const mostImbalance = 4.5 // dB
	if balance /= float64(len(sights) * len(loudspeakers)); travel > 330 && len(sights) >= 12 && math.Abs(balance) > mostImbalance {
		j.add(gauge.Graded(math.Abs(balance), mostImbalance, 2*mostImbalance), finding.EarsImbalanced,
			"Over the whole turn the left ear hears %+.0f dB against the right. "+
				"Check that both microphones still sit in the ears.", balance)
	}
}
