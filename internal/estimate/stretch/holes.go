package stretch

import (
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/verdict"
)

// HoleLevel judges the degrees that a turn lacks in one place. What a bridged hole costs is for the
// identification to say; a wider one leaves a partial result, and without a quadrant that is of little use.
func HoleLevel(degrees float64) verdict.Level { return gauge.Graded(degrees, circle.WidestHole, 90) }
