package inspect

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// levelWatch follows both ears' levels block by block, and notes where one falls abruptly.
// Turning changes an ear's level by up to 25 dB, but never suddenly.
type levelWatch struct {
	rate  float64
	block int // frames
	// A step is sought between two runs of hold blocks, which lie gap blocks apart.
	hold, gap int
	leastStep float64 // dB

	pole          float32
	input, output [2]float32 // the high-pass filters' memories
	energy        [2]float64
	filled        int

	levels [2][]float64 // dB, one for each block
	falls  [2][]fall
	// A fall only ends a disturbance if it undoes a rise shortly before.
	roseAt   [2]int
	roseFrom [2]float64
}

// fall is a time during which an ear was far quieter than before. Its ends count blocks.
type fall struct {
	first, end int // end is 0 while it lasts
	from, to   float64
}

func (f fall) depth() float64 { return f.from - f.to }

const (
	// steepestLevel in dB per degree is that of a shadowed ear with one loudspeaker.
	steepestLevel = 0.6
	// deadDrop in dB is more than a microphone loses by falling out of the ear.
	deadDrop = 25
)

// newLevelWatch is for a programme that is equally loud in every so many frames, heard by a head
// that turns no faster than speed, in degrees per second.
func newLevelWatch(rate float64, repeat int, speed float64) *levelWatch {
	repeat = max(1, repeat)
	block := repeat * max(1, framesIn(0.05, rate)/repeat)
	seconds := float64(block) / rate
	w := &levelWatch{
		rate: rate, block: block,
		hold: max(2, int(math.Ceil(0.6/seconds))), gap: max(1, int(math.Round(0.2/seconds))),
		pole:   float32(math.Exp(-2 * math.Pi * min(2000/rate, 0.1))),
		roseAt: [2]int{math.MinInt32, math.MinInt32},
	}
	w.leastStep = 4 + min(16, steepestLevel*math.Abs(speed)*float64(w.gap+1)*seconds)
	return w
}

func (w *levelWatch) feed(ears [2][]float32) {
	for len(ears[0]) > 0 {
		n := min(len(ears[0]), w.block-w.filled)
		for ear, samples := range ears {
			w.energy[ear] += w.highPassedEnergy(ear, samples[:n])
			ears[ear] = samples[n:]
		}
		if w.filled += n; w.filled == w.block {
			for ear := range ears {
				w.levels[ear] = append(w.levels[ear], dsp.PowerDB(w.energy[ear]/float64(w.block)))
				w.look(ear, len(w.levels[ear])-w.hold)
			}
			w.energy, w.filled = [2]float64{}, 0
		}
	}
}

// highPassedEnergy leaves out a room's rumble.
func (w *levelWatch) highPassedEnergy(ear int, samples []float32) float64 {
	input, output := w.input[ear], w.output[ear]
	var energy float32
	for _, v := range samples {
		// The offset keeps silence from decaying into denormal numbers, which are slow.
		output = v - input + 1e-15 + w.pole*output
		input = v
		energy += output * output
	}
	if energy-energy != 0 {
		input, output, energy = 0, 0, 0
	}
	w.input[ear], w.output[ear] = input, output
	return float64(energy)
}

// finish looks at the last blocks, after which there is less than the usual hold.
func (w *levelWatch) finish() {
	for ear, levels := range w.levels {
		for at := len(levels) - w.hold + 1; at < len(levels); at++ {
			w.look(ear, at)
		}
	}
}

// look compares the blocks from at on with those before the gap.
func (w *levelWatch) look(ear, at int) {
	levels := w.levels[ear]
	if at <= w.gap {
		return
	}
	before, after := levels[max(0, at-w.gap-w.hold):at-w.gap], levels[at:]
	rise, drop := slices.Min(after)-slices.Max(before), slices.Min(before)-slices.Max(after)
	if n := len(w.falls[ear]); n > 0 && w.falls[ear][n-1].end == 0 {
		if f := &w.falls[ear][n-1]; rise > max(w.leastStep, min(f.depth(), deadDrop)/2) {
			f.end = at + 1
		}
		return
	}
	const settleSeconds, disturbanceSeconds = 2, 15
	switch {
	case rise > w.leastStep && w.seconds(at) > settleSeconds:
		w.roseAt[ear], w.roseFrom[ear] = at, slices.Max(before)
	case drop <= w.leastStep || len(before) < w.hold:
	case w.seconds(at-w.roseAt[ear]) < disturbanceSeconds && slices.Max(after) > w.roseFrom[ear]-deadDrop/2:
	default:
		w.falls[ear] = append(w.falls[ear], fall{first: at - w.gap, from: slices.Min(before), to: median(after)})
	}
}

func (w *levelWatch) seconds(blocks int) float64 { return float64(blocks) * float64(w.block) / w.rate }

// shared reports whether the other ear fell at the same time as this one.
func (w *levelWatch) shared(ear int, f fall) bool {
	other := w.levels[1-ear]
	after := other[min(f.first+w.gap+1, len(other)-1):min(f.first+w.gap+w.hold, len(other))]
	return median(other[f.first-w.hold:f.first])-median(after) > min(w.leastStep, f.depth()/2)
}
