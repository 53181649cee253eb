package wavset

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/file/wavfile"
)

func twoDirections() *hrir.Set {
	return &hrir.Set{
		SampleRate: 44100,
		Directions: []hrir.Direction{{Azimuth: 5, Elevation: -7.5, Distance: 1.5}, {Azimuth: 270, Elevation: 90, Distance: 2}},
		Responses:  []hrir.Pair{{{1, 0.5}, {0, -0.25}}, {{2, 0}, {0.125, -3}}},
		Delays:     [][2]float64{{1.25, 4}, {30, 0}},
		Unmeasured: []bool{false, true},
	}
}

func TestEachDirectionHasItsFileAndItsRow(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "set")
	if err := Write(folder+string(filepath.Separator), twoDirections()); err != nil {
		t.Fatal(err)
	}
	const want = `file,azimuth_deg,elevation_deg,distance_m,left_delay_samples,right_delay_samples,measured
00000_az005.00_el-07.50.wav,5.0000,-7.5000,1.5000,1.250,4.000,1
00001_az270.00_el+90.00.wav,270.0000,90.0000,2.0000,30.000,0.000,0
`
	if index, err := os.ReadFile(filepath.Join(folder, IndexFile)); err != nil || string(index) != want {
		t.Errorf("the index is\n%s(%v), want\n%s", index, err, want)
	}
	// Samples beyond full scale are not clipped.
	ears, rate, err := wavfile.ReadAll(filepath.Join(folder, "00001_az270.00_el+90.00.wav"))
	if err != nil || rate != 44100 || !reflect.DeepEqual(ears, [][]float32{{2, 0}, {0.125, -3}}) {
		t.Errorf("the second file holds %v at %g Hz (%v)", ears, rate, err)
	}
}

func TestAFolderInUseIsLeftAlone(t *testing.T) {
	parent := t.TempDir()
	folder := filepath.Join(parent, "set")
	if err := os.Mkdir(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(folder, IndexFile), []byte("earlier"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := Write(folder, twoDirections()); err == nil {
		t.Error("it is not refused")
	}
	if index, err := os.ReadFile(filepath.Join(folder, IndexFile)); string(index) != "earlier" {
		t.Errorf("its index has become %q (%v)", index, err)
	}
	if entries, err := os.ReadDir(parent); len(entries) != 1 {
		t.Errorf("something is left beside it: %v (%v)", entries, err)
	}
}
