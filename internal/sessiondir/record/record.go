// Package record holds the types that a session's manifest stores. Their JSON is a released format.
// Whoever measures, judges or estimates fills them in; nothing here computes.
package record

// Span is the frames from First up to, but not including, End.
type Span struct {
	First int64 `json:"first"`
	End   int64 `json:"end"`
}

// Loudspeaker says where a loudspeaker stands and where its response is to be found.
type Loudspeaker struct {
	Elevation float64 `json:"elevation_deg"` // −90 to 90
	// AzimuthOffset is added to Take.Azimuth to give this loudspeaker's azimuth.
	AzimuthOffset float64 `json:"azimuth_offset_deg"`
	Distance      float64 `json:"distance_m"`
	// SlotShift moves the N taps returned for loudspeaker m to start at tap m·N + SlotShift of
	// the long response.
	SlotShift int `json:"slot_shift,omitempty"`
}

// Exposure is the sound that a person gets from a programme.
type Exposure struct {
	// LAeq is the A-weighted level in the free field at the centre of the head.
	LAeq    float64 `json:"laeq_db"`
	Seconds float64 `json:"duration_s"`
	// Dose is the share of 85 dB(A) for 8 hours, at equal energy.
	Dose float64 `json:"daily_dose"`
}
