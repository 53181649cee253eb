package take

import (
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/judge/repair"
)

// LevelOptions is loudness.Options.
type LevelOptions = loudness.Options

// These are loudness.Judge and repair.Apply.
var (
	JudgeLevels = loudness.Judge
	Repair      = repair.Apply
)
