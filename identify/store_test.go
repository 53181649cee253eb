package identify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
)

func storeOrFail(t testing.TB, take Take, stepSize float64) *Store {
	t.Helper()
	store, err := NewStore(t.Context(), take, stepSize)
	if err != nil {
		t.Fatal(err)
	}
	return store
}

// checkStore compares stepping forwards at every frame, and direct access and stepping back at
// every accessStride frames, with the textbook recursion. It returns the worst system distance.
func checkStore(t *testing.T, take Take, filterTaps int, accessStride int64) (worstDB float64) {
	store := storeOrFail(t, take, 0.5)
	if recording := 8 * take.Recording.Frames(); store.Bytes() > recording {
		t.Errorf("the store takes %d bytes, the recording %d", store.Bytes(), recording)
	}
	got, worst := make([]float64, take.Taps), 0.0
	compare := func(c *Cursor, h hrir.Pair) {
		for ear, long := range h {
			for m := range take.Loudspeakers {
				c.Response(got, m, ear)
				floats.Sub(got, long[m*take.Taps:][:take.Taps])
				worst = max(worst, floats.Dot(got, got)/max(floats.Dot(long, long), 1e-6))
			}
		}
	}
	stepping, direct := store.NewCursor(), store.NewCursor()
	kept := map[int64]hrir.Pair{}
	textbookNLMS(take, filterTaps, 0.5, func(frame int64, h hrir.Pair) {
		compare(stepping, h)
		if stepping.Frame() != frame || stepping.Forward() != (frame < store.Span().End) {
			t.Fatalf("the cursor is at %d after frame %d", stepping.Frame(), frame)
		}
		if frame%accessStride == 0 {
			direct.MoveTo(frame)
			compare(direct, h)
			kept[frame] = hrir.Pair{dsp.Resized(h[0], filterTaps), dsp.Resized(h[1], filterTaps)}
		}
	})
	for stepping.Back() {
		if h, found := kept[stepping.Frame()]; found {
			compare(stepping, h)
		}
	}
	if stepping.Frame() != store.Span().First {
		t.Errorf("stepping back ended at %d", stepping.Frame())
	}
	return dsp.PowerDB(worst)
}

// storeRoundingDB is a little above the rounding of a float32, −144 dB at worst.
const storeRoundingDB = -140

func TestStoreEqualsTheTextbookRecursion(t *testing.T) {
	for _, signal := range perfectSignals {
		take, _, _ := paperTurn{signal: signal, loudspeakers: 3, taps: 11, order: 2, frames: 3000, travel: 360, latency: 5, snrDB: 20}.render(t)
		take.Masked = []Span{{First: 0, End: 20}, {First: 700, End: 810}, {First: 2990, End: 3000}}
		if worst := checkStore(t, take, playback.ExcitationPeriod(signal, 3, 11), 1); !(worst < storeRoundingDB) {
			t.Errorf("%s: system distance %.1f dB", signal, worst)
		}
	}
}

func TestStoreDoesNotDriftOverAntweilerAndVarysTurn(t *testing.T) {
	take, _, _ := paperTurn{signal: playback.OddPerfect, loudspeakers: 1, taps: 308, order: 1, frames: 882000, travel: 360,
		snrDB: 30}.render(t)
	worst := checkStore(t, take, 308, 997)
	t.Logf("worst system distance %.1f dB", worst)
	if !(worst < storeRoundingDB) {
		t.Fail()
	}
}

func TestCursorDoesNotAllocateOrLeaveTheStore(t *testing.T) {
	for _, signal := range perfectSignals {
		take, _, _ := slowTurn(signal).render(t)
		cursor, dst := storeOrFail(t, take, 1).NewCursor(), make([]float64, take.Taps)
		allocations := testing.AllocsPerRun(5, func() {
			cursor.MoveTo(1234)
			cursor.Forward()
			cursor.Back()
			cursor.Response(dst, 2, hrir.Left)
		})
		if allocations != 0 || cursor.MoveTo(-1) || cursor.MoveTo(38001) || cursor.Frame() != 1234 {
			t.Errorf("%s: %g allocations, at frame %d", signal, allocations, cursor.Frame())
		}
	}
}

func TestStoreFindsAnAzimuth(t *testing.T) {
	take, _, _ := slowTurn(playback.OddPerfect).render(t)
	take.Loudspeakers[0].SlotShift, take.Loudspeakers[1].AzimuthOffset = -3, 90
	store := storeOrFail(t, take, 1)
	for _, c := range []struct {
		loudspeaker int
		azimuth     float64
		want        int64
	}{{0, 12.34, 3234}, {0, -10, 37000}, {1, 100, 3000}} {
		if got, err := store.Frame(c.loudspeaker, c.azimuth); got != c.want || err != nil {
			t.Errorf("%+v: got %d, %v", c, got, err)
		}
	}
	if _, err := store.Frame(3, 0); err == nil {
		t.Error("found a fourth loudspeaker")
	}
	if _, err := store.Frame(0, math.NaN()); err == nil {
		t.Error("found an azimuth that is not a number")
	}

	cursor, got := store.NewCursor(), make([]float64, take.Taps)
	cursor.MoveTo(3000)
	cursor.Response(got, 0, hrir.Left)
	if want := identifyOrFail(t, take, Options{Method: "nlms"}).Set.Responses[10][hrir.Left]; distanceDB(got, want) > storeRoundingDB {
		t.Errorf("a shifted slot is %v, want %v", got, want)
	}
}
