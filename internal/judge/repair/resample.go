package repair

import (
	"math"
	"sync"

	"hrtfrig/identify"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/sessiondir/record"
)

// kernel is a windowed sinc at kernelPhases + 1 fractional delays from 0 to 1.
type kernel struct {
	taps         int // a multiple of 4
	coefficients []float32
}

// kernelPhases puts the timing error 70 dB down at 20 kHz.
const kernelPhases = 2048

var (
	// fineKernel is true to −70 dB up to 0.45 of the sample rate.
	fineKernel = sync.OnceValue(func() *kernel { return newKernel(48, 7.5) })
	// roughKernel serves up to a quarter of the sample rate, which is enough for inspecting.
	roughKernel = sync.OnceValue(func() *kernel { return newKernel(8, 6) })
)

func newKernel(taps int, beta float64) *kernel {
	k := &kernel{taps: taps}
	half := float64(taps / 2)
	for phase := range kernelPhases + 1 {
		for tap := range taps {
			t := float64(tap) - half + 1 - float64(phase)/kernelPhases
			k.coefficients = append(k.coefficients, float32(dsp.TaperedSinc(t, half, beta)))
		}
	}
	return k
}

// resampled is a recording on the clock that played.
type resampled struct {
	recorded identify.Recording
	record.Resampling
	kernel *kernel
}

// RecordedAt is the place in the recording of a resampled frame.
func RecordedAt(r record.Resampling, frame float64) float64 {
	return frame + r.PPM*1e-6*(frame-float64(r.Anchor))
}

// ResampledAt undoes RecordedAt.
func ResampledAt(r record.Resampling, recorded int64) int64 {
	return r.Anchor + int64(math.Round(float64(recorded-r.Anchor)/(1+r.PPM*1e-6)))
}

func resample(take identify.Take, by record.Resampling, k *kernel) identify.Take {
	reach := int64(k.taps / 2)
	usable := stretch.Overlap(stretch.Within(take.Usable, take.Recording), identify.Span{First: reach, End: take.Recording.Frames() - reach})
	r := resampled{take.Recording, by, k}
	take.Recording = r
	take.Usable = stretch.Overlap(identify.Span{First: ResampledAt(by, usable.First), End: ResampledAt(by, usable.End)},
		identify.Span{End: r.Frames()})
	var masked []identify.Span
	for _, span := range take.Masked {
		masked = append(masked, identify.Span{First: max(0, ResampledAt(by, span.First)-reach), End: ResampledAt(by, span.End) + reach})
	}
	take.Masked = stretch.Merged(masked, 0)
	if logged := take.Azimuth; logged != nil {
		take.Azimuth = func(frame float64) float64 { return logged(RecordedAt(by, frame)) }
	}
	return take
}

func (r resampled) Frames() int64 { return max(0, ResampledAt(r.Resampling, r.recorded.Frames())) }

const resampleChunk = 8192

// resampleBuffers hold a chunk of each ear, with room for drift and for the kernel.
var resampleBuffers = sync.Pool{New: func() any { return new([2][2 * resampleChunk]float32) }}

func (r resampled) ReadAt(left, right []float32, first int64) error {
	buffers := resampleBuffers.Get().(*[2][2 * resampleChunk]float32)
	defer resampleBuffers.Put(buffers)
	taps := r.kernel.taps
	for len(left) > 0 {
		n := min(len(left), resampleChunk)
		base := math.Floor(RecordedAt(r.Resampling, float64(first)))
		needed := int(RecordedAt(r.Resampling, float64(first+int64(n)))-base) + taps + 1
		if err := stretch.ReadPadded(r.recorded, buffers[0][:needed], buffers[1][:needed], int64(base)-int64(taps/2-1)); err != nil {
			return err
		}
		for k := range n {
			at := RecordedAt(r.Resampling, float64(first+int64(k))) - base
			whole := int(at)
			phase := int((at-float64(whole))*kernelPhases + 0.5)
			left[k], right[k] = dotBoth(r.kernel.coefficients[phase*taps:][:taps], buffers[0][whole:], buffers[1][whole:])
		}
		left, right, first = left[n:], right[n:], first+int64(n)
	}
	return nil
}

func dotBoth(weights, a, b []float32) (sumA, sumB float32) {
	for k := 0; k+4 <= len(weights); k += 4 {
		w, x, y := weights[k:k+4:k+4], a[k:k+4:k+4], b[k:k+4:k+4]
		sumA += w[0]*x[0] + w[1]*x[1] + (w[2]*x[2] + w[3]*x[3])
		sumB += w[0]*y[0] + w[1]*y[1] + (w[2]*y[2] + w[3]*y[3])
	}
	return sumA, sumB
}
