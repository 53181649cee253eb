// Package method puts each way of measuring behind one interface, so that a session runs them all
// through the same checks, calibration, folder and finishing.
package method

import (
	"context"
	"fmt"
	"math"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Method is one way to record a take and to turn it into raw responses.
type Method interface {
	// Name is the value of the profile's key "method".
	Name() string
	// Prepare lays out a take without touching a device, or says why there can be none. The
	// calibration may be nil.
	Prepare(p *rig.Profile, c *calibration.Calibration) (*Programme, error)
	// Inspect judges a stored take from its recording. An Inspection that the manifest has already is that of
	// the take's FirstPass, and is not made again.
	Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error)
	// CheckOptions refuses what Identify would refuse whatever the take.
	CheckOptions(o identify.Options) error
	// Identify turns a stored take, whose manifest holds its Inspection, into raw responses.
	Identify(ctx context.Context, f *sessiondir.Folder, o Options) (*identify.Result, error)
}

// Witness is a Method that can hear whether the table followed its controller, in less time and on
// less of a turn than Inspect needs.
type Witness interface {
	// Stalled reports that the ears stopped hearing motion in some pass of a stored take, or of its FirstPass.
	Stalled(ctx context.Context, f *sessiondir.Folder) (bool, error)
}

// Forerunner is a Method that can identify a first pass while the table comes back.
type Forerunner interface {
	// RunAhead takes a FirstPass with its Inspection. It gives nil if the responses will have to wait for the way back.
	RunAhead(ctx context.Context, firstPass *sessiondir.Folder, o Options) (*Early, error)
}

// Early is what a Forerunner made of a first pass.
type Early struct {
	// Take is the pass as it was known then, repaired. Its recording can no longer be read.
	Take    identify.Take
	Options identify.Options
	// Result is nil once it has been used.
	Result *identify.Result
}

// Options tune an identification.
type Options struct {
	identify.Options
	// Raw says that the responses will not be finished, so they must not be shifted either.
	Raw bool
	// Output names the directions, for a method that measures no rings.
	Output rig.Output
	// Early, unless nil, was made for the same Output. Identify uses it up if it would come to the same.
	Early *Early
}

// Programme is a take that is ready to be recorded.
type Programme struct {
	Plan Plan
	// Source is what will play, or its loudest part, for the level limits and the exposure.
	Source playback.Source
	// Slots is nil unless the loudspeakers play in another order than the profile's.
	Slots slots.Order
	// Check tells the check what to rehearse. The session adds the references and the table's angle.
	Check precheck.Options
	// Admit, unless nil, may refuse the table as it turns out to be, before anything plays.
	Admit func(drive *turntable.Drive) error
	// Resume, unless nil, has Record complete a take that was broken off.
	Resume func(f *sessiondir.Folder) error
	// Record makes the take, from Confirm until the sound has faded and the table rests.
	Record func(ctx context.Context, take *step.Take, b step.Bearings) error
}

// CheckManualTurn refuses a table without a link that may not run on while the sound settles.
func CheckManualTurn(p *rig.Profile, turn turntable.Turn, settle time.Duration) error {
	if !tables.Capabilities(p).Manual {
		return nil
	}
	lead := step.SettlingTime(p.Excitation.Fade, settle)
	if needed := 360 + turn.Speed*lead.Seconds(); needed > float64(p.Limits.Travel) {
		return fmt.Errorf("%w: the sound starts at the mark, so the turn spans %.0f°, and limits.travel is %g°; raise it if the cables allow",
			turntable.ErrLimit, math.Ceil(needed), p.Limits.Travel)
	}
	return nil
}

// InaudibleNMSE in dB is where noise alone reaches the ERB limit of 1 dB, for a method whose forecast
// is only an NMSE. Simulated sweeps with the KU100 reach it at −24 dB stepped, and at −26 dB turning.
const InaudibleNMSE = -26
