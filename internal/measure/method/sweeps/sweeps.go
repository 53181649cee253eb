// Package sweeps is the method in which the loudspeakers play exponential sweeps, while the table
// turns or rests.
package sweeps

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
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

// What a rig that has not been calibrated is taken to have, in seconds. They serve only to plan:
// the time in which a treated room falls by 60 dB, and in which a loudspeaker's harmonic dies away.
const (
	assumedDecay    = 0.1
	assumedHarmonic = 0.01
)

// The orders of distortion that a calibration measures.
const lowestHarmonic, highestHarmonic = 2, 5

func sweepConditions(p *rig.Profile, c *calibration.Calibration) mesm.Conditions {
	s := p.Sweeps
	conditions := mesm.Conditions{
		Loudspeakers: len(p.Loudspeakers), Start: float64(s.Start), End: p.Rate() / 2,
		Shortest: s.Shortest.Seconds(), Longest: s.Longest.Seconds(),
		Response: float64(p.Excitation.Taps) / p.Rate(), Safety: s.Safety.Seconds(),
		Turning: s.Motion == "turning", PerSweep: float64(s.PerSweep), Between: float64(s.Between),
	}
	const orders = highestHarmonic - lowestHarmonic + 1
	if s.Decay != nil {
		conditions.Decay = s.Decay.Seconds()
	}
	if c == nil {
		conditions.Harmonics, conditions.Decay = slices.Repeat([]float64{assumedHarmonic}, orders), cmp.Or(conditions.Decay, assumedDecay)
		return conditions
	}
	conditions.Harmonics = make([]float64, orders)
	for _, l := range c.Loudspeakers {
		// The decay counts from the arrival, and the head draws it out.
		conditions.Decay = max(conditions.Decay, l.Decay+conditions.Response)
		for _, h := range l.Harmonics {
			if i := h.Order - lowestHarmonic; h.Heard && i >= 0 && i < orders {
				conditions.Harmonics[i] = max(conditions.Harmonics[i], h.Length+conditions.Response/2)
			}
		}
	}
	return conditions
}

// expectedNMSE is that which the noise leaves, in dB. The peak SNR is defined for a sweep of snrSweep
// samples; a shorter one has more noise in each tap, and all taps of a response count against an
// energy of about twice its squared peak.
func expectedNMSE(peakSNR float64, taps, sweep int, turning bool) float64 {
	// The two allowances were measured in the simulator, with the KU100, 256 taps and sweeps of 0.3 s,
	// at 50 and 62 dB peak SNR.
	const (
		snrSweep  = 65536
		finishing = 4 // dB that dividing by the reference adds: 3.0 and 3.3, rounded up
		shrinkage = 4 // dB that the fit over azimuth takes off: 7.5 and 4.0
	)
	nmse := dsp.PowerDB(float64(taps)/2*snrSweep/float64(sweep)) - peakSNR + finishing
	if turning {
		nmse -= shrinkage
	}
	return min(0, nmse)
}

func (sweeps) Prepare(p *rig.Profile, c *calibration.Calibration) (*method.Programme, error) {
	conditions := sweepConditions(p, c)
	schedule, err := mesm.Plan(p.Sweeps.Scheme, conditions)
	if err != nil {
		return nil, fmt.Errorf("no schedule of sweeps fits: %w", err)
	}
	layout := schedule.Layout(conditions, p.Rate(), dsp.Amplitude(float64(p.Excitation.Level)))
	details := &sweepDetails{Scheme: p.Sweeps.Scheme, Layout: layout}
	programme := &method.Programme{Source: layout.Source(), Check: precheck.Options{Amplitude: layout.Amplitude}}
	plan := &programme.Plan
	plan.Method, plan.Variant = Name, p.Sweeps.Scheme+", "+p.Sweeps.Motion
	plan.PeakSNR, plan.Notes = method.PeakSNR(p, c), []string{describeSchedule(schedule, conditions)}
	plan.NMSE = expectedNMSE(plan.PeakSNR, p.Excitation.Taps, layout.Frames, conditions.Turning)
	if c == nil {
		plan.Notes = append(plan.Notes, "Without a calibration, the room's decay and the harmonics are assumed.")
	}
	if conditions.Turning {
		err = prepareTurning(p, programme, details, schedule, conditions)
	} else {
		err = prepareStepped(p, programme, details, schedule.Duration(conditions))
	}
	plan.Inaudible, plan.Disk = plan.NMSE <= method.InaudibleNMSE, method.DiskBytes(p, plan.Sound, plan.Directions)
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
		return r, 0, fmt.Errorf("a turn of %g s is too fast for these sweeps: %s, so it takes %.0f s or more",
			r.Revolution.Seconds(), limit, math.Ceil(shortest))
	}
	if r.Revolution > 2*time.Hour {
		return r, 0, fmt.Errorf("the turn would take %.0f min, more than the 120 allowed: %s; overlap the sweeps more, or step the table",
			r.Revolution.Minutes(), limit)
	}
	r.PreRoll = max(r.PreRoll, method.Seconds(schedule.Cycle+schedule.Sweep))
	return r, shortest, nil
}

func prepareTurning(
	p *rig.Profile, programme *method.Programme, details *sweepDetails, schedule mesm.Schedule, conditions mesm.Conditions,
) error {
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
