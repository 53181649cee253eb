package take

import (
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/judge/steady"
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
	whole := dsp.NewFFT(dsp.FastLength(len(loudspeakers) * taps))
	t := &turn{&lens.Turn{Take: identify.Take{SampleRate: rate, Loudspeakers: loudspeakers, Taps: taps}}}
	var sights []glimpse
	var moments []steady.Moment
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
		}
		sights = append(sights, g)
		moments = append(moments, r.moment(whole, rate))
	}
	travel := math.Abs(sights[len(sights)-1].azimuth - sights[0].azimuth)
	j := &judge{Inspection: in, options: Options{Check: check}}
	j.judgeCourse(t, sights, travel)
	if !slices.ContainsFunc(j.Findings, fellForGood) && t.partlyHeadLike(sights) {
		// A round that a change falls into holds some of either side.
		j.judgeChain(moments, (moments[len(moments)-1].Seconds-moments[0].Seconds)/float64(4*len(moments)), seam{})
	}
}

func (r Round) moment(fft *dsp.FFT, rate float64) steady.Moment {
	var heard gauge.Spectra
	for ear := range heard {
		var long []float64
		for _, pair := range r.Responses {
			long = append(long, pair[ear]...)
		}
		heard[ear] = fft.Forward(nil, dsp.Resized(long, fft.Len()))
	}
	return steady.NewMoment(float64(r.Frame)/rate, r.Azimuth, heard, rate)
}
