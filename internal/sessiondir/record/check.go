package record

import "hrtfrig/verdict"

// Check is what the check before the turn found. Levels are relative to full scale, and ears are left, right.
type Check struct {
	// Heard is false if no loudspeaker was; only Noise and Findings mean anything then.
	Heard bool `json:"heard"`
	// Arrival is the time from playing a sample until it reaches the head's centre.
	Arrival float64 `json:"arrival_samples"`
	// RoundTrip is the time from playing a sample until the loopback records it; nil without one.
	RoundTrip *float64 `json:"round_trip_samples,omitempty"`
	// Cable is set if the ears' inputs are wired straight to outputs.
	Cable bool  `json:"cable,omitempty"`
	Noise Noise `json:"noise"`
	// Peak and RMS are those of each ear with all loudspeakers on.
	Peak [2]float64 `json:"peak_db"`
	RMS  [2]float64 `json:"rms_db"`
	// Imbalance is how much louder the left ear is than the right, beyond what the geometry explains.
	Imbalance float64 `json:"imbalance_db"`
	// SideConfirmed is set if loudspeakers off the median plane showed that the ears are not swapped.
	SideConfirmed bool               `json:"side_confirmed"`
	Loudspeakers  []LoudspeakerCheck `json:"loudspeakers"`
	Drift         Drift              `json:"drift"`
	// Seating is the latest that was heard before the turn; nil if nothing of the pose could be.
	Seating *Seating `json:"seating,omitempty"`
	// Prediction is nil if none could be made.
	Prediction *Prediction      `json:"prediction,omitempty"`
	Findings   verdict.Findings `json:"findings"`
}

// Seating is the head's pose on the resting table. What the loudspeakers cannot show is nil.
type Seating struct {
	// Yaw is how far the head is turned to the left, and Roll how far its right ear is lowered.
	Yaw  *float64 `json:"yaw_deg,omitempty"`
	Roll *float64 `json:"roll_deg,omitempty"`
	// Front, Left and Up are where the point between the ears is, from the centre of the arc.
	Front *float64 `json:"front_m,omitempty"`
	Left  *float64 `json:"left_m,omitempty"`
	Up    *float64 `json:"up_m,omitempty"`
	// Advice is what to tell the person, such as "turn 5° to the left". It is empty if all is within bounds.
	Advice []string `json:"advice"`
	// Far is set if the pose is beyond what can be corrected afterwards without loss.
	Far bool `json:"far"`
}

// LoudspeakerCheck sets one loudspeaker against the others.
type LoudspeakerCheck struct {
	Heard bool    `json:"heard"`
	Level float64 `json:"level_db"`      // above what its neighbours suggest
	Delay float64 `json:"delay_samples"` // after Check.Arrival
}

// Noise is what the ears hear while nothing plays. Levels are RMS, relative to full scale.
type Noise struct {
	Level   [2]float64 `json:"level_db"`
	Octaves []Octave   `json:"octaves"`
}

// Octave is the noise of each ear in one octave band.
type Octave struct {
	Centre float64    `json:"centre_hz"`
	Level  [2]float64 `json:"level_db"`
}

// Prediction is the accuracy to expect of a turn.
type Prediction struct {
	Forecast
	Revolution float64 `json:"revolution_s"`
	// Suggested is a better time for the turn; 0 if there is none.
	Suggested float64 `json:"suggested_revolution_s,omitempty"`
}

// Forecast is what the method "auto" is expected to reach with a typical head.
type Forecast struct {
	NMSE      float64 `json:"nmse_db"`
	ERB       float64 `json:"erb_db"`
	ILD       float64 `json:"ild_db"`
	Order     int     `json:"order"`
	Inaudible bool    `json:"inaudible"`
}
