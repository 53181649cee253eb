package line

import (
	"context"
	"errors"
	"math"
	"net"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hrtfrig/turntable"
)

func TestFramesAreJoinedAndSplitUntilTheLinkIsLost(t *testing.T) {
	near, far := net.Pipe()
	l := New(near, 0)
	defer func() { _ = l.Close() }()
	deadline := time.Now().Add(time.Minute)
	for _, piece := range []string{"\r\no", "k\r\n\r\n NO \x00unfinished"} {
		if _, err := far.Write([]byte(piece)); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []string{"ok", "NO"} {
		if got, err := l.Text(t.Context(), deadline); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	if _, err := l.Text(t.Context(), time.Now()); !errors.Is(err, turntable.ErrNoReply) {
		t.Errorf("in silence: %v", err)
	}
	_ = far.Close()
	if _, err := l.Text(t.Context(), deadline); !errors.Is(err, turntable.ErrDisconnected) {
		t.Errorf("unplugged: %v", err)
	}
}

func TestAStopIsRepeatedUntilTwoReadingsAgreeOnRest(t *testing.T) {
	readings := []turntable.Status{{Angle: 1}, {Angle: 1, Moving: true}, {Angle: 1}, {Angle: 2}, {Angle: 2}}
	stops := 0
	err := ConfirmStop(t.Context(), 0, func(context.Context) error {
		stops++
		return turntable.ErrNoReply
	}, func(context.Context) (turntable.Status, error) { return readings[stops-1], nil })
	if err != nil || stops != len(readings) {
		t.Errorf("after %d stops: %v", stops, err)
	}
}

func TestTurnsAreCounted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var turns Turns
		angle := turns.Unwrap(0)
		for _, step := range rapid.SliceOf(rapid.Float64Range(-179, 179)).Draw(t, "steps") {
			angle += step
			if got := turns.Unwrap(angle - 360*math.Floor(angle/360)); math.Abs(got-angle) > 1e-9 {
				t.Fatalf("got %g°, want %g°", got, angle)
			}
		}
	})
}
