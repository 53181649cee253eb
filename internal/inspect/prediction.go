package inspect

import "hrtfrig/rig"

// Prediction is the accuracy to expect of a turn.
type Prediction struct {
	NMSE       float64 `json:"nmse_db"`
	Revolution float64 `json:"revolution_s"`
	// Suggested is a better time for the turn; 0 if there is none.
	Suggested float64 `json:"suggested_revolution_s,omitempty"`
}

func (r *CheckResult) predict(*hearing, *rig.Profile, CheckOptions) {}
