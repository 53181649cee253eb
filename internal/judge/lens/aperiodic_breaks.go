package lens

import (
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// Breaks finds slips as steps in the lag from stop to stop. It needs no suspects, as it misses no window.
func (a *aperiodic) Breaks([]int64) (events []Event) {
	if len(a.stops) < 2 {
		return nil
	}
	rates := make([]float64, len(a.stops))
	for i := 1; i < len(rates); i++ {
		rates[i] = a.stops[i].step / float64(a.stops[i].frame-a.stops[i-1].frame)
	}
	// A slip within a window shows partly in the step to it, and partly in the step from it.
	surplus := make([]float64, len(a.stops)+1)
	for i := 1; i < len(a.stops); i++ {
		surplus[i] = a.stops[i].step - dsp.Median(gauge.Around(rates[1:], i-1, 3))*float64(a.stops[i].frame-a.stops[i-1].frame)
	}
	for i := 1; i < len(a.stops); i++ {
		if math.Abs(surplus[i]) < 0.3 {
			continue
		}
		last, lag := i, surplus[i]
		if next := surplus[i+1]; math.Abs(next) >= 0.2 && min(math.Abs(next), math.Abs(lag)) < 3 {
			last, lag = i+1, lag+next
		}
		if math.Abs(lag) > 0.7 {
			earlier, later := a.stops[max(0, i-2)], a.stops[min(last+1, len(a.stops)-1)]
			if e, found := a.locate(earlier, a.stops[i-1], a.stops[last], later, -int64(math.Round(lag))); found {
				events, i = append(events, e), last
			}
		}
	}
	if end := a.stops[len(a.stops)-1].frame; a.Usable.End-end > 2*a.spacing()+a.Reach() {
		events = append(events, Event{Kind: Lost, Damaged: identify.Span{First: end, End: a.Usable.End}})
	}
	return events
}

// locate predicts the frames between two stops from the responses at the stops beyond them, and
// finds where one prediction takes over from the other.
func (a *aperiodic) locate(outerBefore, before, after, outerAfter stop, shift int64) (e Event, found bool) {
	if math.Abs(before.step) > 2 {
		outerBefore = before
	}
	if math.Abs(outerAfter.step) > 2 {
		outerAfter = after
	}
	gap := stretch.Overlap(identify.Span{First: before.frame - a.Reach(), End: after.frame + a.Reach()}, a.Usable)
	// Both predictions use the mean of both responses, so that they differ by the shift alone.
	early, late := a.sight(outerBefore.frame, before.cut, 0).h, a.sight(outerAfter.frame, before.cut-shift, 0).h
	var c candidates
	for ear, samples := range a.reader.Read(gap.First-1, int(stretch.Length(gap))+1) {
		c.heard[ear] = emphasised(differenced(samples), a.SampleRate)
		for k, v := range late[ear] {
			early[ear][k] = (early[ear][k] + v) / 2
		}
		predict := func(lag int64) []float64 {
			n := int(stretch.Length(gap)) + a.taps
			return dsp.Convolve(a.played(gap.First-lag-int64(a.taps), n, n), early[ear])[a.taps:n]
		}
		c.before[ear], c.after[ear] = predict(before.cut), predict(before.cut-shift)
	}
	damaged := c.segment(a.SampleRate, true)
	e = Event{Kind: Slipped, Shift: shift, Damaged: identify.Span{First: gap.First + damaged.First, End: gap.First + damaged.End}}
	// If the output stalled, the surplus frames are silent; otherwise the input is the likelier culprit.
	e.Unlogged = shift > 0 || c.lack(damaged) != silence
	return e, true
}

// emphasised is x through the filter of emphasis.
func emphasised(x []float64, rate float64) []float64 {
	pole := emphasisPole(rate)
	y := make([]float64, len(x))
	for k := 2; k < len(x); k++ {
		y[k] = (x[k]+2*x[k-1]+x[k-2])/4 + pole*y[k-1]
	}
	return y
}
