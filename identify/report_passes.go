package identify

// Passes says what the way back showed of a person's movement, and what error that leaves in the result.
type Passes struct {
	// Compared is false if there was one pass only, or none that could be held against it. Nothing else is known then.
	Compared bool `json:"compared"`
	// Joined says that the whole way back went into the result. Otherwise it was a witness, and filled holes.
	Joined bool `json:"joined"`
	// Sway, in degrees, and Shift, in metres, are the head's RMS movement on each axis.
	Sway  float64 `json:"sway_deg"`
	Shift float64 `json:"shift_m"`
	// Difference is by how much the passes differ in level at the same angles: the most of either ear in any octave, in dB.
	// Sway hardly shows in it, but a microphone that has slipped does.
	Difference float64 `json:"difference_db"`
	// ILD and ERB in dB, and ITD in µs, are the scores to be expected of the movement that was not corrected.
	// Accuracy does not hold them.
	ILD float64 `json:"ild_db"`
	ITD float64 `json:"itd_us"`
	ERB float64 `json:"erb_db"`
}
