package method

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
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/folder"
	"hrtfrig/internal/mesm"
	"hrtfrig/internal/stage"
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
	Fault string `json:"fault,omitempty"`
}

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

func prepareStepped(p *rig.Profile, programme *Programme, details *sweepDetails, round float64) error {
	details.Stops = plannedStops(p)
	plan, speed, before := &programme.Plan, float64(p.Limits.Speed), 0.0
	for _, s := range details.Stops {
		if math.Abs(s.Azimuth) > float64(p.Limits.Travel) {
			return fmt.Errorf("the azimuth %g° lies beyond limits.travel, %g°; leave it out, or raise the limit if the cables allow", s.Azimuth, p.Limits.Travel)
		}
		plan.Resolution = max(plan.Resolution, math.Abs(s.Azimuth-before))
		plan.Sound += math.Abs(s.Azimuth-before)/speed + speed/float64(p.Limits.Acceleration)/2 + p.Sweeps.Settle.Seconds() + round
		before = s.Azimuth
	}
	plan.Sound += round // the first stop is measured twice
	plan.Directions, plan.Duration = len(details.Stops)*len(p.Loudspeakers), plan.Sound+checkTime.Seconds()+math.Abs(before)/speed
	take := &steppedTake{details: details, source: programme.Source, total: plan.Sound}
	programme.Record, programme.Resume = take.record, take.resume
	return nil
}

// steppedTake records stop after stop into one recording, and listens to each at once.
type steppedTake struct {
	details *sweepDetails
	source  playback.Source
	total   float64 // seconds, as planned
	cutter  *mesm.Cutter
	// tails are those of each loudspeaker's attempts so far.
	tails [][]float64

	mu    sync.Mutex
	heard identify.Samples
	first int64 // frame of heard
}

func (t *steppedTake) resume(f *folder.Folder) error {
	stored, err := loadSweeps(f)
	if err != nil || stored.Stops == nil {
		return errors.Join(err, errors.New("only a stop-and-go session that has begun can be resumed; measure anew"))
	}
	t.details, t.source = stored, stored.Layout.Source()
	return nil
}

func (t *steppedTake) record(ctx context.Context, s *stage.Stage) error {
	stops := t.details.Stops
	next := max(0, slices.IndexFunc(stops, func(s stop) bool { return s.Part == 0 || s.Fault != "" }))
	if err := startSweeps(s, t.details); err != nil {
		return err
	}
	if err := s.Approach(ctx, turntable.SourceAzimuth(stops[next].Azimuth)); err != nil {
		return err
	}
	s.Enter(stage.Record)
	if err := s.StartRecording(); err != nil {
		return err
	}
	t.cutter, t.tails = mesm.NewCutter(t.details.Layout, s.Profile.Excitation.Taps), make([][]float64, len(s.Profile.Loudspeakers))
	s.Listen(t.hear)
	for i := next; i < len(stops); i++ {
		if stops[i].Part != 0 && stops[i].Fault == "" {
			continue
		}
		s.Update(func(p *stage.Progress) {
			p.Done = float64(i) / float64(len(stops))
			p.SecondsLeft = t.total * (1 - p.Done)
		})
		if err := t.visit(ctx, s, &stops[i]); err != nil {
			return err
		}
		if err := errors.Join(t.details.store(s.Folder), s.Folder.Save()); err != nil {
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

// visit keeps the quietest attempt. The first stop gets a second one, as there is nothing to hold it against.
func (t *steppedTake) visit(ctx context.Context, s *stage.Stage, at *stop) error {
	if err := s.GoTo(ctx, turntable.SourceAzimuth(at.Azimuth)); err != nil {
		return err
	}
	best, least := *at, math.Inf(1)
	for attempt := 0; attempt <= s.Profile.Sweeps.Repeats && (attempt == 0 || best.Fault != "") || len(t.tails[0]) < 2; attempt++ {
		if err := s.Wait(ctx, s.Profile.Sweeps.Settle); err != nil {
			return err
		}
		frame, round, fault, err := t.attempt(ctx, s)
		if err != nil {
			return err
		}
		worst := 0.0
		for m, pair := range round {
			tail := mesm.Tail(pair)
			t.tails[m], worst = append(t.tails[m], tail), max(worst, tail)
			// The median of two is no guide, but their lesser is.
			if usual := slices.Sorted(slices.Values(t.tails[m]))[(len(t.tails[m])-1)/2]; mesm.Disturbed(tail, usual) {
				fault = cmp.Or(fault, "a disturbance")
			}
		}
		if fault != "" {
			worst++
			s.Warn(verdict.Newf(verdict.Good, "position-repeated", "Azimuth %g° was spoilt by %s.", wrapped(at.Azimuth), fault))
		}
		if best.Attempts++; worst < least {
			best.Part, best.Frame, best.Fault, least = s.Part, frame, fault, worst
		}
	}
	*at = best
	return nil
}

func wrapped(azimuth float64) float64 { return math.Mod(azimuth+720, 360) }

func (t *steppedTake) attempt(ctx context.Context, s *stage.Stage) (frame int64, round mesm.Round, fault string, err error) {
	t.mu.Lock()
	t.heard = identify.Samples{}
	t.mu.Unlock()
	if frame, err = s.Play(ctx, t.source, playback.Cue{Length: int64(t.details.Layout.Span())}); err != nil {
		return 0, nil, "", err
	}
	var heard identify.Samples
	var first int64
	err = s.Await(ctx, func(turntable.Status) bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		heard, first = t.heard, t.first
		return first+heard.Frames() >= frame+t.cutter.Frames()
	})
	if err == nil {
		round, err = t.cutter.Cut(heard, frame-first)
	}
	if err != nil {
		return 0, nil, "", err
	}
	left, _ := dsp.Peak(heard[0])
	if right, _ := dsp.Peak(heard[1]); !(max(left, right) < 0.99) {
		fault = "clipping"
	}
	if outOfStep(round, s.Profile.Rate()) {
		// Lost samples have changed the latency for good, so it is measured again.
		fault, err = "lost samples", t.retime(s, heard, frame-first)
	}
	return frame, round, fault, err
}

// outOfStep reports responses that do not start where the latency puts them. A head that sits
// 10 cm off the centre moves them by 0.3 ms.
func outOfStep(round mesm.Round, rate float64) bool {
	const tolerance = 0.55e-3 // s
	var tails []float64
	for _, pair := range round {
		tails = append(tails, mesm.Tail(pair))
	}
	return math.Abs(round.Arrival()-float64(playback.Lead(rate, len(round[0][0])))) > tolerance*rate || dsp.Median(tails) > 0.15
}

// retime finds the last loudspeaker's response within half a spacing of where it should be, and
// corrects the stage's latency. If that fails, so will the next attempt.
func (t *steppedTake) retime(s *stage.Stage, heard identify.Samples, frame int64) error {
	l, taps := t.details.Layout, s.Profile.Excitation.Taps
	reach := int(0.1 * l.SampleRate)
	if n := len(l.Offsets); n > 1 {
		reach = min(reach, (l.Offsets[n-1]-l.Offsets[n-2])/2)
	}
	wide, err := mesm.NewCutter(l, 2*reach+taps).Cut(heard, frame-int64(reach))
	if err != nil {
		return err
	}
	s.CheckOptions.Arrival += math.Round(wide[len(wide)-1:].Arrival()) - float64(reach+playback.Lead(l.SampleRate, taps))
	return nil
}
