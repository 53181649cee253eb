package freerun

import (
	"context"
	"errors"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"hrtfrig/turntable"
)

func TestTheAngleIsReckonedFromMoveToMove(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var d Dev
		ctx := t.Context()
		// expect takes the outcome of a command, and looks at the table so many seconds later.
		expect := func(commanded error, seconds time.Duration, angle float64, moving bool) {
			t.Helper()
			time.Sleep(seconds * time.Second)
			status, err := d.Status(ctx)
			if err := errors.Join(commanded, err); err != nil || math.Abs(status.Angle-angle) > 1e-9 || status.Moving != moving {
				t.Errorf("got %+v (%v), want %g° with moving %t", status, err, angle, moving)
			}
		}
		expect(nil, 1, 0, false)
		expect(d.Move(ctx, turntable.Move{Distance: 400, Speed: 6}), 10, 60, true)
		expect(nil, 100, 400, false)
		expect(d.Move(ctx, turntable.Move{Distance: -90, Speed: 10}), 3, 370, true)
		expect(d.Halt(ctx), 5, 370, false)
		expect(d.Halt(ctx), 5, 370, false)
	})
}

func TestHomingIsRefusedAndOnlyAHaltOutlivesItsContext(t *testing.T) {
	var d Dev
	if err := d.Home(t.Context()); !errors.Is(err, turntable.ErrRefused) {
		t.Errorf("homing gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := d.Status(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("the status gives %v", err)
	}
	if err := d.Halt(ctx); err != nil {
		t.Errorf("a halt gives %v", err)
	}
}
