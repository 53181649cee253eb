package references

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
)

// imports is a session of two taps, with a loudspeaker for each shift and the given channels in its reference file.
func imports(t *testing.T, shifts []int, channels ...[]float32) *sessiondir.Folder {
	t.Helper()
	f := &sessiondir.Folder{Path: t.TempDir(), Manifest: sessiondir.Manifest{SampleRate: 48000, Taps: 2}}
	for _, shift := range shifts {
		f.Manifest.Loudspeakers = append(f.Manifest.Loudspeakers, record.Loudspeaker{SlotShift: shift})
	}
	if channels != nil {
		if err := wavfile.Write(f.File(sessiondir.ReferenceFile), channels, 48000); err != nil {
			t.Fatal(err)
		}
	}
	return f
}

func TestASessionMayHaveNone(t *testing.T) {
	if got, err := Load(imports(t, []int{0})); got != nil || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAReferenceStartsWhereItsSlotDoes(t *testing.T) {
	got, err := Load(imports(t, []int{1, -2}, []float32{1, 2, 3}, []float32{4, 5, 6}))
	earlier, later := []float64{2, 3, 0, 0, 0}, []float64{0, 0, 4, 5, 6}
	if want := []hrir.Pair{{earlier, earlier}, {later, later}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v (%v), want %v", got, err, want)
	}
}

func TestTheCalibrationGoesBeforeTheCentresAndThoseBeforeTheReference(t *testing.T) {
	f, centre := imports(t, []int{0}, []float32{1, 2}), hrir.Pair{{3, 4}, {5, 6}}
	if err := f.WritePairs(sessiondir.CentresFile, 1, func(int) hrir.Pair { return centre }); err != nil {
		t.Fatal(err)
	}
	if got, err := Load(f); err != nil || !reflect.DeepEqual(got, []hrir.Pair{centre}) {
		t.Errorf("got %v (%v), want %v", got, err, centre)
	}
	if err := os.WriteFile(f.File(sessiondir.CalibrationFile), []byte("{"), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(f); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged calibration gives %v", err)
	}
}

func TestTooFewOrTooManyAreRefused(t *testing.T) {
	for _, loudspeakers := range []int{1, 3} {
		_, err := Load(imports(t, make([]int, loudspeakers), []float32{1}, []float32{2}))
		if err == nil || !strings.Contains(err.Error(), "references for 2 loudspeakers") {
			t.Errorf("with %d loudspeakers: %v", loudspeakers, err)
		}
	}
}
