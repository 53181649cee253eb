// Package calibration measures every loudspeaker through the ear microphones at the centre of the
// head, judges whether the rig is fit to measure, and keeps the result for later sessions.
//
// Levels are in dB of input over output, both relative to full scale, with the profile's fixed
// gains but without trims. Times are in samples unless their name says otherwise.
package calibration

import (
	"time"

	"hrtfrig/internal/dsp"
	"hrtfrig/verdict"
)

// FormatVersion is the newest format of a stored calibration that this package reads.
const FormatVersion = 1

// Calibration is the state of a rig at one time.
type Calibration struct {
	Format      int       `json:"format"`
	Rig         string    `json:"rig"`
	Date        time.Time `json:"date"`
	Temperature float64   `json:"temperature_c"`
	Setup       Setup     `json:"setup"`
	// Fingerprint is a digest of Setup.
	Fingerprint string   `json:"fingerprint"`
	Stimulus    Stimulus `json:"stimulus"`
	// Taps is the slot length that the profile had, or the recommended one where that was auto.
	Taps int `json:"taps"`
	// Latency is that of the calibration's own stream; the next stream's will differ.
	Latency float64 `json:"latency_samples"`
	// Loopback is true if a loopback gave the latency. Otherwise only differences between delays
	// were measured, and the median distance is taken from the profile.
	Loopback    bool          `json:"loopback"`
	Microphones [2]Microphone `json:"microphones"`
	// Skew is how much later the right input is than the left for reasons other than position.
	Skew float64 `json:"skew_samples"`
	// Offset is where the delays put the microphones; nil if the arc is too small to tell.
	Offset *Offset `json:"offset,omitempty"`
	// Frequencies are the centres of the sixth-octave bands of every Loudspeaker's Response.
	Frequencies []float64 `json:"frequencies_hz"`
	// Noise is the noisier microphone's level in each of those bands, against white noise whose RMS is full
	// scale, and less its correction. Early calibrations have none.
	Noise          []float64      `json:"noise_db,omitempty"`
	Loudspeakers   []Loudspeaker  `json:"loudspeakers"`
	Recommendation Recommendation `json:"recommendation"`
	// Previous is the date of the calibration that drift is measured from; zero if there was none.
	Previous time.Time        `json:"previous,omitzero"`
	Findings verdict.Findings `json:"findings"`
}

// Stimulus describes the sweep that each microphone heard from each loudspeaker.
type Stimulus struct {
	Seconds float64 `json:"sweep_s"`
	Start   float64 `json:"start_hz"`
	Level   float64 `json:"level_db"` // peak, relative to full scale
	// Total is how long the whole calibration played and listened.
	Total float64 `json:"total_s"`
}

// Microphone is what is known of one ear's microphone.
type Microphone struct {
	// Level is the loudspeakers' median level through this microphone.
	Level float64 `json:"level_db"`
	// FullScale is the dB SPL of a 1 kHz sine that just reaches full scale; 0 if unknown.
	FullScale float64 `json:"full_scale_db_spl,omitempty"`
	// Source says where FullScale came from: "calibrator", "earlier calibrator" or "profile".
	Source    string `json:"full_scale_source,omitempty"`
	Corrected bool   `json:"corrected"` // by a correction file
}

// Offset is the microphones' position relative to the centre of the arc, with the table at zero.
// It has no part in a direction that the arc cannot see.
type Offset struct {
	Front float64 `json:"front_m"`
	Left  float64 `json:"left_m"`
	Up    float64 `json:"up_m"`
	// Axes is how many directions the arc sees: 2 if it lies in a plane.
	Axes int `json:"axes"`
	// Significant is false if the scatter of the loudspeakers' own distances could explain it.
	Significant bool `json:"significant"`
}

// Loudspeaker is what was measured of one loudspeaker. Of a dead one, little else is valid.
type Loudspeaker struct {
	Date    time.Time     `json:"date"`
	Verdict verdict.Level `json:"verdict"`
	Dead    bool          `json:"dead,omitempty"`
	Clipped bool          `json:"clipped,omitempty"`
	// Delay is the time from output to microphone less the latency: the excess over a
	// minimum-phase response.
	Delay    float64 `json:"delay_samples"`
	Distance float64 `json:"distance_m"`
	// DistanceError is the excess over the profile's distance that neither the other loudspeakers
	// share nor a significant Offset explains.
	DistanceError float64 `json:"distance_error_m"`
	// Level is the mean power of the bands from 500 Hz to 8 kHz.
	Level    float64 `json:"level_db"`
	Polarity int     `json:"polarity"` // +1 or −1
	// Response is the level in each band, less the microphones' corrections.
	Response []float64 `json:"response_db"`
	// BandLow and BandHigh bound the usable band, which lies within 10 dB of Level.
	BandLow  float64 `json:"band_low_hz"`
	BandHigh float64 `json:"band_high_hz"`
	// SNR is the response's peak over its RMS noise floor.
	SNR       float64    `json:"snr_db"`
	Harmonics []Harmonic `json:"harmonics"`
	// THD is the energy of those Harmonics that were heard, over that of the linear response.
	THD *float64 `json:"thd_db,omitempty"`
	// Rattle is the same for everything above the fifth harmonic; nil if it was lost in the noise.
	Rattle *float64 `json:"rattle_db,omitempty"`
	// Decay is how long after its arrival the response has fallen by 60 dB, or into the noise.
	Decay float64 `json:"decay_s"`
	// Reflection is the strongest one; nil if there is none above the noise and −50 dB.
	Reflection *Reflection `json:"reflection,omitempty"`
	// Trim and Wait are the loudspeaker's part of the Alignment.
	Trim float64 `json:"trim_db"`
	Wait int     `json:"wait_samples"`
	// Twin is another loudspeaker, from 1, whose output gave the very same response; 0 for none.
	Twin  int    `json:"twin,omitempty"`
	Drift *Drift `json:"drift,omitempty"`
	// Reference is the response through each microphone, cleaned of noise and not corrected.
	Reference Reference `json:"reference,omitzero"`
}

// Harmonic is the response of one order of distortion.
type Harmonic struct {
	Order int `json:"order"`
	// Heard is false if it was lost in the noise. Level is then an upper bound, and Length 0.
	Heard bool `json:"heard"`
	// Level is its energy over that of the linear response.
	Level float64 `json:"level_db"`
	// Length is how long it stays above the noise, and above −60 dB of the linear response.
	Length float64 `json:"length_s"`
}

// Reflection is an echo, relative to the direct sound.
type Reflection struct {
	Delay float64 `json:"delay_s"`
	Level float64 `json:"level_db"`
}

// Drift is a loudspeaker's change since the previous calibration, less what all of them share.
type Drift struct {
	Level    float64 `json:"level_db"`
	Distance float64 `json:"distance_m"`
	// Response is the RMS change of the response's shape from 300 Hz to 16 kHz.
	Response float64 `json:"response_db"`
}

// Reference is a pair of impulse responses of one length.
type Reference struct {
	// Arrival is the tap at which the sound arrives.
	Arrival float64     `json:"arrival_samples"`
	Ears    [2]Waveform `json:"ears"`
}

// Recommendation is how the rig should be run.
type Recommendation struct {
	// Taps is the slot of the shortest session that is forecast inaudible, its leakage being within tolerance.
	Taps int `json:"taps"`
	// Leakage is given for a range of slot lengths, in rising order.
	Leakage []Leakage `json:"leakage"`
	// Level is the excitation's level that best trades noise against distortion within the limits.
	Level float64 `json:"level_db"`
	// LevelReason names what stops it from being higher.
	LevelReason string `json:"level_reason"`
	// Revolution is the shortest turn with that level, and with Taps or the profile's longer slot.
	Revolution float64 `json:"revolution_s"`
	// RevolutionReason names what stops it from being shorter.
	RevolutionReason string `json:"revolution_reason"`
}

// Leakage is what the loudspeakers' echoes leave in each other's finished responses with one slot length,
// against the direct sound.
type Leakage struct {
	Taps        int     `json:"taps"`
	Level       float64 `json:"level_db"`
	Loudspeaker int     `json:"loudspeaker"` // the worst, from 1
}

// alive lists the loudspeakers that were heard.
func (c *Calibration) alive() []int {
	var alive []int
	for m := range c.Loudspeakers {
		if !c.Loudspeakers[m].Dead {
			alive = append(alive, m)
		}
	}
	return alive
}

// medianOf is the median of a quantity over the loudspeakers that were heard.
func (c *Calibration) medianOf(quantity func(*Loudspeaker) float64) float64 {
	var values []float64
	for _, m := range c.alive() {
		values = append(values, quantity(&c.Loudspeakers[m]))
	}
	return dsp.Median(values)
}

// Summary is a copy without the reference responses, for printing.
func (c *Calibration) Summary() *Calibration {
	summary := *c
	summary.Loudspeakers = append([]Loudspeaker{}, c.Loudspeakers...)
	for m := range summary.Loudspeakers {
		summary.Loudspeakers[m].Reference = Reference{}
	}
	return &summary
}
