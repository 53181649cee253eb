// Package sweeps is the method in which the loudspeakers play exponential sweeps, while the table
// turns or rests.
package sweeps

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Name is the method's in a profile and in a manifest.
const Name = "sweeps"

// New returns the method.
func New() method.Method { return sweeps{} }

type sweeps struct{}

func (sweeps) Name() string { return Name }

// sweepDetails are the method's part of a manifest.
type sweepDetails struct {
	Scheme string      `json:"scheme"`
	Layout mesm.Layout `json:"layout"`
	// Stops is empty for a table that turned.
	Stops []stop `json:"stops,omitempty"`
}

func (d *sweepDetails) store(f *sessiondir.Folder) (err error) {
	f.Manifest.Details, err = json.Marshal(d)
	return err
}

func loadSweeps(f *sessiondir.Folder) (*sweepDetails, error) {
	var d sweepDetails
	if f.Manifest.Details == nil {
		return nil, sessiondir.ErrNoTurn
	}
	err := json.Unmarshal(f.Manifest.Details, &d)
	if err == nil {
		err = d.Layout.Validate(len(f.Manifest.Loudspeakers))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.File(sessiondir.ManifestFile), err)
	}
	return &d, nil
}

// What a room that has not been calibrated is taken to have, in seconds.
const (
	assumedDecay    = 0.1
	assumedHarmonic = 0.01
)

func sweepConditions(p *rig.Profile, c *calibration.Calibration) mesm.Conditions {
	s := p.Sweeps
	conditions := mesm.Conditions{
		Loudspeakers: len(p.Loudspeakers), Start: float64(s.Start), End: p.Rate() / 2, Shortest: s.Shortest.Seconds(), Longest: s.Longest.Seconds(),
		Response: float64(p.Excitation.Taps) / p.Rate(), Safety: s.Safety.Seconds(), Harmonics: make([]float64, 4),
		Turning: s.Motion == "turning", PerSweep: float64(s.PerSweep), Between: float64(s.Between),
	}
	if s.Decay != nil {
		conditions.Decay = s.Decay.Seconds()
	}
	if c == nil {
		if conditions.Harmonics = []float64{assumedHarmonic, assumedHarmonic, assumedHarmonic, assumedHarmonic}; s.Decay == nil {
			conditions.Decay = assumedDecay
		}
		return conditions
	}
	for _, l := range c.Loudspeakers {
		// The decay counts from the arrival, and the head draws it out.
		conditions.Decay = max(conditions.Decay, l.Decay+conditions.Response)
		for _, h := range l.Harmonics {
			if h.Heard && h.Order >= 2 && h.Order <= 5 {
				conditions.Harmonics[h.Order-2] = max(conditions.Harmonics[h.Order-2], h.Length+conditions.Response/2)
			}
		}
	}
	return conditions
}

func (sweeps) Prepare(p *rig.Profile, c *calibration.Calibration) (*method.Programme, error) {
	conditions := sweepConditions(p, c)
	schedule, err := mesm.Plan(p.Sweeps.Scheme, conditions)
	if err != nil {
		return nil, fmt.Errorf("no schedule of sweeps fits: %w", err)
	}
	details := &sweepDetails{Scheme: p.Sweeps.Scheme, Layout: schedule.Layout(conditions, p.Rate(), dsp.Amplitude(float64(p.Excitation.Level)))}
	programme := &method.Programme{Source: details.Layout.Source(), Check: precheck.Options{Amplitude: details.Layout.Amplitude}}
	plan := &programme.Plan
	*plan = method.Plan{Method: Name, Variant: p.Sweeps.Scheme + ", " + p.Sweeps.Motion, PeakSNR: method.PeakSNR(p, c), Notes: []string{describeSchedule(schedule, conditions)}}
	// One sweep's noise fills the slot, whose energy is about twice its squared peak.
	plan.NMSE = dsp.PowerDB(float64(p.Excitation.Taps)/2*65536/float64(details.Layout.Frames)) - plan.PeakSNR + 4
	if c == nil {
		plan.Notes = append(plan.Notes, "Without a calibration, the room's decay and the harmonics are assumed.")
	}
	if conditions.Turning {
		plan.NMSE -= 5 // by shrinkage
		err = prepareTurning(p, programme, details, schedule, conditions)
	} else {
		err = prepareStepped(p, programme, details, schedule.Duration(conditions))
	}
	const inaudibleNMSE = -26
	plan.NMSE = min(0, plan.NMSE)
	plan.Inaudible, plan.Disk = plan.NMSE <= inaudibleNMSE, method.DiskBytes(p, plan.Sound, plan.Directions)
	return programme, err
}

func describeSchedule(s mesm.Schedule, c mesm.Conditions) string {
	text := fmt.Sprintf("Sweeps of %.3f s", s.Sweep)
	switch {
	case s.Group > 0:
		text += fmt.Sprintf(" in groups of %d", s.Group)
	case len(s.Offsets) > 1:
		text += fmt.Sprintf(", %.1f ms apart", 1000*s.Offsets[1])
	}
	return text + fmt.Sprintf("; all loudspeakers take %.2f s.", s.Duration(c))
}

// sweepTurn is the request for a turn, with a pre-roll in which every loudspeaker sweeps once.
func sweepTurn(p *rig.Profile, schedule mesm.Schedule, conditions mesm.Conditions) (r turntable.TurnRequest, shortest float64, err error) {
	r = tables.Request(p)
	shortest, limit := schedule.Revolution(conditions)
	switch {
	case p.Sweeps.Revolution != nil:
		r.Revolution = *p.Sweeps.Revolution
	case !tables.Capabilities(p).FixedSpeed:
		r.Revolution = method.Seconds(max(shortest, 360/float64(p.Limits.Speed)))
	}
	if r.Revolution.Seconds() < shortest*(1-1e-3) {
		return r, 0, fmt.Errorf("a turn of %g s is too fast for these sweeps: %s, so it takes %.0f s or more", r.Revolution.Seconds(), limit, math.Ceil(shortest))
	}
	if r.Revolution > 2*time.Hour {
		return r, 0, fmt.Errorf("the turn would take %.0f min, more than the 120 allowed: %s; overlap the sweeps more, or step the table", r.Revolution.Minutes(), limit)
	}
	r.PreRoll = max(r.PreRoll, method.Seconds(schedule.Cycle+schedule.Sweep))
	return r, shortest, nil
}

func prepareTurning(p *rig.Profile, programme *method.Programme, details *sweepDetails, schedule mesm.Schedule, conditions mesm.Conditions) error {
	request, shortest, err := sweepTurn(p, schedule, conditions)
	if err != nil {
		return err
	}
	turn, err := tables.Plan(p, request)
	if err != nil {
		return err
	}
	plan := &programme.Plan
	plan.Period, plan.PeriodSeconds, plan.Revolution, plan.ShortestTurn = details.Layout.Cycle, schedule.Cycle, 360/turn.Speed, shortest
	plan.Resolution, plan.Directions = turn.Speed*schedule.Cycle, method.RingDirections(p)
	plan.Sound = (turn.Total() + 2*p.Excitation.Fade).Seconds()
	plan.Duration = plan.Sound + (method.CheckTime + turn.Positioning + turn.Unwinding).Seconds()
	programme.Admit = func(drive *turntable.Drive) (err error) {
		turn, err = drive.PlanTurn(request)
		return err
	}
	programme.Record = func(ctx context.Context, take *step.Take, b step.Bearings) error {
		if err := startSweeps(take, details); err != nil {
			return err
		}
		watch := monitor.Options{SampleRate: p.Rate(), Period: details.Layout.Cycle, Speed: turn.Speed}
		return take.Travel(ctx, b, step.Trip{There: turn, Margin: request.PreRoll, Sound: step.Steady{Source: programme.Source, Monitor: watch}})
	}
	return method.CheckManualTurn(p, turn, 0)
}

func startSweeps(take *step.Take, d *sweepDetails) error {
	if take.Part() == 1 {
		if err := take.Folder().WriteExcitation(d.Layout.Sweep().Samples(d.Layout.Amplitude)); err != nil {
			return err
		}
	}
	return d.store(take.Folder())
}
