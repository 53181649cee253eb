package device

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/playback"
)

func TestTheEndOfTheContextSilencesABenchByItself(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := rigtest.Profile(t, nil)
	b, err := Open(ctx, p, Options{Realtime: true})
	if err != nil {
		t.Fatal(err)
	}
	if b.Drive != nil || b.SimulatedRig.OutputPeak() != 0 {
		t.Error("it should open silent, and without the table that was not asked for")
	}
	period, err := playback.NewExcitation("perfect-sweep", 4, 256, p.Rate(), 1)
	if err == nil {
		_, err = b.Stream.Play(t.Context(), playback.NewShifted(period, 4, 256, 0.01), playback.Cue{})
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, sounding := range []bool{true, false} {
		for end := time.Now().Add(time.Minute); (b.SimulatedRig.OutputPeak() > 0) != sounding; time.Sleep(time.Millisecond) {
			if time.Now().After(end) {
				t.Fatalf("sounding stays %v", !sounding)
			}
		}
		cancel()
	}
	if first, again := b.Close(), b.Close(); first != nil || again != nil {
		t.Errorf("closing: %v, and again: %v", first, again)
	}
}

func TestARigIsHeldByOneAndLetGoWhenOpeningFails(t *testing.T) {
	fake := faketable.Start(t, "grbl")
	p := rigtest.Profile(t, rigtest.Keys{"audio": "{device: no such card}", "table": rigtest.Table(t, fake.Settings)})
	// The table opens before the sound does.
	if _, err := Open(t.Context(), p, Options{Table: true}); err == nil || !strings.Contains(err.Error(), "no such card") {
		t.Fatal(err)
	}
	_, release, err := TakeTable(t.Context(), p, false)
	if err != nil {
		t.Fatalf("the failed opening has kept the rig: %v", err)
	}
	if _, err := Open(t.Context(), p, Options{}); err == nil || strings.Contains(err.Error(), "no such card") {
		t.Errorf("a rig that is in use should be refused before its sound is touched: %v", err)
	}
	// A rehearsal touches no device, so it needs no lock.
	b, err := Open(t.Context(), p, Options{Simulate: true, Table: true})
	if err != nil {
		t.Fatal(err)
	}
	if err := b.Drive.GoTo(t.Context(), 10, nil); err != nil || fake.Angle() != 0 {
		t.Errorf("the real table is at %g°: %v", fake.Angle(), err)
	}
	if err := errors.Join(b.Close(), release()); err != nil {
		t.Error(err)
	}
}
