package record

import "hrtfrig/verdict"

// Inspection is the judgement of a take and the repairs that it needs. Frames are those of the
// recording as it was made.
type Inspection struct {
	Findings verdict.Findings `json:"findings"`
	// Peak is that of the left and the right ear, relative to full scale.
	Peak  [2]float64 `json:"peak_db"`
	Drift Drift      `json:"drift"`
	// Course is nil if the rig gives no evidence of the table's course.
	Course *Course `json:"course,omitempty"`
	// FittingLatency would put the responses into their slots; nil if the take's latency does.
	FittingLatency *int64 `json:"fitting_latency_samples,omitempty"`
	// Flaws are errors that no repair takes out.
	Flaws []Flaw `json:"flaws,omitempty"`
	// Echo is nil if the recording chain made none.
	Echo *Echo `json:"echo,omitempty"`

	// The rest are the repairs, in the order in which they are made.

	Masked []Span `json:"masked_frames,omitempty"`
	// NonFinite is set if some masked samples are not numbers.
	NonFinite  bool        `json:"non_finite,omitempty"`
	Slips      []Slip      `json:"slips,omitempty"`
	Resampling *Resampling `json:"resampling,omitempty"`
	// LatencyChange is added to the take's latency.
	LatencyChange int64 `json:"latency_change_samples,omitempty"`
}

// Flaw is the error that a fault of the recording chain is expected to leave, as 95th percentiles over the directions.
type Flaw struct {
	// Source is its name in the error budget, and Code and Cure make its finding.
	Source string  `json:"source"`
	Code   string  `json:"code"`
	Cure   string  `json:"cure"`
	ILD    float64 `json:"ild_db"`
	ITD    float64 `json:"itd_us"`
	ERB    float64 `json:"erb_db"`
}

// Echo is an electrical copy of the sound, as from monitoring the inputs.
type Echo struct {
	// Size is the share of the amplitude in the left and the right ear.
	Size  [2]float64 `json:"size"`
	Delay float64    `json:"delay_s"`
}

// Slip is a place where the recording jumps within the excitation.
type Slip struct {
	// Frame is the first that is in step with what follows.
	Frame int64 `json:"frame"`
	// Shift is how many samples are missing before Frame or, if negative, are too many.
	Shift int64 `json:"shift_samples"`
	// Unlogged is set if the angle log's time went on through the missing samples, or did not
	// count the surplus ones, so that it fits the recording only once that is realigned.
	Unlogged bool `json:"unlogged,omitempty"`
}

// Resampling undoes clock drift.
type Resampling struct {
	PPM float64 `json:"ppm"`
	// Anchor is the frame that keeps its place.
	Anchor int64 `json:"anchor_frame"`
}

// Drift is how much faster the recording's clock runs than the playing's.
type Drift struct {
	PPM         float64 `json:"ppm"`
	Uncertainty float64 `json:"uncertainty_ppm"`
	// From names the evidence: "loopback", "ears" at rest, or the "turn". It is empty if there was none.
	From string `json:"from,omitempty"`
}

// Course is how the ITD followed the angle log.
type Course struct {
	// Offset is how far the azimuth that the ears suggest is ahead of the logged one.
	Offset float64 `json:"offset_deg"`
	// Size is the ITD over that of a sphere of 8.75 cm radius.
	Size float64 `json:"size"`
	// Misfit is the most that the ITD strays from that course for 25° or more, as a share of its greatest value.
	Misfit float64 `json:"misfit"`
}
