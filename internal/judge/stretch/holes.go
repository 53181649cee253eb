package stretch

import (
	"hrtfrig/internal/judge/gauge"
	"hrtfrig/verdict"
)

// A hole in the turn, in degrees, is bridged without loss up to harmlessHole, and not at all
// beyond widestHole.
const (
	harmlessHole = 5
	WidestHole   = 15
)

func HoleLevel(degrees float64) verdict.Level { return gauge.Graded(degrees, harmlessHole, WidestHole) }
