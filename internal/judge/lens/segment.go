package lens

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// candidates is the first difference of a stretch of both ears, and two predictions of it: in step
// with what came before, and with what follows.
type candidates struct{ heard, before, after folded }

const (
	// damageCost is the log-likelihood that must speak for damage before there is said to be any.
	damageCost = 60
	// doubtCost is how much less likely a place for the break may be, and still be masked.
	doubtCost = 25
)

// segment cuts the stretch into frames that fit before, damaged ones, and frames that fit after.
// With slipped, it adds the frames that could be on either side of the break.
func (c candidates) segment(rate float64, slipped bool) identify.Span {
	n := len(c.heard[0])
	// Running sums of each state's cost. Low frequencies are predicted best and high ones place a
	// break best, so two bands vote.
	before, damaged, after := make([]float64, n+1), make([]float64, n+1), make([]float64, n+1)
	narrow, wide := max(1, gauge.FramesIn(0.06e-3, rate)), max(2, gauge.FramesIn(0.2e-3, rate))
	for ear := range c.heard {
		for _, width := range []int{narrow, wide} {
			addCosts(before[1:], damaged[1:], after[1:], 1/float64(width),
				smoothed(c.heard[ear], width), smoothed(c.before[ear], width), smoothed(c.after[ear], width))
		}
	}
	for k := 1; k <= n; k++ {
		before[k] += before[k-1]
		damaged[k] += damaged[k-1]
		after[k] += after[k-1]
	}
	// The cost of damage from a to b is opening(a) + closing(b) + damageCost, and of none opening(a) + closing(a).
	opening := func(a int) float64 { return before[a] - damaged[a] }
	closing := func(b int) float64 { return damaged[b] - after[b] }
	var first, end, cheapest int
	least := math.Inf(1)
	for k := 0; k <= n; k++ {
		if opening(k) < opening(cheapest) {
			cheapest = k
		}
		if cost := opening(k) + closing(k); cost < least {
			first, end, least = k, k, cost
		}
		if cost := opening(cheapest) + closing(k) + damageCost; cost < least {
			first, end, least = cheapest, k, cost
		}
	}
	if first == end && !slipped {
		return identify.Span{}
	}
	from, to := first, end
	for k := 0; k <= n; k++ {
		doubtful := opening(k)+closing(k) < least+doubtCost && slipped
		if first < end {
			doubtful = doubtful || k < first && opening(k) < opening(first)+doubtCost || k > end && closing(k) < closing(end)+doubtCost
		}
		if doubtful {
			from, to = min(from, k), max(to, k)
		}
	}
	// The smoothing delays and blurs.
	return identify.Span{First: int64(max(0, from-3*wide)), End: int64(min(n, to+wide))}
}

// smoothed is x through three running sums of the given width.
func smoothed(x []float64, width int) []float64 {
	x = slices.Clone(x)
	for range 3 {
		for k := 1; k < len(x); k++ {
			x[k] += x[k-1]
		}
		for k := len(x) - 1; k >= width; k-- {
			x[k] -= x[k-width]
		}
	}
	return x
}

// addCosts adds each sample's negative log-likelihood in the three states, times weight. Errors
// have heavy tails, and damage is as wrong as silence would be.
func addCosts(before, damaged, after []float64, weight float64, heard, ifBefore, ifAfter []float64) {
	chunk := max(1, min(256, len(heard)/8)) // some must lie beside the damage
	var fits []float64
	for first := 0; first < len(heard); first += chunk {
		var errors [2]float64
		end := min(len(heard), first+chunk)
		for k := first; k < end; k++ {
			errors[0] += (heard[k] - ifBefore[k]) * (heard[k] - ifBefore[k])
			errors[1] += (heard[k] - ifAfter[k]) * (heard[k] - ifAfter[k])
		}
		fits = append(fits, min(errors[0], errors[1])/float64(end-first))
	}
	power := dsp.Energy(ifBefore)/float64(len(heard)) + gauge.Tiny
	usual := max(2*dsp.Quantile(fits, 0.25), 1e-4*power)
	wrong := max(power/2, 2*usual)
	cost := func(e, variance float64) float64 { return weight * 2 * math.Log(1+e*e/(3*variance)) }
	excess := weight * math.Log(wrong/usual) / 2
	for k, v := range heard {
		before[k] += cost(v-ifBefore[k], usual)
		after[k] += cost(v-ifAfter[k], usual)
		damaged[k] += excess + min(cost(v-ifBefore[k], wrong), cost(v-ifAfter[k], wrong))
	}
}

// lack is how damaged frames fall short of what was predicted.
type lack int

const (
	nothingLacking lack = iota // a cough only adds
	otherSound                 // something no louder has taken its place
	silence
	leftCutOut // one ear has lost most of its sound, and the other none
	rightCutOut
)

func (l lack) glitch(damaged identify.Span) Event {
	e := Event{Kind: Glitched, Damaged: damaged}
	if l >= leftCutOut {
		e.OneEar, e.Ear = true, int(l-leftCutOut)
	}
	return e
}

// power is an ear's as a share of what was predicted.
func (c candidates) power(ear int, s identify.Span) float64 {
	return dsp.Energy(c.heard[ear][s.First:s.End]) / (dsp.Energy(c.before[ear][s.First:s.End]) + gauge.Tiny)
}

// kept is how much of an ear's predicted amplitude was heard.
func (c candidates) kept(ear int, s identify.Span) float64 {
	predicted := c.before[ear][s.First:s.End]
	return floats.Dot(c.heard[ear][s.First:s.End], predicted) / (dsp.Energy(predicted) + gauge.Tiny)
}

func (c candidates) lack(s identify.Span) lack {
	for ear, cutOut := range []lack{leftCutOut, rightCutOut} {
		// Where the head changes too fast to be foretold, only the levels can be compared.
		weakened := c.kept(ear, s) < 0.6 && math.Abs(c.kept(1-ear, s)-1) < 0.1 && c.predictsAround(s)
		if weakened || c.power(ear, s) < 0.15 && c.power(1-ear, s) > 0.5 {
			return cutOut
		}
	}
	var heard, predicted, shared float64
	for ear := range c.heard {
		for k := s.First; k < s.End; k++ {
			heard += c.heard[ear][k] * c.heard[ear][k]
			predicted += c.before[ear][k] * c.before[ear][k]
			shared += c.heard[ear][k] * c.before[ear][k]
		}
	}
	switch mismatch := heard - 2*shared + predicted; {
	case heard > predicted/8 && !c.predictsAround(s):
		return nothingLacking // a head that changes this fast cannot be foretold
	case heard < predicted/2:
		return silence
	case shared < 0.85*predicted && heard-predicted < 0.4*mismatch:
		return otherSound
	}
	return nothingLacking
}

// predictsAround reports whether the frames outside a span are much as was predicted.
func (c candidates) predictsAround(s identify.Span) bool {
	var wrong, whole float64
	for ear, heard := range c.heard {
		for k, v := range heard {
			switch {
			case int64(k) < s.First:
				wrong, whole = wrong+(v-c.before[ear][k])*(v-c.before[ear][k]), whole+v*v
			case int64(k) >= s.End:
				wrong, whole = wrong+(v-c.after[ear][k])*(v-c.after[ear][k]), whole+v*v
			}
		}
	}
	return wrong <= whole/5
}
