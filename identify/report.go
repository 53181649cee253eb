package identify

import "hrtfrig/verdict"

// Report says what a method chose and how far its result can be trusted. What a method does not
// know is left out.
type Report struct {
	Method     string  `json:"method"`
	Order      int     `json:"order,omitempty"` // highest order in azimuth
	StepSize   float64 `json:"step_size,omitempty"`
	Iterations int     `json:"iterations,omitempty"`
	// ESR is the energy that the fitted model leaves unexplained over that of the recording, in dB.
	ESR *float64 `json:"esr_db,omitempty"`
	// ESA is the energy of an adaptive method's error signal over that of the recording, in dB.
	ESA *float64 `json:"esa_db,omitempty"`
	// PeriodsPerTurn is how many periods of the excitation one turn held at its mean speed.
	PeriodsPerTurn float64 `json:"periods_per_turn,omitempty"`
	// Covered is the sector of Take.Azimuth that a partial result holds; nil for the whole circle.
	Covered *Sector `json:"covered,omitempty"`
	// Accuracy is estimated from the recording alone.
	Accuracy     *Accuracy     `json:"accuracy,omitempty"`
	Disturbances []Disturbance `json:"disturbances,omitempty"`
	// Passes is nil unless the method looks for a way back.
	Passes   *Passes          `json:"passes,omitempty"`
	Findings verdict.Findings `json:"findings"`
}

// Sector is the azimuths from From rising to To, in degrees. It passes through 0° if To < From.
type Sector struct {
	From float64 `json:"from_deg"`
	To   float64 `json:"to_deg"`
}

// Accuracy is the error to be expected of a result.
type Accuracy struct {
	// NMSE is the error's energy over that of the responses, in dB. Noise, Aliasing and Floor are
	// its parts: what a louder or longer take would lessen, what only a slower one would, and what
	// distortion and echoes spread over the slot.
	NMSE     float64 `json:"nmse_db"`
	Noise    float64 `json:"noise_db"`
	Aliasing float64 `json:"aliasing_db"`
	Floor    float64 `json:"floor_db"`
	// ERB and ILD are the scores of those names: 95th percentiles over directions, in dB.
	ERB float64 `json:"erb_db"`
	ILD float64 `json:"ild_db"`
	// ITD is that score, in µs; 0 if it was not estimated.
	ITD float64 `json:"itd_us,omitempty"`
	// Sources give the scores that each cause of error would leave by itself; nil if they were not estimated.
	Sources []ErrorSource `json:"sources,omitempty"`
	// Sectors divide the circle, and are the same for all Loudspeakers.
	Sectors      []Sector              `json:"sectors"`
	Loudspeakers []LoudspeakerAccuracy `json:"loudspeakers"`
}

// ErrorSource is one cause of error, with the scores to be expected of it alone.
type ErrorSource struct {
	Name string  `json:"name"` // "noise", "aliasing" or "leakage"
	NMSE float64 `json:"nmse_db"`
	ILD  float64 `json:"ild_db"`
	ITD  float64 `json:"itd_us"`
	ERB  float64 `json:"erb_db"`
}

// LoudspeakerAccuracy is the error to be expected of one loudspeaker's responses.
type LoudspeakerAccuracy struct {
	Loudspeaker int       `json:"loudspeaker"` // from 1
	NMSE        float64   `json:"nmse_db"`
	SectorNMSE  []float64 `json:"sector_nmse_db"` // one for each of Accuracy.Sectors
}

// Disturbance is a passing sound, such as a cough, that was given less weight.
type Disturbance struct {
	Time     float64 `json:"time_s"` // of its start, from the recording's first frame
	Duration float64 `json:"duration_s"`
	Azimuth  float64 `json:"azimuth_deg"` // Take.Azimuth at its middle, 0 to 360
	Level    float64 `json:"level_db"`    // its power over that of the wanted sound around it
}
