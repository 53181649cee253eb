package finish

import (
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/rig"
)

// DivisionOptions are those that o asks for, with slots of the given length.
func DivisionOptions(o rig.Output, rate float64, taps int) divide.Options {
	return divide.Options{SampleRate: rate, Taps: taps, Longest: o.Window.Seconds(), Delay: o.Delay.Seconds(), MaxBoost: float64(o.MaxBoost)}
}
