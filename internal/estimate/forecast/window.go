package forecast

import (
	"cmp"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// windows finds, and remembers by slot length, the window that finishing will cut responses with.
type windows struct {
	// references are those of a few loudspeakers, which stand for all. Without any, usualWindow is taken.
	references []hrir.Pair
	options    divide.Options
	byTaps     map[int]divide.Window
}

// usualWindow is the one that finishing chooses in a measured anechoic chamber.
var usualWindow = divide.Window{Opens: -0.8e-3, Fades: 2e-3, Closes: 3e-3}

func (w windows) of(taps int) divide.Window {
	if len(w.references) == 0 {
		return usualWindow
	}
	if _, known := w.byTaps[taps]; !known {
		w.options.Taps = taps
		all := divide.Windows(w.references, w.options)
		slices.SortFunc(all, func(a, b divide.Window) int { return cmp.Compare(a.Closes, b.Closes) })
		w.byTaps[taps] = all[len(all)/2]
	}
	return w.byTaps[taps]
}

// headSmear in seconds is how much sooner an echo may arrive and still ring on into a window.
const headSmear = 0.3e-3

// through is the energy of a band that a window lets in, if the sound is due so many seconds after the direct one.
func (b Band) through(w divide.Window, due float64) float64 {
	// A fade passes half of the amplitude in its middle, so it ends rather early for the energy.
	return b.between(due+w.Opens-headSmear, due+w.Fades+(w.Closes-w.Fades)*0.375)
}

// folded is what the echoes of the earlier loudspeakers put into a window, with slots of so many seconds.
func (b Band) folded(w divide.Window, slot float64) (sum float64) {
	for due := slot; due+w.Opens-headSmear < step*float64(len(b.Arriving)); due += slot {
		sum += b.through(w, due)
	}
	return sum
}

// windowError is what the window cuts from the head, and what it lets in of a loudspeaker's own echoes.
func (r Rig) windowError(taps int) []identify.NoiseBand {
	w := r.windows.of(taps)
	return r.Room.spectrum(func(b Band) float64 { return max(b.through(w, 0)+w.Cut, dsp.Power(dsp.FloorDB)) })
}
