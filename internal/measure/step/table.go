package step

import (
	"context"
	"math"
	"slices"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/verdict"
)

// sideAngle turns the person far enough from the arc to tell left from right.
const sideAngle = 18 // degrees

func (r Rig) manual() bool { return r.bench.Drive.Capabilities().Manual }

// GoTo moves the table to an angle and waits until it is there.
func (r Rig) GoTo(ctx context.Context, angle float64) error {
	return r.bench.Drive.GoTo(ctx, angle, r.look)
}

// Approach enters Home, homes the table and brings it to start. Unless the check could tell that
// the ears are not swapped, it finds out on the way. Call it before Start.
func (t *Take) Approach(ctx context.Context, b Bearings, start float64) (Bearings, error) {
	t.Enter(Home)
	if t.manual() {
		return b, ctx.Err()
	}
	err := t.bench.Drive.Home(ctx, t.look)
	if err == nil && !b.Check.SideConfirmed && !b.Check.Cable {
		side := start
		if math.Abs(math.Sin(side*math.Pi/180)) < math.Sin(sideAngle*math.Pi/180) {
			side = math.Copysign(min(sideAngle, float64(t.profile.Limits.Travel)), start)
		}
		b, err = t.checkSide(ctx, b, side)
	}
	if err != nil {
		return b, err
	}
	return b, t.GoTo(ctx, start)
}

func (t *Take) checkSide(ctx context.Context, b Bearings, angle float64) (Bearings, error) {
	if err := t.GoTo(ctx, angle); err != nil {
		return b, err
	}
	options := b.Options
	options.TableAngle, options.Arrival = angle, b.Arrival
	side, err := precheck.Side(ctx, t.bench.Stream, t.profile, options)
	if err != nil {
		return b, err
	}
	if side.Arrival != b.Arrival {
		b.Arrival, b.Measured = side.Arrival, t.Now()
	}
	return b, t.Find(side.Findings...)
}

// Unwind enters Return and brings the table back to zero, the way it came.
func (r Rig) Unwind(ctx context.Context) error {
	if r.bench.Drive == nil {
		return ctx.Err()
	}
	r.Enter(Return)
	if r.manual() {
		r.Log.Warn().Msg("Stop the table, and turn it back to unwind the cables.")
		return ctx.Err()
	}
	return r.GoTo(ctx, 0)
}

// Slipped reports whether the ears have heard that the table did not follow its controller. Such a
// table must not be sent back, since it would wind the cables.
func Slipped(findings verdict.Findings) bool {
	return slices.ContainsFunc(findings, func(f verdict.Finding) bool { return finding.TableStalled.Is(f) && f.Level == verdict.Failed })
}
