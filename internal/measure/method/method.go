// Package method puts each way of measuring behind one interface, so that a session runs them all
// through the same checks, calibration, folder and finishing.
package method

import (
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/judge/inspect"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/playback"
	"hrtfrig/rig"
)

// Method is one way to record a take and to turn it into raw responses.
type Method interface {
	// Name is the value of the profile's key "method".
	Name() string
	// Prepare lays out a take without touching a device, or says why there can be none. The
	// calibration may be nil.
	Prepare(p *rig.Profile, c *calibration.Calibration) (*Programme, error)
	// Inspect judges a stored take from its recording.
	Inspect(ctx context.Context, f *sessiondir.Folder) (*inspect.Inspection, error)
	// Identify turns a stored take, whose manifest holds its Inspection, into raw responses.
	Identify(ctx context.Context, f *sessiondir.Folder, o Options) (*identify.Result, error)
}

// Options tune an identification.
type Options struct {
	identify.Options
	// Raw says that the responses will not be finished, so they must not be shifted either.
	Raw bool
	// Output names the directions, for a method that measures no rings.
	Output rig.Output
}

// All lists the methods, the default first.
func All() []Method {
	return []Method{
		sequence{},
		sweeps{},
		headTracked{},
	}
}

// Named finds a method.
func Named(name string) (Method, error) {
	var names []string
	for _, m := range All() {
		if m.Name() == name {
			return m, nil
		}
		names = append(names, m.Name())
	}
	return nil, fmt.Errorf("the method %.40q is unknown; choose one of %s, or install a newer hrtfrig", name, strings.Join(names, ", "))
}

// Programme is a take that is ready to be recorded.
type Programme struct {
	Plan Plan
	// Source is what will play, or its loudest part, for the level limits and the exposure.
	Source playback.Source
	// Check tells the check what to rehearse. The session adds the references and the table's angle.
	Check inspect.CheckOptions
	// Admit, unless nil, may refuse the devices as they turn out to be, before anything plays.
	Admit func(s *step.Stage) error
	// Resume, unless nil, has Record complete a take that was broken off.
	Resume func(f *sessiondir.Folder) error
	// Record makes the take, from Confirm until the sound has faded and the table rests.
	Record func(ctx context.Context, s *step.Stage) error
}

// Plan is what a take will cost and give.
type Plan struct {
	Method  string `json:"method"`
	Variant string `json:"variant,omitempty"`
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
	// Notes are further lines for people.
	Notes []string `json:"notes,omitempty"`
}

// checkTime is about how long the check before a take plays and listens.
const checkTime = 5 * time.Second

// assumedSNR stands in, in dB, for a real rig that has not been calibrated: a quiet, treated room.
const assumedSNR = 75

// peakSNR is that of a response measured with one sweep of 65536 samples at the excitation's level.
func peakSNR(p *rig.Profile, c *calibration.Calibration) float64 {
	switch {
	case p.Simulated() || c != nil && c.Setup.Simulated:
		if stated := p.Simulation.AtLevel; stated != nil {
			return float64(p.Simulation.PeakSNR + p.Excitation.Level - *stated)
		}
		return float64(p.Simulation.PeakSNR)
	case c == nil:
		return assumedSNR
	}
	return c.PeakSNR(float64(p.Excitation.Level))
}

// ringDirections is the size of a result on the profile's rings.
func ringDirections(p *rig.Profile) int {
	return len(p.Loudspeakers) * int(math.Ceil(360/float64(p.Output.AzimuthStep)-1e-9))
}

// diskBytes is the size of a session folder with so long a recording and so many directions.
func diskBytes(p *rig.Profile, seconds float64, directions int) int64 {
	const smallFiles = 8 << 20 // calibration, excitation, logs and report
	channels := 2
	for _, input := range []int{p.Audio.LoopbackInput, p.Audio.IndexInput} {
		if input > 0 {
			channels++
		}
	}
	return int64(seconds*p.Rate())*int64(channels)*4 + int64(directions)*2*int64(p.Excitation.Taps)*8 + smallFiles
}
