package identify

import (
	"math"

	"hrtfrig/internal/dsp"
)

// frameHop is in seconds. A response loses most of its energy within two hops.
const frameHop = 0.67e-3

// slotFrames is a short-time Fourier transform of a slot: sine windows that overlap by half and
// reach one hop beyond either end, with bins at odd multiples of half the spacing. A frame has
// hop real parts, then hop imaginary parts. Synthesis undoes analysis within the slot.
type slotFrames struct {
	hop, count int
	analysis   dsp.Matrix // taps by parts
	synthesis  dsp.Matrix
}

func newSlotFrames(sampleRate float64, taps int) *slotFrames {
	hop := vectorWidth * max(1, min(8, int(math.Round(frameHop*sampleRate/vectorWidth))))
	f := &slotFrames{hop: hop, count: (taps+hop-1)/hop + 1, analysis: dsp.NewMatrix(2*hop, 2*hop)}
	for n := range 2 * hop {
		phase := math.Pi * (float64(n) + 0.5) / float64(2*hop)
		for k := range hop {
			sin, cos := math.Sincos(phase * float64(2*k+1))
			window := math.Sin(phase) / math.Sqrt(float64(hop))
			f.analysis.Row(n)[k], f.analysis.Row(n)[hop+k] = float32(window*cos), float32(window*sin)
		}
	}
	f.synthesis = transposed(f.analysis)
	return f
}

// cells is the number of bins in all frames.
func (f *slotFrames) cells() int { return f.count * f.hop }

// span is the taps that the frames reach, from one hop before the slot.
func (f *slotFrames) span() int { return (f.count + 1) * f.hop }

func (f *slotFrames) frame(parts dsp.Matrix, i int) dsp.Matrix {
	return parts.Part(0, 2*f.hop*i, parts.Rows, 2*f.hop)
}

// analyse sets each row of parts, 2·cells long, from a row of span taps.
func (f *slotFrames) analyse(parts, taps dsp.Matrix) {
	for i := range f.count {
		f.frame(parts, i).SetProduct(taps.Part(0, i*f.hop, taps.Rows, 2*f.hop), f.analysis)
	}
}

func (f *slotFrames) synthesise(taps, parts dsp.Matrix) {
	taps.Clear()
	for i := range f.count {
		taps.Part(0, i*f.hop, taps.Rows, 2*f.hop).AddProduct(f.frame(parts, i), f.synthesis)
	}
}

// addPower adds the power of each cell of one row.
func (f *slotFrames) addPower(power, parts []float32) {
	for at := 0; at < len(power); at += f.hop {
		sum := power[at:][:f.hop]
		re, im := parts[2*at:][:len(sum)], parts[2*at+f.hop:][:len(sum)]
		for k := range sum {
			sum[k] += re[k]*re[k] + im[k]*im[k]
		}
	}
}

// scale multiplies each cell of one row by its gain.
func (f *slotFrames) scale(parts, gains []float32) {
	for at := 0; at < len(gains); at += f.hop {
		gain := gains[at:][:f.hop]
		re, im := parts[2*at:][:len(gain)], parts[2*at+f.hop:][:len(gain)]
		for k, g := range gain {
			re[k], im[k] = g*re[k], g*im[k]
		}
	}
}

// inside is the share of a frame's window, by energy, that lies within a slot of the given taps.
func (f *slotFrames) inside(i, taps int) (share float64) {
	for n := range 2 * f.hop {
		if tap := (i-1)*f.hop + n; tap >= 0 && tap < taps {
			share += dsp.Energy(f.analysis.Row(n)) / float64(f.hop)
		}
	}
	return share
}
