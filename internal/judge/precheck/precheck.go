// Package precheck listens to the rig before the turn.
package precheck

import (
	"context"

	"hrtfrig/capture"
	"hrtfrig/internal/judge/inspect"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
)

// Options describe the turn that is to follow.
type Options = inspect.CheckOptions

// Run listens with the person seated and the table at rest.
func Run(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) (*record.Check, error) {
	return inspect.Check(ctx, exchanger, p, o)
}

// Side tells left from right, once the table has turned a little.
func Side(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) (*inspect.SideResult, error) {
	return inspect.CheckSide(ctx, exchanger, p, o)
}
