package trial

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/playback"
)

// MolinaBlock is one reading of a 12 Hz tracker at 44.1 kHz, in frames.
const MolinaBlock = 3675

// Molina simulates that thesis' take: the head rests at each of a set's directions for some blocks
// and leaps to the next, 600 taps are sought, and white noise lies 30 dB below what each ear hears there.
func Molina(head *hrir.Set, signal string, blocks int) (freehead.Take, error) {
	const taps, snr = 600, 30
	x, err := playback.NewExcitation(signal, 1, taps, head.SampleRate, 1)
	dwell, random := blocks*MolinaBlock, rand.New(rand.NewPCG(1, 1))
	if err != nil {
		return freehead.Take{}, err
	}
	var ears identify.Samples
	played := make([]float64, dwell+taps)
	for i, pair := range head.Responses {
		for k := range played {
			played[k] = x[(i*dwell+k-taps+len(x))%len(x)]
		}
		for ear, h := range pair {
			heard := dsp.Convolve(played, h)[taps:][:dwell]
			deviation := math.Sqrt(dsp.Energy(heard) / float64(dwell) * dsp.Power(-snr))
			for _, v := range heard {
				ears[ear] = append(ears[ear], float32(v+deviation*random.NormFloat64()))
			}
		}
	}
	return freehead.Take{
		Recording: ears, SampleRate: head.SampleRate, Excitation: x, Taps: taps, Usable: identify.Span{End: ears.Frames()},
		Direction: func(frame float64) (r3.Vec, bool) {
			d := head.Directions[min(int(frame)/dwell, len(head.Directions)-1)]
			return sphere.At(d.Azimuth, d.Elevation), true
		},
	}, nil
}

// MeanNMSE is Molina's: the mean in dB over directions and ears, of the taps that the truth has.
func MeanNMSE(got, want *hrir.Set) (dB float64) {
	for i, pair := range want.Responses {
		for ear, h := range pair {
			dB += dsp.AmplitudeDB(floats.Distance(got.Responses[i][ear][:len(h)], h, 2)/floats.Norm(h, 2)) / float64(2*len(want.Responses))
		}
	}
	return dB
}
