package snapshot

import (
	"fmt"
	"math"
	"math/cmplx"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/stretch"
)

// Glimpse gives the raw slots of a few periods from all round the first pass. They show when each loudspeaker's sound
// arrives and how long it lasts, which the division must know before any snapshot can be cut.
func Glimpse(take identify.Take, sweep *Sweep) (*hrir.Set, error) {
	const periods = 12
	pass, period := steady(take, take.Usable), int64(sweep.period)
	set := &hrir.Set{SampleRate: take.SampleRate}
	fft, bins := dsp.NewFFT(sweep.period), make([]complex128, len(sweep.bins))
	heard := identify.Samples{make([]float32, period), make([]float32, period)}
	for i := range int64(periods) {
		first := pass.First + i*max(0, pass.End-period-pass.First)/periods
		if err := read(heard, take, first); err != nil {
			return nil, err
		}
		var long [2][]float64
		for ear := range long {
			long[ear] = dsp.Converted[float64](heard[ear])
			for k, v := range fft.Forward(bins, long[ear]) {
				bins[k] = v * cmplx.Conj(sweep.conjugateInverse(k))
			}
			fft.Inverse(long[ear], bins)
		}
		for m, l := range take.Loudspeakers {
			pair := hrir.Pair{make([]float64, take.Taps), make([]float64, take.Taps)}
			at := ((take.Latency+int64(m*take.Taps+l.SlotShift)-first)%period + period) % period
			for ear, slot := range pair {
				copy(slot[copy(slot, long[ear][at:]):], long[ear])
			}
			azimuth := take.Azimuth(float64(first+period/2)) + l.AzimuthOffset
			set.Directions = append(set.Directions, hrir.Direction{Azimuth: azimuth, Elevation: l.Elevation, Distance: l.Distance})
			set.Responses, set.Loudspeakers = append(set.Responses, pair), append(set.Loudspeakers, m)
		}
	}
	return set, nil
}

// read gives silence for frames that are masked or were not recorded.
func read(dst identify.Samples, take identify.Take, first int64) error {
	clear(dst[0])
	clear(dst[1])
	wanted := identify.Span{First: max(0, first), End: min(take.Recording.Frames(), first+dst.Frames())}
	for _, s := range stretch.Without(wanted, take.Masked) {
		if err := take.Recording.ReadAt(dst[0][s.First-first:s.End-first], dst[1][s.First-first:s.End-first], s.First); err != nil {
			return fmt.Errorf("reading the recording at frame %d: %w", s.First, err)
		}
	}
	if energy := dsp.Energy(dst[0]) + dsp.Energy(dst[1]); math.IsNaN(energy) || math.IsInf(energy, 0) {
		return fmt.Errorf("the recording holds values that are not numbers after frame %d: the file is damaged", wanted.First)
	}
	return nil
}
