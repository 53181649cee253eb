package budget

import (
	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
)

// cut scores what the windows took from the head. That is not there to be seen, but a response dies away by about half
// in each half millisecond, so the last stretch that a window keeps holds as much as all that comes after it.
func cut(head *hrir.Set, windows []divide.Window) (Scores, error) {
	const stretch = 0.5e-3 // s
	shorter := head.Blank(head.Taps())
	for i, pair := range head.Responses {
		w := windows[0]
		if len(windows) > 1 {
			w = windows[head.Loudspeakers[i]]
		}
		w.Fades, w.Closes = w.Fades-stretch, w.Closes-stretch
		arrival := (dsp.HalfPeakOnset(pair[hrir.Left]) + dsp.HalfPeakOnset(pair[hrir.Right])) / 2
		for ear, h := range pair {
			for k, v := range h {
				shorter.Responses[i][ear][k] = v * w.Gain(max(0, (float64(k)-arrival)/head.SampleRate))
			}
		}
	}
	return Between(shorter, head)
}
