package still

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/speaker"
)

// In seconds.
const (
	// longestLead is how long before a louder echo the direct sound is looked for.
	longestLead = 10e-3
	// The noise is taken between these times before the direct sound: after the second harmonic of any sweep longer than
	// 0.15 s, and before the ringing of the converters.
	noiseFrom, noiseUntil = 13e-3, 2e-3
	// Before is how much of a response before its direct sound the functions here look at.
	Before = 15e-3
	// Apart is the time after which no room returns a third of the direct sound.
	Apart = 0.15
)

// Direct is the direct sound in one channel.
type Direct struct {
	// At is the time at which its treble first reaches a quarter of its peak.
	At int
	// Peak is the size of the treble, and Noise its RMS before the sound or, if greater, over a long response.
	Peak, Noise float64
	// Again says that about as loud a sound comes at quite another time.
	Again bool
}

// leastCrest is a peak over RMS that minutes of noise do not reach.
const leastCrest = 8

// Heard reports whether there is an impulse that stands out of what surrounds it.
func (d Direct) Heard() bool { return d.Peak > leastCrest*d.Noise }

// FindDirect goes by the treble, since a room's rumble can be stronger than the sound.
func FindDirect(r Response, rate float64) Direct {
	treble := speaker.HighPassed(r.Samples, rate)
	peak, at := dsp.Peak(treble)
	d := Direct{Peak: peak}
	const long = 0.05 // s; a shorter file may be all response
	if len(treble) > gauge.FramesIn(long, rate) {
		d.Noise = rms(treble)
	}
	earlier, _ := dsp.Peak(treble[:max(0, at-gauge.FramesIn(Apart, rate))])
	later, _ := dsp.Peak(treble[min(len(treble), at+gauge.FramesIn(Apart, rate)):])
	d.Again = max(earlier, later) > max(peak/3, leastCrest*d.Noise)
	from, least := max(0, at-gauge.FramesIn(longestLead, rate)), min(peak, max(peak/4, leastCrest*d.Noise))
	at = from + slices.IndexFunc(treble[from:], func(v float64) bool { return math.Abs(v) >= least })
	before := treble[max(0, at-gauge.FramesIn(noiseFrom, rate)):max(0, at-gauge.FramesIn(noiseUntil, rate))]
	d.At, d.Noise = r.First+at, max(d.Noise, rms(before))
	return d
}

// Nearer is the ear that has the direct sound: the louder, unless that hears only an echo of what the other heard before.
func Nearer(ears [2]Direct, rate float64) int {
	near := 0
	if ears[1].Heard() && (ears[1].Peak > ears[0].Peak || !ears[0].Heard()) {
		near = 1
	}
	other := ears[1-near]
	if lead := ears[near].At - other.At; other.Heard() && other.Peak > ears[near].Peak/4 && lead > 0 && float64(lead) < longestLead*rate {
		return 1 - near
	}
	return near
}

func rms(x []float64) float64 { return math.Sqrt(dsp.Energy(x) / float64(max(1, len(x)))) }

// Sounds reports whether more treble comes within a head's ITD of a time than the noise before it explains.
func Sounds(r Response, near int, rate float64) bool {
	const ahead, behind, excess = 1e-3, 2e-3, 3 // s, s, and a ratio of powers
	frames := func(seconds float64) int { return gauge.FramesIn(seconds, rate) }
	treble := speaker.HighPassed(r.Cut(near-frames(noiseFrom), frames(noiseFrom+behind)), rate)
	sound, noise := rms(treble[frames(noiseFrom-ahead):]), rms(treble[:frames(noiseFrom-noiseUntil)])
	return sound*sound > excess*noise*noise
}

// Onset times, to a fraction of a sample, the sound that arrives within a head's ITD of a time. Only the envelope counts,
// so that neither sign nor phase matter.
func Onset(r Response, near int, rate float64) float64 {
	const before, after, fade = 1.5e-3, 1.6e-3, 0.4e-3 // s
	from, n := near-gauge.FramesIn(before, rate), gauge.FramesIn(before+after, rate)
	x := sweep.Taper(r.Cut(from, n), gauge.FramesIn(fade, rate), gauge.FramesIn(fade, rate))
	return float64(from) + gauge.NewPulseMeter(2*n, rate, gauge.Passband{Low: 1000, High: 8000}).Measure(x).Onset
}

// Ripple is the standard deviation in dB of a response's level from 500 Hz to 12 kHz. A cable has next to none, while
// an ear has several dB.
func Ripple(r Response, d Direct, rate float64) float64 {
	n := dsp.FastLength(gauge.FramesIn(20e-3, rate))
	bins := dsp.NewFFT(n).Forward(nil, sweep.Taper(r.Cut(d.At-n/4, n), n/8, n/8))
	bin := func(hz float64) int { return int(min(hz/rate, 0.35) * float64(n)) }
	var sum, squares float64
	band := bins[bin(500):bin(12000)]
	for _, v := range band {
		level := dsp.PowerDB(dsp.BinPower(v))
		sum, squares = sum+level/float64(len(band)), squares+level*level/float64(len(band))
	}
	return math.Sqrt(max(0, squares-sum*sum))
}

// CutAt is Cut from a time between two samples.
func (r Response) CutAt(from float64, n int) []float64 {
	whole := math.Round(from)
	if math.Abs(whole-from) < 1e-6 {
		return r.Cut(int(whole), n)
	}
	const margin = 64 // samples, over which the ends fade so that they do not ring
	fft := dsp.NewFFT(dsp.FastLength(n + 2*margin))
	x := sweep.Taper(r.Cut(int(whole)-margin, fft.Len()), margin, margin)
	return speaker.Delayed(fft, x, whole-from)[margin : margin+n]
}
