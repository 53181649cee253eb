package passes

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/stretch"
)

// look is what one ear heard of one loudspeaker in one period.
type look struct {
	pass, loudspeaker, ear int
	frame                  float64
	source                 r3.Vec // in the table's frame
	// onset is in µs from the slot's first tap, less the delay of a spherical head.
	onset float64
	// levels are in dB, for the octaves from lowestOctave on.
	levels [octaves]float64
}

const (
	// Onsets are heard in a band that opens above a room's rumble, and closes below the pinna's notches. All in Hz.
	opensFrom, opensBy   = 300, 1200
	closesFrom, closesBy = 3000, 9000
	// bandCentre is the frequency whose moment in a sweep counts as the onset's.
	bandCentre = 4500

	lowestOctave = 1000 // Hz, its lower edge
	octaves      = 4

	// enoughLooks of each ear in a pass hold a pose to about 0.03°. A slow pass has periods left out.
	enoughLooks = 2500
	// views in a period see every loudspeaker's sweep through the band well away from their ends.
	views = 3
)

// lookAt goes through one pass.
func (e *excitation) lookAt(ctx context.Context, pass int, span identify.Span) ([]look, error) {
	span = stretch.Overlap(span, identify.Span{First: max(0, e.take.Latency+int64(e.take.Taps)), End: e.take.Recording.Frames()})
	sound := stretch.Without(span, e.take.Masked)
	length := int64(e.length)
	periods := int(stretch.Length(span)/length) + 2
	stride := 1 + periods*len(e.take.Loudspeakers)/enoughLooks
	found := make([][]look, (periods+stride-1)/stride*views)
	err := parallel.Do(ctx, len(found), func() func(int) error {
		p, l := e.newPeriod(), newListener(e.take, e.sweep)
		return func(job int) error {
			view := int64(job % views)
			if e.sweep == nil && view > 0 {
				return nil
			}
			if err := p.read(span.First + int64(job/views*stride-1)*length + view*length/views); err != nil {
				return err
			}
			for m := range e.take.Loudspeakers {
				// Any other sequence than a sweep plays the band throughout the period.
				at, reach := length/2, length/2
				if e.sweep != nil {
					at, reach = int64(p.place(e.origin(m)+int64(l.centre))), length/4
				}
				frame := p.first + at
				holds := func(s identify.Span) bool { return s.First <= frame-reach && frame+reach <= s.End }
				if at*views/length != views/2 || !slices.ContainsFunc(sound, holds) {
					continue
				}
				for ear := range 2 {
					seen := look{pass: pass, loudspeaker: m, ear: ear, frame: float64(frame)}
					if l.hear(&seen, p.slot(l.taps, m, ear)) {
						found[job] = append(found[job], seen)
					}
				}
			}
			return nil
		}
	})
	return slices.Concat(found...), err
}

// listener measures slots. It holds scratch space.
type listener struct {
	take identify.Take
	// gains shape the band. centre is the samples into a period at which a sweep plays bandCentre, and each bin plays later after that.
	gains, later []float64
	centre       float64

	fft  *dsp.FFT
	taps []float64
	bins []complex128
}

// newListener takes nil for an excitation that is no sweep.
func newListener(take identify.Take, sweep *snapshot.Sweep) *listener {
	l := &listener{take: take, fft: dsp.NewFFT(take.Taps), taps: make([]float64, take.Taps), bins: make([]complex128, take.Taps/2+1)}
	if sweep != nil {
		l.centre = sweep.Delay(bandCentre / take.SampleRate)
	}
	rise := func(x float64) float64 { return 0.5 - 0.5*math.Cos(math.Pi*max(0, min(x, 1))) }
	for k := 0; k < len(l.bins) && l.hertz(k) < closesBy; k++ {
		hz, later := l.hertz(k), 0.0
		if sweep != nil {
			later = sweep.Delay(hz/take.SampleRate) - l.centre
		}
		l.gains = append(l.gains, rise((hz-opensFrom)/(opensBy-opensFrom))*rise((closesBy-hz)/(closesBy-closesFrom)))
		l.later = append(l.later, later)
	}
	return l
}

func (l *listener) hertz(bin int) float64 {
	return float64(bin) * l.take.SampleRate / float64(l.take.Taps)
}

// sourceAt is where loudspeaker m stands at a frame, in the table's frame.
func sourceAt(take identify.Take, m int, frame float64) r3.Vec {
	return sphere.At(take.Azimuth(frame)+take.Loudspeakers[m].AzimuthOffset, take.Loudspeakers[m].Elevation)
}

// hear completes a look from its slot, and reports whether that held any sound.
func (l *listener) hear(seen *look, slot []float64) bool {
	l.fft.Forward(l.bins, slot)
	for octave := range seen.levels {
		bin := func(edge int) int { return min(len(l.bins), int(float64(int(lowestOctave)<<edge)/l.hertz(1))) }
		power := 0.0
		for _, v := range l.bins[bin(octave):bin(octave+1)] {
			power += dsp.BinPower(v)
		}
		seen.levels[octave] = dsp.PowerDB(power)
	}
	// The table turns on while a sweep crosses the band, the other way on the way back. Unless each bin
	// loses the delay of its own azimuth, that would pass for a turn of the head.
	step := float64(len(l.take.Excitation)) / 16
	delay := sphereDelay(sourceAt(l.take, seen.loudspeaker, seen.frame), seen.ear)
	slope := (sphereDelay(sourceAt(l.take, seen.loudspeaker, seen.frame+step), seen.ear) - delay) / step
	for k, gain := range l.gains {
		l.bins[k] *= cmplx.Rect(gain, 2*math.Pi*l.hertz(k)*1e-6*(delay+slope*l.later[k]))
	}
	clear(l.bins[len(l.gains):])
	onset, heard := halfPeak(l.fft.Inverse(l.taps, l.bins))
	if !heard || math.IsNaN(onset) {
		return false
	}
	// It turned on, too, until the sound arrived.
	seen.frame, seen.onset = seen.frame+onset, 1e6*onset/l.take.SampleRate-slope*onset
	seen.source = sourceAt(l.take, seen.loudspeaker, seen.frame)
	return true
}

// halfPeak is the tap at which a smooth response first reaches half its peak. Unlike dsp.HalfPeakOnset it has no steps.
func halfPeak(h []float64) (tap float64, found bool) {
	peak, at := dsp.Peak(h)
	if at < 1 || at > len(h)-2 {
		return 0, false
	}
	before, after := math.Abs(h[at-1]), math.Abs(h[at+1])
	half := (peak + (after-before)*(after-before)/(8*(2*peak-before-after))) / 2
	k := slices.IndexFunc(h, func(v float64) bool { return math.Abs(v) >= half })
	if k < 1 {
		return 0, false
	}
	return float64(k) - (math.Copysign(half, h[k])-h[k])/(h[k-1]-h[k]), true
}
