package sweeps

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// stop is one position of a stepped take.
type stop struct {
	// Azimuth is the source's. It does not wrap, so that it also says where the table stands.
	Azimuth float64 `json:"azimuth_deg"`
	// Part is the recording that holds its best attempt, from 1; 0 until there is one.
	Part int `json:"part,omitempty"`
	// Frame answers to that attempt's first sample.
	Frame    int64 `json:"frame,omitempty"`
	Attempts int   `json:"attempts,omitempty"`
	// Fault is what was wrong even with the best attempt.
	Fault fault `json:"fault,omitempty"`
}

func (s stop) wanted() bool { return s.Part == 0 || s.Fault != none }

// plannedStops lie in one turn of the table, in its direction.
func plannedStops(p *rig.Profile) []stop {
	azimuths, sense := slices.Clone(p.Sweeps.Azimuths), 1.0
	for a := 0.0; p.Sweeps.Azimuths == nil && a < 360-1e-6; a += float64(p.Sweeps.Step) {
		azimuths = append(azimuths, rig.Degrees(a))
	}
	if p.Table.Direction == "clockwise" {
		sense = -1
	}
	var stops []stop
	for _, azimuth := range azimuths {
		angle := math.Mod(sense*turntable.SourceAzimuth(float64(azimuth))+720, 360)
		if angle > float64(p.Limits.Travel) {
			angle -= 360
		}
		stops = append(stops, stop{Azimuth: turntable.SourceAzimuth(sense*angle) + 0})
	}
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(sense*b.Azimuth, sense*a.Azimuth) })
	return stops
}

func prepareStepped(p *rig.Profile, programme *method.Programme, details *sweepDetails, round float64) error {
	details.Stops = plannedStops(p)
	plan, speed, before := &programme.Plan, float64(p.Limits.Speed), 0.0
	for _, s := range details.Stops {
		if math.Abs(s.Azimuth) > float64(p.Limits.Travel) {
			return fmt.Errorf("the azimuth %g° lies beyond limits.travel, %g°; leave it out, or raise the limit if the cables allow",
				s.Azimuth, p.Limits.Travel)
		}
		plan.Resolution = max(plan.Resolution, math.Abs(s.Azimuth-before))
		plan.Sound += math.Abs(s.Azimuth-before)/speed + speed/float64(p.Limits.Acceleration)/2 + p.Sweeps.Settle.Seconds() + round
		before = s.Azimuth
	}
	plan.Sound += 2 * round // the first and the last stop are measured twice
	plan.Directions, plan.Duration = len(details.Stops)*len(p.Loudspeakers), plan.Sound+method.CheckTime.Seconds()+math.Abs(before)/speed
	take := &steppedTake{profile: p, details: details, source: programme.Source, total: plan.Sound}
	programme.Record, programme.Resume = take.record, take.resume
	return nil
}

// steppedTake records stop after stop into one recording, and listens to each at once.
type steppedTake struct {
	profile *rig.Profile
	details *sweepDetails
	source  playback.Source
	total   float64 // seconds, as planned
	cutter  *mesm.Cutter
	// tails are those of each loudspeaker's attempts so far.
	tails [][]float64
	// slip is the frames by which lost samples have changed the latency.
	slip int64

	mu    sync.Mutex
	heard identify.Samples
	first int64 // frame of heard
}

func (t *steppedTake) resume(f *sessiondir.Folder) error {
	stored, err := loadSweeps(f)
	if err != nil || stored.Stops == nil {
		return errors.Join(err, errors.New("only a stop-and-go session that has begun can be resumed; measure anew"))
	}
	if f.Manifest.State == sessiondir.Recorded && !slices.ContainsFunc(stored.Stops, stop.wanted) {
		return fmt.Errorf("%s is complete already; choose another --out to measure anew", f.Path)
	}
	t.details, t.source = stored, stored.Layout.Source()
	return nil
}

func (t *steppedTake) record(ctx context.Context, take *step.Take, b step.Bearings) error {
	stops := t.details.Stops
	next := max(0, slices.IndexFunc(stops, stop.wanted))
	if err := startSweeps(take, t.details); err != nil {
		return err
	}
	b, err := take.Approach(ctx, b, turntable.SourceAzimuth(stops[next].Azimuth))
	if err != nil {
		return err
	}
	take.Enter(step.Record)
	if err := take.Start(b, nil); err != nil {
		return err
	}
	t.cutter, t.tails = mesm.NewCutter(t.details.Layout, t.profile.Excitation.Taps), make([][]float64, len(t.profile.Loudspeakers))
	take.Listen(t.hear)
	for i, previous := next, -1; i < len(stops); i++ {
		if !stops[i].wanted() {
			continue
		}
		take.Update(func(p *step.Progress) {
			p.Done = float64(i) / float64(len(stops))
			p.SecondsLeft = t.total * (1 - p.Done)
		})
		slipped, err := t.visit(ctx, take, &stops[i], !slices.ContainsFunc(stops[i+1:], stop.wanted))
		if err != nil {
			return err
		}
		if slipped && previous >= 0 && stops[previous].Attempts <= t.profile.Sweeps.Repeats+1 {
			// The loss may have cut the end off the sweeps before, which would not show in them.
			stops[previous].Part, i, previous = 0, previous-1, -1
		} else {
			previous = i
		}
		if err := errors.Join(t.details.store(take.Folder()), take.Folder().Save()); err != nil {
			return err
		}
	}
	return nil
}

func (t *steppedTake) hear(first int64, block capture.Inputs) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.heard[0]) == 0 {
		t.first = first
	}
	t.heard[0], t.heard[1] = append(t.heard[0], block.Ears[0]...), append(t.heard[1], block.Ears[1]...)
}

// visit keeps the quietest attempt, and reports whether samples were lost ahead of the first. The
// take's first stop gets a second attempt, as there is nothing to hold it against, and so does its
// last, as nothing else would show a loss in it.
func (t *steppedTake) visit(ctx context.Context, take *step.Take, at *stop, last bool) (slipped bool, err error) {
	if err := take.GoTo(ctx, turntable.SourceAzimuth(at.Azimuth)); err != nil {
		return false, err
	}
	var made []attempt
	var best attempt
	least := 1
	if last || len(t.tails[0]) == 0 {
		least = 2
	}
	for len(made) < least || best.fault != none && len(made) <= least+t.profile.Sweeps.Repeats && t.profile.Sweeps.Repeats > 0 {
		a, err := t.attempt(ctx, take)
		if err != nil {
			return false, err
		}
		if a.fault != none {
			take.Note(finding.PositionRepeated.At(verdict.Good, "An attempt at azimuth %g° was spoilt by %s.", wrapped(at.Azimuth), a.fault))
		}
		if a.fault == lostSamples && made != nil {
			made[len(made)-1].fault = lostSamples
		}
		slipped, made = slipped || made == nil && a.fault == lostSamples, append(made, a)
		candidates := made
		if last && len(made) > 1 {
			candidates = made[:len(made)-1] // only these are known to have ended in step
		}
		best = slices.MinFunc(candidates, compareAttempts)
	}
	at.Part, at.Frame, at.Fault, at.Attempts = take.Part(), best.frame, best.fault, at.Attempts+len(made)
	return slipped, nil
}

func wrapped(azimuth float64) float64 { return math.Mod(azimuth+720, 360) }
