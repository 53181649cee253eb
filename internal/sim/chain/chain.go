// Package chain simulates what cables, mixers and recorders do to the two channels of a recording.
package chain

import (
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/rig"
)

// Fault spoils one block of the left and the right channel in place.
type Fault func(ears [2][]float64)

// New makes a fault that begins with its first block.
func New(f rig.SimulatedChainFault, rate float64) Fault {
	level := func(usual float64) float64 { return valueOr(f.Level, usual) }
	frequency := func(usual float64) float64 { return valueOr(f.Frequency, usual) }
	seconds := func(usual float64) float64 {
		if f.Time == nil {
			return usual
		}
		return f.Time.Seconds()
	}
	each := func(newProcess func() process) Fault { return onEars(f.Ear, newProcess) }
	switch f.Kind {
	case "reversed":
		return each(func() process { return gain(-1) })
	case "gain":
		return each(func() process { return gain(dsp.Amplitude(level(-3))) })
	case "drift":
		return each(func() process { return drift(level(-3), seconds(30)*rate) })
	case "agc":
		return automaticGain(f.Ear, level(-6), agcAttack*rate, seconds(0.5)*rate, math.Inf(1))
	case "limiter":
		return automaticGain(f.Ear, level(-6), 0, seconds(0.05)*rate, 1)
	case "delay":
		return each(func() process { return delay(seconds(1/rate) * rate) })
	case "crosstalk":
		leak := dsp.Amplitude(level(-20))
		return mix([2][2]float64{{1, leak}, {leak, 1}})
	case "mono":
		return mix([2][2]float64{{0.5, 0.5}, {0.5, 0.5}})
	case "mid-side":
		return mix([2][2]float64{{math.Sqrt2 / 2, math.Sqrt2 / 2}, {math.Sqrt2 / 2, -math.Sqrt2 / 2}})
	case "low-cut":
		return each(func() process { return filter.Chain{filter.HighPass(frequency(300), rate)}.Filter })
	case "low-pass":
		return each(func() process { return filter.Chain{filter.LowPass(frequency(8000), rate)}.Filter })
	case "hum":
		return each(func() process { return hum(frequency(50)/rate, dsp.Amplitude(level(-50))) })
	case "echo":
		return each(func() process { return echo(seconds(0.005)*rate, dsp.Amplitude(level(-12))) })
	case "gap":
		return each(func() process { return gap(int(seconds(0.15) * rate)) })
	}
	panic("chain: the profile's check let through the kind " + f.Kind)
}

func valueOr[T ~float64](value *T, usual float64) float64 {
	if value == nil {
		return usual
	}
	return float64(*value)
}

// process changes a block of one channel in place.
type process = func(x []float64)

// channels lists those that the key ear names.
func channels(ear string) []int {
	return map[string][]int{"left": {0}, "right": {1}, "both": {0, 1}}[ear]
}

func onEars(ear string, newProcess func() process) Fault {
	processes, affected := [2]process{newProcess(), newProcess()}, channels(ear)
	return func(ears [2][]float64) {
		for _, c := range affected {
			processes[c](ears[c])
		}
	}
}

func mix(m [2][2]float64) Fault {
	return func(ears [2][]float64) {
		for k, left := range ears[0] {
			right := ears[1][k]
			ears[0][k], ears[1][k] = m[0][0]*left+m[0][1]*right, m[1][0]*left+m[1][1]*right
		}
	}
}

func gain(factor float64) process {
	return func(x []float64) {
		for k := range x {
			x[k] *= factor
		}
	}
}

// drift changes the gain evenly by so many dB over so many samples, and then stays.
func drift(dB, samples float64) process {
	factor, step := 1.0, dsp.Amplitude(dB/max(samples, 1))
	return func(x []float64) {
		for k := range x {
			if samples > 0 {
				factor, samples = factor*step, samples-1
			}
			x[k] *= factor
		}
	}
}

// delay holds a channel back by any number of samples. A fraction takes an all-pass of Thiran's,
// which unlike a sinc needs no look ahead.
func delay(samples float64) process {
	whole := int(math.Max(0, math.Round(samples)-1))
	rest := samples - float64(whole)
	a := (1 - rest) / (1 + rest)
	line, at, lastIn, lastOut := make([]float64, whole+1), 0, 0.0, 0.0
	return func(x []float64) {
		for k, v := range x {
			line[at], at = v, (at+1)%len(line)
			lastIn, lastOut = line[at], a*(line[at]-lastOut)+lastIn
			x[k] = lastOut
		}
	}
}

func echo(samples, size float64) process {
	late := delay(math.Round(samples))
	var copied []float64
	return func(x []float64) {
		copied = append(copied[:0], x...)
		late(copied)
		for k, v := range copied {
			x[k] += size * v
		}
	}
}

// hum has the odd overtones of a ground loop, falling as those of a square wave. Its frequency is a
// share of the sample rate.
func hum(frequency, amplitude float64) process {
	const highest = 9
	phase := 0.0
	return func(x []float64) {
		for k := range x {
			for order := 1.0; order <= highest; order += 2 {
				x[k] += amplitude / order * math.Sin(order*phase)
			}
			phase = math.Mod(phase+2*math.Pi*frequency, 2*math.Pi)
		}
	}
}

func gap(samples int) process {
	return func(x []float64) {
		lost := min(samples, len(x))
		clear(x[:lost])
		samples -= lost
	}
}

// agcAttack is the seconds in which a recorder's automatic gain usually answers a louder sound.
const agcAttack = 0.01

// automaticGain steers each channel's envelope towards a target, never with more than the gain
// most. The target lies so many dB from the highest envelope yet of either channel, which is where a
// careless operator would leave it whatever the rig's level. Times are in samples.
func automaticGain(ear string, dB, attack, release, most float64) Fault {
	const mostLift = 10 // 20 dB, beyond which no recorder raises its gain
	rise, fall, share := 1-math.Exp(-1/attack), 1-math.Exp(-1/max(release, 1)), dsp.Amplitude(dB)
	affected, highest := channels(ear), math.SmallestNonzeroFloat32
	var envelopes [2]float64
	return func(ears [2][]float64) {
		for k := range ears[0] {
			for c := range envelopes {
				excess := math.Abs(ears[c][k]) - envelopes[c]
				envelopes[c] += max(rise*excess, 0) + min(fall*excess, 0)
				highest = max(highest, envelopes[c])
			}
			for _, c := range affected {
				ears[c][k] *= min(share*highest/(envelopes[c]+math.SmallestNonzeroFloat32), most, mostLift)
			}
		}
	}
}
