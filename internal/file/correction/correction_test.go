package correction

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func curveOf(t *testing.T, text string) (Curve, error) {
	path := filepath.Join(t.TempDir(), "microphone.txt")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return readCurve(path)
}

func TestACurveRunsStraightOverOctavesAndIsZeroAtOneKilohertz(t *testing.T) {
	curve, err := curveOf(t, "0 9\n250 -1\n1000 1\n4000 7\n")
	if err != nil {
		t.Fatal(err)
	}
	for hz, want := range map[float64]float64{20: -2, 500: -1, 1000: 0, 2000: 3, 20000: 6} {
		if got := curve.At(hz); math.Abs(got-want) > 1e-12 {
			t.Errorf("%g dB at %g Hz, want %g", got, hz, want)
		}
	}
}

func TestWhatIsNoMicrophonesCurveIsRefused(t *testing.T) {
	for text, words := range map[string]string{
		"100 0\n5000 0\n2000 0\n": "out of order",
		"0.1 0\n1 0\n20 0\n":      "give frequencies in Hz",
		"100 0\n1000 0\n9000 170": "no microphone's response",
	} {
		if _, err := curveOf(t, text); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
