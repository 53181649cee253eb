package loudness

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
)

// Watch follows both ears' levels block by block, and notes where one falls abruptly.
// Turning changes an ear's level by up to 25 dB, but never suddenly.
type Watch struct {
	rate  float64
	Block int // frames
	// A step is sought between two runs of hold blocks, which lie gap blocks apart.
	Hold, Gap int
	leastStep float64 // dB

	pole          float32
	input, output [2]float32 // the high-pass filters' memories
	energy        [2]float64
	Filled        int

	Levels [2][]float64 // dB, one for each block
	Falls  [2][]Fall
	// A fall only ends a disturbance if it undoes a rise shortly before.
	roseAt   [2]int
	roseFrom [2]float64
}

// Fall is a time during which an ear was far quieter than before. Its ends count blocks.
type Fall struct {
	First, End int // end is 0 while it lasts
	from, to   float64
}

func (f Fall) depth() float64 { return f.from - f.to }

const (
	// steepestLevel in dB per degree is that of a shadowed ear with one loudspeaker.
	steepestLevel = 0.6
	// DeadDrop in dB is more than a microphone loses by falling out of the ear.
	DeadDrop = 25
)

// NewWatch is for a programme that is equally loud in every so many frames, heard by a head
// that turns no faster than speed, in degrees per second.
func NewWatch(rate float64, repeat int, speed float64) *Watch {
	repeat = max(1, repeat)
	block := repeat * max(1, gauge.FramesIn(0.05, rate)/repeat)
	seconds := float64(block) / rate
	w := &Watch{
		rate: rate, Block: block,
		Hold: max(2, int(math.Ceil(0.6/seconds))), Gap: max(1, int(math.Round(0.2/seconds))),
		pole:   float32(math.Exp(-2 * math.Pi * min(2000/rate, 0.1))),
		roseAt: [2]int{math.MinInt32, math.MinInt32},
	}
	w.leastStep = 4 + min(16, steepestLevel*math.Abs(speed)*float64(w.Gap+1)*seconds)
	return w
}

// Feed takes the next frames.
func (w *Watch) Feed(ears [2][]float32) {
	for len(ears[0]) > 0 {
		n := min(len(ears[0]), w.Block-w.Filled)
		for ear, samples := range ears {
			w.energy[ear] += w.highPassedEnergy(ear, samples[:n])
			ears[ear] = samples[n:]
		}
		w.Filled += n
		if w.Filled == w.Block {
			for ear := range ears {
				w.Levels[ear] = append(w.Levels[ear], dsp.PowerDB(w.energy[ear]/float64(w.Block)))
				w.look(ear, len(w.Levels[ear])-w.Hold)
			}
			w.energy, w.Filled = [2]float64{}, 0
		}
	}
}

// highPassedEnergy leaves out a room's rumble.
func (w *Watch) highPassedEnergy(ear int, samples []float32) float64 {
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
func (w *Watch) finish() {
	for ear, levels := range w.Levels {
		for at := len(levels) - w.Hold + 1; at < len(levels); at++ {
			w.look(ear, at)
		}
	}
}

// look compares the blocks from at on with those before the gap.
func (w *Watch) look(ear, at int) {
	levels := w.Levels[ear]
	if at <= w.Gap {
		return
	}
	before, after := levels[max(0, at-w.Gap-w.Hold):at-w.Gap], levels[at:]
	rise, drop := slices.Min(after)-slices.Max(before), slices.Min(before)-slices.Max(after)
	if n := len(w.Falls[ear]); n > 0 && w.Falls[ear][n-1].End == 0 {
		if f := &w.Falls[ear][n-1]; rise > max(w.leastStep, min(f.depth(), DeadDrop)/2) {
			f.End = at + 1
		}
		return
	}
	const settleSeconds, disturbanceSeconds = 2, 15
	switch {
	case rise > w.leastStep && w.Seconds(at) > settleSeconds:
		w.roseAt[ear], w.roseFrom[ear] = at, slices.Max(before)
	case drop <= w.leastStep || len(before) < w.Hold:
	case w.Seconds(at-w.roseAt[ear]) < disturbanceSeconds && slices.Max(after) > w.roseFrom[ear]-DeadDrop/2:
	default:
		w.Falls[ear] = append(w.Falls[ear], Fall{First: at - w.Gap, from: slices.Min(before), to: dsp.Median(after)})
	}
}

// Seconds is how long so many blocks last.
func (w *Watch) Seconds(blocks int) float64 { return float64(blocks) * float64(w.Block) / w.rate }

// Shared reports whether the other ear fell at the same time as this one.
func (w *Watch) Shared(ear int, f Fall) bool {
	other := w.Levels[1-ear]
	after := other[min(f.First+w.Gap+1, len(other)-1):min(f.First+w.Gap+w.Hold, len(other))]
	return dsp.Median(other[f.First-w.Hold:f.First])-dsp.Median(after) > min(w.leastStep, f.depth()/2)
}

// DigitalSilence in dB is below the noise of any converter.
const DigitalSilence = -200

// DescribeFall names a fall that began at so many seconds.
func DescribeFall(ear int, f Fall, bothEars bool, seconds float64) (code finding.Code, message string) {
	switch {
	case bothEars:
		return finding.Silence, fmt.Sprintf("Both ears go quiet at %.1f s. Check the amplifiers and the interface.", seconds)
	case f.depth() > DeadDrop:
		return finding.MicrophoneSilent, fmt.Sprintf(
			"The %s microphone goes silent at %.1f s. Check its cable, its power and that it is still in the ear.",
			gauge.EarNames[ear], seconds)
	}
	return finding.MicrophoneMoved, fmt.Sprintf(
		"The %s microphone's level drops by %.0f dB at %.1f s: it has slipped, fallen out or lost contact. "+
			"Seat it again and give its cable slack.", gauge.EarNames[ear], f.depth(), seconds)
}
