// Package method puts each way of measuring behind one interface, so that a session runs them all
// through the same checks, calibration, folder and finishing.
package method

import (
	"context"
	"fmt"
	"strings"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sessiondir/slots"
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
	Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error)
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
		renumbering{},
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
	// Slots is nil unless the loudspeakers play in another order than the profile's.
	Slots slots.Order
	// Check tells the check what to rehearse. The session adds the references and the table's angle.
	Check precheck.Options
	// Admit, unless nil, may refuse the devices as they turn out to be, before anything plays.
	Admit func(s *step.Stage) error
	// Resume, unless nil, has Record complete a take that was broken off.
	Resume func(f *sessiondir.Folder) error
	// Record makes the take, from Confirm until the sound has faded and the table rests.
	Record func(ctx context.Context, s *step.Stage) error
}
