// Package divide takes loudspeaker, microphone and room out of a response. It cuts the ear's response and the
// reference with one window, chosen from the reference, and only then divides: a room's tail is heard through the
// head and is not the reference's, so no division could undo it. docs/methods/finishing.md has more. It does no I/O.
package divide

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

// Options describe the slots, and what is wanted of the division.
type Options struct {
	SampleRate float64 // Hz
	// Taps is the length of a slot.
	Taps int
	// Longest is the latest that a window may close, in seconds from the arrival. 0 keeps the whole slot, echoes and all.
	Longest float64
	// Delay is when the sound passes the centre of the head in a divided response, in seconds.
	Delay float64
	// MaxBoost is the most by which a frequency that the reference lacks is lifted, in dB.
	MaxBoost float64

	// Late, unless nil, is the seconds by which the ears heard each loudspeaker later than its reference did.
	Late []float64
}

// DelayTaps is Delay in samples, which leaves at least three quarters of a slot to the response.
func (o Options) DelayTaps() int { return min(int(math.Round(o.Delay*o.SampleRate)), o.Taps/4) }

// Windows chooses each loudspeaker's window. The references have the time origin of the slots.
func Windows(references []hrir.Pair, o Options) []Window {
	windows, decays := make([]Window, len(references)), make([]Decay, len(references))
	// What leaks into a slot is of all loudspeakers.
	slot, leakage := float64(o.Taps)/o.SampleRate, 0.0
	for m, pair := range references {
		arrival := (Arrival(pair[hrir.Left], o.SampleRate) + Arrival(pair[hrir.Right], o.SampleRate)) / 2
		ends := slot - arrival - o.late(m)
		windows[m] = Window{Arrival: arrival, Opens: -arrival - max(0, o.late(m)), Fades: ends, Closes: ends}
		decays[m] = DecayOf(pair[hrir.Left], arrival, o.SampleRate)
		for i, energy := range DecayOf(pair[hrir.Right], arrival, o.SampleRate) {
			if i < len(decays[m]) {
				decays[m][i] = (decays[m][i] + energy) / 2
			}
		}
		leakage += decays[m].leakage(ends, slot) / float64(len(references))
	}
	if o.Longest == 0 {
		return windows
	}
	for m, whole := range windows {
		windows[m] = Choose(decays[m], leakage, max(cell, min(o.Longest, whole.Closes)))
		windows[m].Arrival = whole.Arrival
	}
	return windows
}

func (o Options) late(m int) float64 {
	if o.Late == nil {
		return 0
	}
	return o.Late[m]
}

// Division is the window and the inverse of each loudspeaker and microphone. It is linear and the same for every
// azimuth, so it may come before or after any estimate across directions. It is safe for concurrent use.
type Division struct {
	// Windows has one for each reference, in their order.
	Windows []Window

	options      Options
	n            int
	loudspeakers []loudspeaker
}

// loudspeaker is one's part of a Division.
type loudspeaker struct {
	// gains and gate are the window on what the ears heard.
	gains []float64
	gate  gate
	// unringing is the filter ahead of the window's end; nil for none.
	unringing []complex128
	inverses  [2][]complex128
	// overall is the filter and the inverse together.
	overall [2][]complex128
	lowest  int
	// kept is the share of each bin's amplitude that the division restores, for the ear that has less.
	kept []float64
}

// New prepares for references that have the time origin of the slots.
func New(references []hrir.Pair, o Options) (*Division, error) {
	d := &Division{Windows: Windows(references, o), options: o, loudspeakers: make([]loudspeaker, len(references))}
	for m, w := range d.Windows {
		// The division moves the window's end from the arrival to the common delay.
		const ringing = 0.25e-3 // s
		span := max(o.DelayTaps()+int((o.late(m)+w.Closes+ringing)*o.SampleRate), int((w.Closes-w.Opens)*o.SampleRate)+1)
		d.n = max(d.n, dsp.FastLength(span))
	}
	parallel.Each(len(references), func() func(int) {
		v := d.NewDivider()
		return func(m int) { d.loudspeakers[m] = v.prepare(references[m], m) }
	})
	if m := slices.IndexFunc(d.loudspeakers, func(l loudspeaker) bool { return l.kept == nil }); m >= 0 {
		return nil, &SilentError{Loudspeaker: m}
	}
	return d, nil
}

// prepare gives the zero value for a silent reference.
func (v *Divider) prepare(reference hrir.Pair, m int) loudspeaker {
	o, heard := v.options, v.Windows[m]
	g := heard.gate(o.SampleRate, min(len(reference[hrir.Left]), len(reference[hrir.Right])))
	heard.Arrival += o.late(m)
	l := loudspeaker{gains: heard.gains(o.SampleRate, o.Taps), gate: heard.gate(o.SampleRate, o.Taps)}
	if o.Longest > 0 {
		l.unringing = v.unringing(reference, v.Windows[m])
	}
	l.kept = slices.Repeat([]float64{1}, len(v.bins))
	for ear, h := range reference {
		v.cutter.cut(v.time, h, g, l.unringing)
		bins := v.fft.Forward(v.bins, v.time)
		floor := level(bins, o.SampleRate) * dsp.Power(-o.MaxBoost)
		if !(floor > 0) {
			return loudspeaker{}
		}
		// At twice the floor the inverse is 0.13 dB short.
		l.lowest = max(l.lowest, 1+slices.IndexFunc(bins[1:], func(r complex128) bool { return dsp.BinPower(r) >= 2*floor }))
		l.inverses[ear] = invert(slices.Clone(bins), floor, o.DelayTaps())
		l.overall[ear] = slices.Clone(l.inverses[ear])
		for k, r := range bins {
			l.kept[k] = min(l.kept[k], cmplx.Abs(r*l.inverses[ear][k]))
			if l.unringing != nil {
				l.overall[ear][k] *= l.unringing[2*k]
			}
		}
	}
	return l
}

// SilentError names a reference, counted from 0, that cannot be divided out.
type SilentError struct{ Loudspeaker int }

func (e *SilentError) Error() string {
	return fmt.Sprintf("the reference of loudspeaker %d is silent, so it cannot be divided out; "+
		"calibrate again, or finish with --divide=false",
		e.Loudspeaker+1)
}

// level is a spectrum's typical power.
func level(bins []complex128, rate float64) float64 {
	const lowest, highest = 500, 8000 // Hz, between which any loudspeaker plays
	bin := func(hz float64) int { return int(2 * hz / rate * float64(len(bins)-1)) }
	var middle []float64
	for _, r := range bins[bin(min(lowest, 0.1*rate)) : bin(min(highest, 0.4*rate))+1] {
		middle = append(middle, dsp.BinPower(r))
	}
	return dsp.Median(middle)
}

// invert is exact, but for a delay, where the power is above the floor, and fades out below. It works in place.
func invert(bins []complex128, floor float64, delay int) []complex128 {
	for k, r := range bins {
		p := dsp.BinPower(r) / floor
		bins[k] = cmplx.Conj(r) * cmplx.Rect(1/(floor*math.Sqrt(math.Sqrt(1+p*p*p*p))), -math.Pi*float64(k*delay)/float64(len(bins)-1))
	}
	return bins
}

// Len is the length of a divided response: even, quick to transform, and no longer than the longest window needs.
// Bin k of a spectrum lies at k·SampleRate/Len.
func (d *Division) Len() int { return d.n }

// Delay is the tap of a divided response at which the sound passes the centre of the head.
func (d *Division) Delay() int { return d.options.DelayTaps() }

// Late is the seconds by which loudspeaker m's sound comes after its window's Arrival, and after Delay once divided.
func (d *Division) Late(m int) float64 { return d.options.late(m) }

// Gains is loudspeaker m's window from the slot's first tap to the last that it keeps. It must not be changed.
func (d *Division) Gains(m int) []float64 { return d.loudspeakers[m].gains }

// Inverse is the gain from steady sound in a slot to each of the Len/2+1 bins, but for the window. It must not be changed.
func (d *Division) Inverse(m, ear int) []complex128 { return d.loudspeakers[m].overall[ear] }

// Lowest is the frequency in Hz of the first bin above 0 Hz at which loudspeaker m is strong enough to be divided out in full.
func (d *Division) Lowest(m int) float64 {
	return float64(d.loudspeakers[m].lowest) * d.options.SampleRate / float64(d.n)
}

// Kept is the share of the amplitude near a frequency in Hz that the division restores for loudspeaker m: 1 unless the
// reference is weaker there than MaxBoost allows.
func (d *Division) Kept(m int, hz float64) float64 {
	return d.loudspeakers[m].kept[min(int(math.Round(hz/d.options.SampleRate*float64(d.n))), d.n/2)]
}

// Attribute marks a set as divided. Its value says how.
const Attribute = "Divided"

// Mark says of a set that its responses, Len taps long, are divided already, so that finishing goes on from there.
func (d *Division) Mark(set *hrir.Set) {
	closes := make([]float64, len(d.Windows))
	for m, w := range d.Windows {
		closes[m] = 1000 * w.Closes
	}
	text := fmt.Sprintf("divided by the references, boosting at most %g dB, with a common delay of %d samples", d.options.MaxBoost, d.Delay())
	if d.options.Longest > 0 {
		text = fmt.Sprintf("windowed, like the references, from %.1f ms before the arrival to between %.1f and %.1f ms after it; %s",
			-1000*opensFrom, slices.Min(closes), slices.Max(closes), text)
	}
	if set.Attributes == nil {
		set.Attributes = map[string]string{}
	}
	set.Attributes[Attribute] = text
}

// Divider applies a Division. It holds scratch space: use one per goroutine.
type Divider struct {
	*Division
	cutter *cutter
	fft    *dsp.FFT
	time   []float64
	bins   []complex128
}

// NewDivider costs only its scratch space.
func (d *Division) NewDivider() *Divider {
	return &Divider{d, newCutter(d.n), dsp.NewFFT(d.n), make([]float64, d.n), make([]complex128, d.n/2+1)}
}

// Spectrum windows and divides what an ear heard of loudspeaker m, and returns the
// Len/2+1 bins. It reads the first len(Gains(m)) taps of the slot. dst may be nil.
func (v *Divider) Spectrum(dst []complex128, slot []float64, m, ear int) []complex128 {
	l := &v.loudspeakers[m]
	v.cutter.cut(v.time, slot, l.gate, l.unringing)
	dst = v.fft.Forward(dst, v.time)
	for k, inverse := range l.inverses[ear] {
		dst[k] *= inverse
	}
	return dst
}

// Response is Spectrum as Len taps. dst may be nil.
func (v *Divider) Response(dst, slot []float64, m, ear int) []float64 {
	return v.fft.Inverse(dst, v.Spectrum(v.bins, slot, m, ear))
}
