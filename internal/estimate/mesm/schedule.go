// Package mesm lays out exponential sweeps for many loudspeakers, and cuts their responses out of a
// recording. Equation numbers are those of Fallahi's thesis; docs/methods/sweeps.md has the rest.
// Times are in seconds unless they are whole numbers, which are samples. It does no I/O.
package mesm

import (
	"fmt"
	"math"
	"slices"
)

// The schemes, named as in a profile.
const (
	Sequential = "sequential"
	MESM       = "mesm"
	Optimised  = "optimised"
)

// Conditions are what a schedule has to respect.
type Conditions struct {
	Loudspeakers int
	Start, End   float64 // Hz
	// Shortest and Longest bound the sweep.
	Shortest, Longest float64
	// Decay is the room's. Response is the part of it that is kept, and Safety lies on both sides of that.
	Decay, Response, Safety float64
	// Harmonics are the lengths of the orders from 2 on; 0 for one that is lost in the noise.
	Harmonics []float64
	// Turning repeats the sweeps endlessly, within PerSweep and Between degrees.
	Turning           bool
	PerSweep, Between float64
}

// Schedule says when each loudspeaker sweeps.
type Schedule struct {
	Sweep   float64
	Offsets []float64
	// Cycle is the time after which the offsets may repeat.
	Cycle float64
	// Group is the number of interleaved sweeps of MESM; 0 otherwise.
	Group int
}

// Duration is that of one sweep of each loudspeaker, with the room's decay.
func (s Schedule) Duration(c Conditions) float64 {
	return s.Offsets[len(s.Offsets)-1] + s.Sweep + c.Decay
}

// Revolution is the shortest turn within the two limits, and the one that sets it.
func (s Schedule) Revolution(c Conditions) (seconds float64, limit string) {
	if bySweep, byCycle := 360*s.Sweep/c.PerSweep, 360*s.Cycle/c.Between; bySweep < byCycle {
		return byCycle, fmt.Sprintf("the table may turn %g° (sweeps.between) in the %.3g s between two sweeps of one loudspeaker",
			c.Between, s.Cycle)
	}
	return 360 * s.Sweep / c.PerSweep, fmt.Sprintf("the table may turn %g° (sweeps.per_sweep) during a sweep of %.3g s", c.PerSweep, s.Sweep)
}

// Advance is how long a harmonic's response precedes the linear one: (3.2).
func (c Conditions) Advance(sweep float64, order int) float64 {
	return sweep * math.Log(float64(order)) / math.Log(c.End/c.Start)
}

// Plan gives a scheme's quickest schedule, or names the constraint that cannot be met.
func Plan(scheme string, c Conditions) (Schedule, error) {
	c.Decay = max(c.Decay, c.Response+2*c.Safety)
	for len(c.Harmonics) > 0 && c.Harmonics[len(c.Harmonics)-1] == 0 {
		c.Harmonics = c.Harmonics[:len(c.Harmonics)-1]
	}
	// The second harmonic must end before its own linear response begins: (3.12).
	clear := 0.0
	for i, length := range c.Harmonics {
		if length > 0 {
			clear = max(clear, (length+c.Safety)/c.Advance(1, i+2))
		}
	}
	if clear > c.Longest {
		return Schedule{}, fmt.Errorf("a loudspeaker's harmonics would run into its own response unless the sweep lasts %.2f s, "+
			"and sweeps.longest is %g s; raise it, or lower the level", clear, c.Longest)
	}
	c.Shortest = max(c.Shortest, clear)
	switch scheme {
	case Sequential:
		return c.even(c.Shortest, c.Shortest+c.Decay), nil
	case MESM:
		return c.interleaved()
	}
	return c.optimised(), nil
}

func (c Conditions) even(sweep, spacing float64) Schedule {
	s := Schedule{Sweep: sweep, Cycle: float64(c.Loudspeakers) * spacing}
	for m := range c.Loudspeakers {
		s.Offsets = append(s.Offsets, float64(m)*spacing)
	}
	return s
}

// interleaved puts groups of sweeps ahead of their own harmonics, and overlaps the groups.
func (c Conditions) interleaved() (Schedule, error) {
	harmonic, orders := 0.0, len(c.Harmonics)+1
	if orders > 1 {
		harmonic = slices.Max(c.Harmonics) + c.Safety
	}
	octave := c.Advance(1, 2)
	s := Schedule{Group: min(c.Loudspeakers, max(1, int(math.Ceil((c.Shortest*octave-harmonic)/c.Decay+1-1e-9))))} // (3.18)
	s.Sweep = max(c.Shortest, (c.Decay*float64(s.Group-1)+harmonic)/octave)                                        // (3.7)
	if s.Sweep > c.Longest {
		return s, fmt.Errorf("a group of %d sweeps fits ahead of its second harmonics only if each lasts %.2f s, "+
			"and sweeps.longest is %g s; raise it, or choose the scheme optimised", s.Group, s.Sweep, c.Longest)
	}
	gap := c.Advance(s.Sweep, orders)
	for m := range c.Loudspeakers {
		s.Offsets = append(s.Offsets, c.Decay*float64(m)+float64(m/s.Group)*gap) // (3.14)
	}
	s.Cycle = max(s.Offsets[c.Loudspeakers-1]+c.Decay+gap, s.Sweep)
	return s, nil
}

// optimised searches the sweep's length and the spacing. A spacing that holds all harmonics always fits.
func (c Conditions) optimised() (best Schedule) {
	const lengths, spacingStep = 200, 0.25e-3
	least := math.Inf(1)
	for i := range lengths + 1 {
		sweep := c.Shortest + (c.Longest-c.Shortest)*float64(i)/lengths
		spacing := c.Decay // (3.25)
		if c.Turning {
			spacing = max(spacing, sweep/float64(c.Loudspeakers)) // no loudspeaker plays two sweeps at once
		}
		for !c.fits(sweep, spacing) {
			spacing += spacingStep
		}
		s := c.even(sweep, spacing)
		cost := s.Duration(c) // (3.19)
		if c.Turning {
			cost, _ = s.Revolution(c)
		}
		// Of equally quick ones the longer sweep has less noise.
		if cost <= least*(1+1e-9) {
			best, least = s, min(cost, least)
		}
	}
	return best
}

// fits is (3.24): every harmonic lies between two avoid zones.
func (c Conditions) fits(sweep, spacing float64) bool {
	for i, length := range c.Harmonics {
		begins := spacing - math.Mod(c.Advance(sweep, i+2), spacing)
		if length > 0 && (begins < c.Response+c.Safety || begins+length > spacing-c.Safety) {
			return false
		}
	}
	return true
}
