// Package budget adds up the errors to be expected of a finished file, source by source, and gives the verdict on their
// sum. docs/methods/budget.md has the reasons. It does no I/O.
package budget

import (
	"hrtfrig/hrir"
	"hrtfrig/internal/finding"
)

// Source names a cause of error. The names stand in a result's JSON.
type Source string

// The sources.
const (
	Noise         Source = "noise"
	Aliasing      Source = "aliasing"      // detail that the turn was too fast for
	Leakage       Source = "leakage"       // echoes and harmonics from the other loudspeakers' slots
	Gap           Source = "gap"           // stretches of the turn that were filled in
	Window        Source = "window"        // what it cuts from the head, and lets in of the room
	Bass          Source = "bass"          // the continuation below the loudspeakers' range
	Treble        Source = "treble"        // what the loudspeakers are too weak for
	Interpolation Source = "interpolation" // to directions that no loudspeaker passed
	Pose          Source = "pose"          // what is left of a seat askew or off the axis
	Sway          Source = "sway"          // what is left of the person's movement
	Passes        Source = "passes"        // a difference between the passes that no movement explains
	Gain          Source = "gain"          // one channel against the other, or against its own past
	Delay         Source = "delay"         // one channel against the other
	Method        Source = "method"        // by which an identification that was asked for differs from the default one
)

// Scores are errors as hrir.Compare gives them: 95th percentiles over the directions.
type Scores struct {
	ILD float64 `json:"ild_db"`
	ITD float64 `json:"itd_us"`
	ERB float64 `json:"erb_db"`
}

// Worst is the greatest score as a multiple of its audible limit.
func (s Scores) Worst() float64 {
	return max(s.ILD/hrir.AudibleILD, s.ITD/hrir.AudibleITD, s.ERB/hrir.AudibleERB)
}

// Times scales all three.
func (s Scores) Times(factor float64) Scores {
	return Scores{factor * s.ILD, factor * s.ITD, factor * s.ERB}
}

// Share is what one source alone would leave in the finished file. It is a best guess without a margin, which the verdict adds.
type Share struct {
	Source Source `json:"source"`
	Scores
	// Cure gives the cause in this take and what to do about it, in whole sentences. Each source has one for where it is empty.
	Cure string `json:"cure,omitempty"`
	// Code, unless empty, is a finding of its own that is raised with Cure where this share is to blame for an alarm.
	Code finding.Code `json:"-"`
}
