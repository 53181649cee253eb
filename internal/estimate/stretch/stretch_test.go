package stretch

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"hrtfrig/identify"
)

func holds(spans []identify.Span, frame int64) bool {
	return slices.ContainsFunc(spans, func(s identify.Span) bool { return s.First <= frame && frame < s.End })
}

func TestSpansBehaveAsSetsOfFrames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func() identify.Span { return identify.Span{First: random.Int64N(40), End: random.Int64N(40)} }
	for range 500 {
		whole, others := draw(), []identify.Span{draw(), draw(), draw()}
		merged, rest := Merged(others, 0), Without(whole, others)
		touches := false
		for frame := range int64(40) {
			within, taken := holds([]identify.Span{whole}, frame), holds(others, frame)
			if holds(merged, frame) != taken || holds(rest, frame) != (within && !taken) {
				t.Fatalf("frame %d of %v and %v: merged %v, rest %v", frame, whole, others, merged, rest)
			}
			touches = touches || within && taken
		}
		if Touches(whole, others) != touches {
			t.Fatalf("%v touches %v: want %t", whole, others, touches)
		}
	}
}

func TestAReaderPadsBothEndsAndKeepsItsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r := NewReader(ctx, identify.Samples{{1, 2}, {3, 4}})
	if got := r.Read(-1, 4); !slices.Equal(got[0], []float32{0, 1, 2, 0}) || !slices.Equal(got[1], []float32{0, 3, 4, 0}) {
		t.Errorf("read %v", got)
	}
	cancel()
	if got := r.Read(0, 2); got[0][0] != 0 || !errors.Is(r.Err, context.Canceled) {
		t.Errorf("after the end of its context: %v, %v", got, r.Err)
	}
}
