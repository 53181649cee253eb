package passes

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/stretch"
)

// longestHop, in seconds, is the most from one corrected period to the next, between which the correction fades.
const longestHop = 0.3

// steadied is the take as a head would have heard it that did not follow a course. The yaw goes into the azimuth
// throughout. Within the spans, each loudspeaker's sound loses the delay that the other axes gave it at each ear.
func (e *excitation) steadied(ctx context.Context, c course, spans []identify.Span) (identify.Take, error) {
	take, recording := e.take, overlay{Recording: e.take.Recording}
	if !slices.ContainsFunc(c.poses, delaysMatter) {
		spans = nil
	}
	for _, span := range spans {
		change, err := e.change(ctx, c, span)
		if err != nil {
			return take, err
		}
		recording.changes = append(recording.changes, change)
	}
	take.Recording = recording
	take.Azimuth = func(frame float64) float64 { return e.take.Azimuth(frame) - c.at(frame)[yaw] }
	return take, nil
}

// delaysMatter is false for a pose that moves the ears by less than 0.1 mm, which is −30 dB at 16 kHz.
func delaysMatter(p pose) bool {
	const least, perDegree = 0.1, headRadius / microsecondsPerMillimetre * math.Pi / 180 // mm
	turned, late := perDegree*math.Abs(p[roll]), math.Abs(p[clock])/microsecondsPerMillimetre
	return max(turned, late, math.Abs(p[front]), math.Abs(p[left]), math.Abs(p[up])) > least
}

// change is what has to be added to a recording from a frame on.
type change struct {
	first int64
	added identify.Samples
}

// change parts overlapping periods into slots, and puts together only what the delays alter. So whatever the parting
// gets wrong of a turning head comes back no larger than the correction, and with no correction not at all.
func (e *excitation) change(ctx context.Context, c course, span identify.Span) (change, error) {
	hop := min(e.length/2, int(longestHop*e.take.SampleRate))
	hops := int(stretch.Length(span))/hop + 2
	out := change{span.First - int64(hop), identify.Samples{make([]float32, (hops+1)*hop), make([]float32, (hops+1)*hop)}}
	fade := make([]float64, 2*hop)
	for k := range fade {
		fade[k] = 0.5 - 0.5*math.Cos(math.Pi*float64(k)/float64(hop))
	}
	// Neighbours add to the same frames, so the even ones go first.
	for odd := range 2 {
		err := parallel.Do(ctx, (hops+1-odd)/2, func() func(int) error {
			d := e.newDelayer()
			return func(job int) error {
				at := (2*job + odd) * hop
				middle := span.First + int64(at)
				if err := d.read(middle - int64(e.length/2)); err != nil {
					return err
				}
				for ear, added := range out.added {
					for k, v := range d.altered(ear, float64(middle), c.at(float64(middle)))[e.length/2-hop:][:2*hop] {
						added[at+k] += float32(fade[k] * v)
					}
				}
				return nil
			}
		})
		if err != nil {
			return out, err
		}
	}
	return out, nil
}

// delayer is a period with the scratch space to delay its slots.
type delayer struct {
	*period
	slotFFT   *dsp.FFT
	slotBins  []complex128
	taps, sum []float64
}

func (e *excitation) newDelayer() *delayer {
	n := e.take.Taps
	return &delayer{e.newPeriod(), dsp.NewFFT(n), make([]complex128, n/2+1), make([]float64, n), make([]float64, len(e.take.Excitation))}
}

// altered is what an ear's period changes by, once the delays of a pose are taken out. It is valid until the next call.
func (d *delayer) altered(ear int, frame float64, p pose) []float64 {
	p[yaw] = 0
	clear(d.sum)
	for m := range d.take.Loudspeakers {
		late := 1e-6 * d.take.SampleRate * leverage(sourceAt(d.take, m, frame), ear).dot(p) // samples
		advance, step := complex(1, 0), cmplx.Rect(1, 2*math.Pi*late/float64(len(d.taps)))
		for k, v := range d.slotFFT.Forward(d.slotBins, d.slot(d.taps, m, ear)) {
			d.slotBins[k], advance = v*(advance-1), advance*step
		}
		at := d.place(d.origin(m))
		for _, v := range d.slotFFT.Inverse(d.taps, d.slotBins) {
			d.sum[at] += v
			at++
			if at == len(d.sum) {
				at = 0
			}
		}
	}
	d.filter(d.sum, d.forward)
	return d.sum
}

// overlay is a recording with changes that do not overlap.
type overlay struct {
	identify.Recording
	changes []change
}

func (o overlay) ReadAt(left, right []float32, first int64) error {
	err := o.Recording.ReadAt(left, right, first)
	for _, c := range o.changes {
		both := stretch.Overlap(identify.Span{First: first, End: first + int64(len(left))},
			identify.Span{First: c.first, End: c.first + c.added.Frames()})
		if stretch.Length(both) == 0 {
			continue
		}
		for ear, dst := range [2][]float32{left, right} {
			dst = dst[both.First-first : both.End-first]
			for k, v := range c.added[ear][both.First-c.first:][:len(dst)] {
				dst[k] += v
			}
		}
	}
	return err
}
