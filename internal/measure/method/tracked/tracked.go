// Package tracked is the method in which one loudspeaker plays and a tracked head moves freely.
package tracked

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// Name is the method's in a profile and in a manifest.
const Name = "tracked"

// New returns the method.
func New() method.Method { return headTracked{} }

type headTracked struct{}

func (headTracked) Name() string { return Name }

// headSpeed in deg/s is that of a brisk turn of the head.
const headSpeed = 120

// LongestSlot in seconds lets such a head turn by 5°.
const LongestSlot = 0.04

func (headTracked) Prepare(p *rig.Profile, c *calibration.Calibration) (*method.Programme, error) {
	e, t := p.Excitation, p.Tracker
	period, err := playback.NewExcitation(e.Signal, 1, e.Taps, p.Rate(), e.Seed)
	if err != nil {
		return nil, err
	}
	if longest := int(LongestSlot * p.Rate()); e.Taps > longest {
		return nil, fmt.Errorf("a head moves too far during %d taps; set excitation.taps to %d or fewer", e.Taps, longest)
	}
	amplitude := dsp.Amplitude(float64(e.Level))
	source := playback.NewShifted(period, 1, e.Taps, amplitude)
	plan := method.Plan{
		Method: Name, Period: method.Period(p), PeriodSeconds: float64(method.Period(p)) / p.Rate(), Resolution: 2 * freehead.Reach,
		Directions: int(float64(t.Coverage) * float64(len(finish.Even(float64(p.Output.Spacing))))),
		Sound:      t.TimeLimit.Seconds(), Duration: (t.TimeLimit + method.CheckTime).Seconds(), PeakSNR: method.PeakSNR(p, c),
		Notes: []string{fmt.Sprintf("The take ends sooner, once %.0f %% of the sphere is covered.", 100*t.Coverage)},
	}
	// From simulated takes: the tracker and the gaps between passes leave −30 dB, whatever the noise.
	plan.NMSE = min(0, dsp.PowerDB(dsp.Power(-30)+dsp.Power(27-0.8*plan.PeakSNR)))
	plan.Inaudible, plan.Disk = plan.NMSE < method.InaudibleNMSE, method.DiskBytes(p, plan.Sound, plan.Directions)
	return &method.Programme{
		Plan: plan, Source: source, Check: precheck.Options{Period: period, Amplitude: amplitude},
		Record: func(ctx context.Context, take *step.Take, b step.Bearings) error {
			played := make([]float32, len(period))
			source.Render(played, 0, 0)
			if err := take.Folder().WriteExcitation(played); err != nil {
				return err
			}
			return recordTracked(ctx, take, b, p, source)
		},
	}, nil
}

func recordTracked(ctx context.Context, take *step.Take, b step.Bearings, p *rig.Profile, source playback.Source) error {
	take.Update(func(p *step.Progress) { p.Hint = "face ahead and keep still" })
	err := take.Ask(ctx, "The person faces straight ahead with the head level, and keeps still until the sound starts.")
	if err == nil {
		b.Zero, err = take.HoldHead(ctx)
	}
	if err != nil {
		return err
	}
	coverage, steady := freehead.NewCoverage(), false
	loudspeaker := sphere.At(float64(p.Loudspeakers[0].Azimuth), float64(p.Loudspeakers[0].Elevation))
	take.Enter(step.Record)
	err = take.Start(b, func(r pose.Rotation, joined bool) {
		if steady {
			coverage.Pass(r.Sees(loudspeaker), joined)
		}
	})
	if err != nil {
		return err
	}
	sound := step.Steady{Source: source, Settle: int64(p.Excitation.Taps), Monitor: monitor.Options{SampleRate: p.Rate(), Speed: headSpeed}}
	if err := take.PlaySteadily(ctx, sound); err != nil {
		return err
	}
	steady = true
	goal, end := float64(p.Tracker.Coverage), take.Now().Add(p.Tracker.TimeLimit)
	var shown time.Time
	err = take.Await(ctx, func(turntable.Status) bool {
		now := take.Now()
		if now.Sub(shown) > 100*time.Millisecond {
			shown = now
			showCoverage(take.Board, coverage.View(goal), end.Sub(now))
		}
		return coverage.Share() >= goal || now.After(end)
	})
	if err != nil {
		return err
	}
	if coverage.Share() < goal {
		take.Note(finding.CoverageShort.At(verdict.Doubtful,
			"The time was up with %.0f %% of the sphere covered, not %.0f %%. Raise tracker.time_limit, or merge a second take.",
			100*coverage.Share(), 100*goal))
	}
	return take.FadeOut(ctx)
}

func showCoverage(board *step.Board, view freehead.View, left time.Duration) {
	details, _ := json.Marshal(view) // it holds only finite numbers and text
	board.Update(func(p *step.Progress) {
		p.Done, p.SecondsLeft, p.Angle = min(1, view.Share/view.Goal), max(0, left.Seconds()), -view.At[0]
		p.Hint, p.Details = fmt.Sprintf("%.0f %%, %s", 100*view.Share, view.Advice), details
	})
}
