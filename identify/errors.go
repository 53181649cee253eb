package identify

import (
	"fmt"
	"math"
	"strings"
)

// GapError says that sectors within the turn were masked or passed too quickly to be bridged.
type GapError struct {
	Gaps []Sector // of Take.Azimuth
}

func (e *GapError) Error() string {
	names := make([]string, len(e.Gaps))
	for i, gap := range e.Gaps {
		names[i] = fmt.Sprintf("%.0f° at azimuth %s", gap.width(), gap)
	}
	return fmt.Sprintf("the usable recording has a gap of %s, too wide to bridge: record the turn again, or ask for a partial result",
		strings.Join(names, " and "))
}

// IncompleteTurnError says that the take ends before the circle is closed.
type IncompleteTurnError struct {
	Covered Sector  // of Take.Azimuth
	Degrees float64 // the width of Covered
}

func (e *IncompleteTurnError) Error() string {
	if e.Degrees < leastSector {
		return fmt.Sprintf("the azimuth moves by only %.1f° in the usable recording, so %s is missing: check the table and the angle log, "+
			"and record a whole turn",
			e.Degrees, Sector{e.Covered.To, e.Covered.From})
	}
	return fmt.Sprintf("the usable recording covers only %.0f° of a turn, so azimuth %s is missing: record a whole turn, "+
		"or ask for a partial result",
		e.Degrees, Sector{e.Covered.To, e.Covered.From})
}

// FastTurnError says that the turn holds too few periods of the excitation.
type FastTurnError struct {
	PeriodsPerTurn float64 // where the turn was fastest
	Order          int     // that the periods do not suffice for
	Shortest       float64 // seconds of the shortest even turn that would do
}

func (e *FastTurnError) Error() string {
	if e.Shortest == 0 {
		return fmt.Sprintf("the turn holds %.0f sweeps of each loudspeaker, and order %d needs %d: give a lower order, or turn more slowly",
			math.Floor(e.PeriodsPerTurn), e.Order, 2*e.Order+1)
	}
	return fmt.Sprintf("the turn is too fast: it holds %.0f periods of the excitation, and order %d needs %d; "+
		"the shortest turn that would do is %.3g s, or use fewer loudspeakers or taps",
		math.Floor(e.PeriodsPerTurn), e.Order, 2*e.Order+1, e.Shortest)
}

func (s Sector) String() string { return fmt.Sprintf("%.0f° to %.0f°", s.From, s.To) }

// width is in degrees, below 360.
func (s Sector) width() float64 { return wrapDegrees(s.To - s.From) }

func (s Sector) holds(azimuth float64) bool { return wrapDegrees(azimuth-s.From) <= s.width() }
