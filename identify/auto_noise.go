package identify

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// measureNoise finds one ear's noise in each cell, for an order whose factor is 1. Noise is alike
// in all orders and frames, while a head has least in the highest orders and long after the onset.
func (s *shrinker) measureNoise(ear int) []float32 {
	orders := len(s.orderNoise)
	noise := s.noiseFrom(ear, orders-max(1, orders/3))
	// A person's torso echoes reach far into the slot and the orders. The very highest orders scatter
	// more, so they count only where they hold clearly less.
	if top := orders / 10; top*len(s.power) >= 50 {
		for c, v := range s.noiseFrom(ear, orders-top) {
			if v < noise[c]/2 {
				noise[c] = v
			}
		}
	}
	return noise
}

func (s *shrinker) noiseFrom(ear, lowest int) []float32 {
	hop, orders := s.frames.hop, len(s.orderNoise)
	mean := make([]float64, s.frames.cells())
	for _, ears := range s.power {
		for q := lowest; q < orders; q++ {
			scale := 1 / (s.orderNoise[q] * float64(len(s.power)*(orders-lowest)))
			for c, power := range ears[ear].Row(q) {
				mean[c] += scale * float64(power)
			}
		}
	}
	// Frames are ranked over all bins at once, so that choosing them biases no bin.
	level := func(frame []float64) (sum float64) {
		for _, power := range frame {
			sum += dsp.PowerDB(power)
		}
		return sum
	}
	frames := slices.SortedFunc(slices.Chunk(mean, hop), func(a, b []float64) int { return cmp.Compare(level(a), level(b)) })
	quiet := 1
	for quiet < (len(frames)+1)/2 && level(frames[quiet])-level(frames[0]) < quietSpread*float64(hop) {
		quiet++
	}
	noise := make([]float32, len(mean))
	for c := range noise {
		sum := 0.0
		for _, frame := range frames[:quiet] {
			sum += frame[c%hop]
		}
		noise[c] = float32(math.Max(sum/float64(quiet), 1e-30))
	}
	return noise
}

// quietSpread is the dB by which frames of noise alone may differ.
const quietSpread = 1
