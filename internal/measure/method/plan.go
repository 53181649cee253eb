package method

import (
	"math"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/estimate/forecast"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

// Plan is what a take will cost and give.
type Plan struct {
	Method  string `json:"method"`
	Variant string `json:"variant,omitempty"`
	// Taps is the length of a raw response.
	Taps int `json:"taps,omitempty"`
	// Period is the time after which the programme repeats.
	Period        int     `json:"period_samples,omitempty"`
	PeriodSeconds float64 `json:"period_s,omitempty"`
	// Revolution is the time of the turn, and ShortestTurn the least that is expected to be
	// inaudibly wrong. Both are 0 where nothing turns, and ShortestTurn where none would be.
	Revolution   float64 `json:"revolution_s,omitempty"`
	ShortestTurn float64 `json:"shortest_turn_s,omitempty"`
	// Resolution is the azimuth between two measurements of one loudspeaker.
	Resolution float64 `json:"resolution_deg"`
	Directions int     `json:"directions"`
	// Sound is how long the person hears the programme, and Duration how long they sit in all.
	Sound    float64 `json:"sound_s"`
	Duration float64 `json:"duration_s"`
	Disk     int64   `json:"disk_bytes"`
	// PeakSNR is what the forecast assumes; NMSE and Inaudible are the forecast.
	PeakSNR   float64 `json:"peak_snr_db"`
	NMSE      float64 `json:"predicted_nmse_db"`
	Inaudible bool    `json:"predicted_inaudible"`
	// ERB is the forecast in auditory bands, and Largest its largest source in words, where the method knows them.
	ERB     float64 `json:"predicted_erb_db,omitempty"`
	Largest string  `json:"largest_error,omitempty"`
	// Notes are further lines for people.
	Notes []string `json:"notes,omitempty"`
}

// CheckTime is about how long the check before a take plays and listens.
const CheckTime = 5 * time.Second

// PeakSNR is that of a response measured with one sweep of 65536 samples at the excitation's level.
func PeakSNR(p *rig.Profile, c *calibration.Calibration) float64 {
	if c == nil {
		return forecast.AssumedSNR
	}
	return c.PeakSNR(float64(p.Excitation.Level))
}

// RingDirections is the size of a result on the profile's rings.
func RingDirections(p *rig.Profile) int {
	return len(p.Loudspeakers) * int(math.Ceil(360/float64(p.Output.AzimuthStep)-1e-9))
}

// DiskBytes is the size of a session folder with so long a recording and so many directions.
func DiskBytes(p *rig.Profile, seconds float64, directions int) int64 {
	const smallFiles = 8 << 20 // calibration, excitation, logs and report
	channels := 2
	for _, input := range []int{p.Audio.LoopbackInput, p.Audio.IndexInput} {
		if input > 0 {
			channels++
		}
	}
	return int64(seconds*p.Rate())*int64(channels)*4 + int64(directions)*2*int64(p.Excitation.Taps)*8 + smallFiles
}

// Seconds converts a time.
func Seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// Period is that of the profile's excitation in samples, up to its sign.
func Period(p *rig.Profile) int {
	return playback.ExcitationPeriod(p.Excitation.Signal, len(p.Loudspeakers), p.Excitation.Taps)
}

// ForecastFor takes the calibration, which may be nil, and the table's top speed.
func ForecastFor(p *rig.Profile, c *calibration.Calibration) forecast.Rig {
	r := forecast.Uncalibrated(p)
	if c != nil {
		level := float64(p.Excitation.Level)
		r = forecast.Calibrated(p, c.ReferencesFor, c.PeakSNR(level), c.NoiseToSignal(calibration.Excitation(p)))
	}
	table := tables.Capabilities(p)
	r.FixedSpeed, r.Manual = table.FixedSpeed, table.Manual
	if table.MaxSpeed > 0 {
		r.Fastest = max(r.Fastest, 360/table.MaxSpeed)
	}
	return r
}
