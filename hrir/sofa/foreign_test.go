package sofa

import (
	"fmt"
	"math"
	"math/cmplx"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// foreign is a file that netCDF's own tool makes.
func foreign(t *testing.T, convention, dimensions, variables, data string) string {
	path := filepath.Join(t.TempDir(), "made.sofa")
	cmd := exec.Command("ncgen", "-4", "-o", path)
	cmd.Stdin = strings.NewReader(fmt.Sprintf(`netcdf made { dimensions: I = 1; C = 3; R = 2; %s variables: %s
		:Conventions = "SOFA"; :Version = "0.6"; :SOFAConventions = "%s"; data: %s }`, dimensions, variables, convention, data))
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return path
}

const (
	twoResponses = `double Data.IR(M, R, N); double Data.SamplingRate(I); double SourcePosition(I, C);`
	theirValues  = `Data.IR = 1, 2, 3, 4; Data.SamplingRate = 48000;`
)

func TestATurnInTheListenersViewGivesTheRightDirections(t *testing.T) {
	for _, c := range []struct {
		kind, view, up string
		want           [2]float64
	}{
		{"spherical", "0, 0, 1, -90, 0, 1", "0, 0, 1", [2]float64{90, 20}},
		{"spherical", "0, 0, 1, -90, 0, 1", "0, 90, 1", [2]float64{90, 20}},
		{"spherical", "1, 0, 0, 0, -30, 1", "0, 0, 1", [2]float64{0, 50}},
		{"cartesian", "1, 0, 0, 0, -1, 0", "0, 0, 1", [2]float64{90, 20}},
		{"cartesian", "1, 0, 0, 0, -1, 0", "0, 90, 1", [2]float64{90, 20}},
	} {
		set, err := Read(foreign(t, responsesConvention, "M = 2; N = 1;",
			twoResponses+`double ListenerUp(I, C); double ListenerView(M, C); ListenerView:Type = "`+c.kind+`";`,
			theirValues+"SourcePosition = 0, 20, 2; ListenerView = "+c.view+"; ListenerUp = "+c.up+";"))
		if err != nil {
			t.Fatal(err)
		}
		first, got := set.Directions[0], set.Directions[1]
		if first.Elevation != 20 || math.Hypot(math.Remainder(got.Azimuth-c.want[0], 360), got.Elevation-c.want[1]) > 1e-9 {
			t.Errorf("%+v: %v", c, set.Directions)
		}
	}
}

func TestAViewAlongTheUpwardAxisIsRefused(t *testing.T) {
	_, err := Read(foreign(t, responsesConvention, "M = 2; N = 1;", twoResponses+"double ListenerUp(I, C); double ListenerView(I, C);",
		theirValues+"SourcePosition = 0, 20, 2; ListenerView = 0, 1, 0; ListenerUp = 0, 2, 0;"))
	if err == nil || !strings.Contains(err.Error(), "ListenerUp") {
		t.Error(err)
	}
}

func TestAnotherProgramsVariablesAreNotTakenForOurs(t *testing.T) {
	set, err := Read(foreign(t, responsesConvention, "M = 2; N = 1;",
		twoResponses+"double Error(M, R); string Loudspeaker(M); double Unmeasured(M);",
		theirValues+`SourcePosition = 0, 0, 2; Error = 1, 2, 3, 4; Loudspeaker = "a", "b"; Unmeasured = 1, 1;`))
	if err != nil || set.Errors != nil || set.Loudspeakers != nil || set.Unmeasured != nil {
		t.Errorf("%+v: %v", set, err)
	}
}

// spectra is a file of one direction whose ears hear a click, of 1 and of 0.5, after so many samples.
func spectra(t *testing.T, hz []float64, rate float64, delays [2]float64) string {
	var reals, imaginaries []float64
	for ear, delay := range delays {
		for _, f := range hz {
			v := cmplx.Rect(1/float64(1+ear), -2*math.Pi*f*delay/rate)
			reals, imaginaries = append(reals, real(v)), append(imaginaries, imag(v))
		}
	}
	list := func(x []float64) string {
		return strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.12f", x), "[]"), " ", ", ")
	}
	return foreign(t, spectraConvention, fmt.Sprintf("M = 1; N = %d;", len(hz)),
		"double Data.Real(M, R, N); double Data.Imag(M, R, N); double N(N); double SourcePosition(M, C);",
		fmt.Sprintf("Data.Real = %s; Data.Imag = %s; N = %s; SourcePosition = 90, 0, 1;", list(reals), list(imaginaries), list(hz)))
}

func TestSpectraBecomeImpulseResponses(t *testing.T) {
	for name, c := range map[string]struct {
		taps, firstBin int
		delays         [2]float64
		wantAt         [2]int
	}{
		"from 0 Hz":               {256, 0, [2]float64{30, 60}, [2]int{30, 60}},
		"of odd length":           {255, 0, [2]float64{30, 60}, [2]int{30, 60}},
		"without the lowest bins": {240, 3, [2]float64{30, 60}, [2]int{30, 60}},
		"about the head's centre": {240, 1, [2]float64{-12, 20}, [2]int{36, 68}},
	} {
		var hz []float64
		for k := c.firstBin; k <= c.taps/2; k++ {
			hz = append(hz, 48000*float64(k)/float64(c.taps))
		}
		set, err := Read(spectra(t, hz, 48000, c.delays))
		if err != nil || set.SampleRate != 48000 || set.Taps() != c.taps || set.Directions[0].Azimuth != 90 {
			t.Fatalf("%s: %+v: %v", name, set, err)
		}
		for ear, h := range set.Responses[0] {
			h[c.wantAt[ear]] -= 1 / float64(1+ear)
			if dsp.Energy(h) > 1e-18 {
				t.Errorf("%s: ear %d is off by %g", name, ear, dsp.Energy(h))
			}
		}
	}
	_, err := Read(spectra(t, []float64{125, 250, 500, 1000}, 48000, [2]float64{}))
	if err == nil || !strings.Contains(err.Error(), "evenly spaced") {
		t.Errorf("octaves: %v", err)
	}
}

func TestHeadphonesStayHeadphones(t *testing.T) {
	set, err := Read(foreign(t, headphonesConvention, "M = 2; N = 1;", twoResponses, theirValues+"SourcePosition = 0, 0, 0;"))
	if err != nil || set.Responses[1][hrir.Right][0] != 4 {
		t.Fatalf("%+v: %v", set, err)
	}
	path := filepath.Join(t.TempDir(), "again.sofa")
	if err := Write(path, set); err != nil {
		t.Fatal(err)
	}
	again, err := Read(path)
	if err != nil || !isHeadphones(again.Attributes) || !reflect.DeepEqual(again.Responses, set.Responses) {
		t.Errorf("%+v: %v", again, err)
	}
}
