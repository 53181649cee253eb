package tracker

import (
	"errors"
	"slices"
	"testing"
	"time"

	"hrtfrig/internal/guard"
	"hrtfrig/rig"
)

func TestPartsArePairedWithTheirOwnPose(t *testing.T) {
	for _, order := range [][]string{{"/yaw", "/pitch", "/roll"}, {"/roll", "/pitch", "/yaw"}} {
		for joined := range order { // the listener may begin in mid-pose
			var decoder oscDecoder
			var got [][]float64
			for i := joined; i < 12; i++ {
				poses, _ := decoder.decode(message(order[i%3], float32(i/3)))
				got = append(got, poses...)
			}
			want := [][]float64{{0, 0, 0}, {1, 1, 1}, {2, 2, 2}, {3, 3, 3}}[min(joined, 1):]
			// One that joins at a lone yaw cannot know the order yet.
			if len(got) > len(want) {
				got = got[1:]
			}
			if !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("%v from part %d: %v", order, joined, got)
			}
		}
	}
}

func TestAPanicInTheReceiverReachesWhoeverDrainsIt(t *testing.T) {
	r, err := newReceiver(rig.Tracker{}, time.Now, func([]byte) ([][]float64, bool) { panic("in the decoder") })
	if err != nil {
		t.Fatal(err)
	}
	r.start("a tracker", func() ([]byte, error) { return nil, nil }, func() error { return nil })
	<-r.ended
	if _, err := r.Drain(); !errors.Is(err, guard.ErrPanic) {
		t.Error(err)
	}
}
