package report

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/testkit/rigtest"
)

func facts(part section) map[string]string {
	all := map[string]string{}
	for _, fact := range part.Facts {
		all[fact[0]] = fact[1]
	}
	return all
}

func TestTheRoomIsSetAgainstSlotAndWindow(t *testing.T) {
	echoing := func(late float64) hrir.Pair {
		x := make([]float64, 1000)
		x[40], x[40+144], x[40+480] = 1, 0.3, late
		return hrir.Pair{x, x}
	}
	silent := hrir.Pair{make([]float64, 1000), make([]float64, 1000)}
	r := newRoom([]hrir.Pair{echoing(0.01), silent, echoing(0.105)}, divide.Options{SampleRate: 48000, Taps: 256, Longest: 0.005})
	part := r.section(true)
	for name, want := range map[string]string{
		"First strong echo":   "after 3.0 ms, of 2 of the 2",
		"Slot":                "5.33 ms",
		"Window":              "2.8 ms",
		"Outlasting the slot": "-20 dB of a loudspeaker's sound, that of number 3",
	} {
		if got := facts(part)[name]; !strings.Contains(got, want) {
			t.Errorf("%s: %q", name, got)
		}
	}
	if len(part.Figures) != 2 || facts(r.section(false))["Slot"] != "" || newRoom(nil, divide.Options{}).section(true).Figures != nil {
		t.Errorf("%d figures", len(part.Figures))
	}
}

func TestACalibrationsPageNamesItsFaultAndKeepsTextAsText(t *testing.T) {
	p := rigtest.Profile(t, rigtest.Keys{"name": "'<script>x</script>'", "simulation": "{faults: [{kind: dead, loudspeaker: 2}]}"})
	result, err := calibrate.Run(t.Context(), p, calibrate.Options{})
	if err == nil {
		err = WriteBeside(result, p)
	}
	if err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(result.Folder, "report.html"))
	page := string(text)
	for _, want := range []string{"&lt;script&gt;", "Loudspeaker 2 (output 2, 0°) is silent", "Cure the faults",
		"Echoes of each loudspeaker"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(page, "<script") || strings.Contains(page, ",NaN") || strings.Count(page, "<svg") != 8 {
		t.Errorf("%d figures", strings.Count(page, "<svg"))
	}
}

func TestEveryUprightLabelFitsItsFigure(t *testing.T) {
	// The axis is centred on the data, which leave the bottom of the figure to the other axis.
	const room = vg.Length(figureHeight - 50)
	for _, label := range []string{azimuthLabel, medianLabel} {
		if width := newPlot("", label).Y.Label.TextStyle.Width(label); width > room {
			t.Errorf("%q is %.0f pt long", label, width)
		}
	}
}
