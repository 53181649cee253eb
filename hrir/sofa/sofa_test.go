package sofa

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/testkit/measured"
)

func TestWhatIsWrittenIsRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "set.sofa")
	rapid.Check(t, func(t *rapid.T) {
		n, number := rapid.IntRange(1, 5).Draw(t, "n"), rapid.Float64Range(1, 80)
		set := hrir.NewSet(44100, make([]hrir.Direction, n), rapid.IntRange(1, 9).Draw(t, "taps"))
		set.Attributes["Comment"] = rapid.StringMatching(`[a-zé€"<>\\ ]{0,30}[a-z]`).Draw(t, "comment")
		for i := range n {
			set.Directions[i] = hrir.Direction{Azimuth: number.Draw(t, "azimuth"), Elevation: -number.Draw(t, "elevation"), Distance: 2}
			set.Responses[i][i%2][0] = number.Draw(t, "tap")
			set.Delays = append(set.Delays, [2]float64{1, float64(i) + 0.5})
			set.Errors, set.Unmeasured = append(set.Errors, -30), append(set.Unmeasured, i == 0)
		}
		if err := Write(path, set); err != nil {
			t.Fatal(err)
		}
		got, err := Read(path)
		if err != nil || got.Attributes["Comment"] != set.Attributes["Comment"] {
			t.Fatal(err)
		}
		got.Attributes = set.Attributes
		if !reflect.DeepEqual(got, set) {
			t.Fatalf("got %+v, want %+v", got, set)
		}
	})
}

func TestPublishedHeadsOpenWithTheLeftEarOnTheLeft(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(measured.Folder(), "*.sofa"))
	for _, file := range append(files, measured.KEMAR(t)) {
		set, err := Read(file)
		if err != nil {
			t.Error(err)
			continue
		}
		set, nearest := hrir.WithoutDelays(set), 0
		away := func(i int) float64 {
			return sphere.Separation(sphere.At(90, 0), sphere.At(set.Directions[i].Azimuth, set.Directions[i].Elevation))
		}
		for i := range set.Directions {
			if away(i) < away(nearest) {
				nearest = i
			}
		}
		left, right := set.Responses[nearest][0], set.Responses[nearest][1]
		itd := (dsp.HalfPeakOnset(right) - dsp.HalfPeakOnset(left)) / set.SampleRate
		if itd < 0.5e-3 || itd > 0.95e-3 || dsp.Energy(left) < 5*dsp.Energy(right) {
			t.Errorf("%s: the ITD is %.0f µs", file, 1e6*itd)
		}
	}
}

func generated(t *testing.T, convention, dimensions string) string {
	data := `Data.IR = 1, 2, 3, 4, 5, 6, 7, 8; SourcePosition = 0, 2, 0, 1, 0, 1;`
	if strings.Contains(dimensions, "000") {
		data = ""
	}
	return foreign(t, convention, dimensions,
		`float Data.IR(M, R, N); Data.IR:_ChunkSizes = 1, 2, 2; double Data.SamplingRate(I); double Data.Delay(I, R);
		double SourcePosition(M, C); SourcePosition:Type = "cartesian"; SourcePosition:Units = "metre";`,
		"Data.SamplingRate = 32000; Data.Delay = 3, 4; "+data)
}

func TestCartesianPositionsAndSinglePrecision(t *testing.T) {
	set, err := Read(generated(t, "SimpleFreeFieldHRIR", "M = 2; N = 2;"))
	if err != nil || set.Directions[0] != (hrir.Direction{Azimuth: 90, Distance: 2}) || math.Abs(set.Directions[1].Elevation-45) > 1e-9 ||
		set.Responses[1][hrir.Right][1] != 8 || set.Delays[1] != [2]float64{3, 4} || set.SampleRate != 32000 {
		t.Errorf("%+v: %v", set, err)
	}
}

func TestOtherFilesAreRefusedByName(t *testing.T) {
	text := filepath.Join(t.TempDir(), "text.sofa")
	if err := os.WriteFile(text, []byte("no netCDF"), 0o644); err != nil {
		t.Fatal(err)
	}
	for words, path := range map[string]string{
		"SingleRoomSRIR": generated(t, "SingleRoomSRIR", "M = 2; N = 2;"),
		"limit":          generated(t, "SimpleFreeFieldHRIR", "M = 900000; N = 900000;"),
		"not a SOFA":     text,
		"no such file":   text + ".absent",
	} {
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
}
