// Package render moves a sound round a head, through its responses.
package render

import (
	"math"
	"math/rand/v2"
	"sort"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// Waypoint is where the sound is at a time. Between two it moves evenly, by the numbers as they
// are written, so azimuths go on beyond 360°. Two at one time make a jump.
type Waypoint struct{ Seconds, Azimuth, Elevation float64 }

// Path is in order of time, and not empty.
type Path []Waypoint

func (p Path) at(seconds float64) hrir.Direction {
	next := sort.Search(len(p), func(i int) bool { return p[i].Seconds > seconds })
	from, to, share := p[max(0, next-1)], p[min(next, len(p)-1)], 0.0
	if to.Seconds > from.Seconds {
		share = (seconds - from.Seconds) / (to.Seconds - from.Seconds)
	}
	return hrir.Direction{Azimuth: from.Azimuth + share*(to.Azimuth-from.Azimuth),
		Elevation: from.Elevation + share*(to.Elevation-from.Elevation)}.Folded()
}

// Head gives a pair of responses for any direction, with the delays in them.
type Head struct {
	set   *hrir.Set
	field *hrir.Field
}

// NewHead keeps a valid set.
func NewHead(set *hrir.Set) *Head {
	set = hrir.WithoutDelays(set.Measured())
	return &Head{set, hrir.NewField(set)}
}

// SampleRate is in Hz.
func (h *Head) SampleRate() float64 { return h.set.SampleRate }

// At interpolates within the measured region. Beyond it the nearest measured direction stands in.
func (h *Head) At(d hrir.Direction) (pair hrir.Pair, measured bool) {
	measured = h.field.Covers(d)
	if !measured {
		d = h.field.Nearest(d)
	}
	return h.field.At([]hrir.Direction{d}).Responses[0], measured
}

// fade is the seconds in which one direction's output gives way to the next.
const fade = 0.012

// Along renders a sound at the head's sample rate, and gives the share of the time that it spent
// outside the measured region. The outputs are cross-faded, not the filters, so a jump cannot click.
func (h *Head) Along(sound []float32, path Path) (ears [2][]float32, outside float64) {
	hop, taps := int(fade*h.SampleRate()), h.set.Taps()
	length, fft := len(sound)+taps-1, dsp.NewFFT(dsp.FastLength(2*hop+taps))
	ears = [2][]float32{make([]float32, length), make([]float32, length)}
	window, last := make([]float64, fft.Len()), hrir.Direction{Azimuth: math.NaN()}
	var filters [2][]complex128
	var measured bool
	for centre := 0; centre < length+hop; centre += hop {
		if d := path.at(float64(centre) / h.SampleRate()); d != last {
			var pair hrir.Pair
			pair, measured = h.At(d)
			last, filters = d, [2][]complex128{fft.Forward(nil, dsp.Resized(pair[0], fft.Len())), fft.Forward(nil, dsp.Resized(pair[1], fft.Len()))}
		}
		if !measured {
			outside += float64(hop) / float64(length+hop)
		}
		first := centre + hop - len(window)
		for k := range window {
			window[k] = 0
			if first+k >= 0 && first+k < len(sound) {
				window[k] = float64(sound[first+k])
			}
		}
		for ear, filter := range filters {
			bins := fft.Forward(nil, window)
			for k := range bins {
				bins[k] *= filter[k]
			}
			heard := fft.Inverse(nil, bins)
			for k := max(0, centre-hop); k < min(length, centre+hop); k++ {
				ears[ear][k] += float32(heard[k-first] * (1 + math.Cos(math.Pi*float64(k-centre)/float64(hop))) / 2)
			}
		}
	}
	return ears, min(outside, 1)
}

// Bursts is noise that pulses four times a second, which is easy to locate.
func Bursts(seconds, rate float64) []float32 {
	random, sound, low := rand.New(rand.NewPCG(1, 1)), make([]float32, int(seconds*rate)), 0.0
	for k := range sound {
		white := random.NormFloat64()
		low += 0.1 * (white - low)
		pulse := min(1, 4*max(0, math.Sin(8*math.Pi*float64(k)/rate)+0.25)) // four a second
		fade := min(1, float64(min(k, len(sound)-k))/(0.01*rate))
		sound[k] = float32(0.03 * (white + 4*low) * pulse * fade)
	}
	return sound
}
