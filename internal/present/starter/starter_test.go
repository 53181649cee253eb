package starter

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/internal/device/tables"
	"hrtfrig/rig"
)

func load(t rapid.TB, c Choice) *rig.Profile {
	text, err := c.Profile("lab.yaml")
	if err != nil {
		t.Fatal(err)
	}
	p, err := rig.Parse(text, "lab.yaml")
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

func TestTheCalibrationChoosesWhateverCanBeSet(t *testing.T) {
	for _, table := range Tables {
		p := load(t, Choice{Table: table})
		if p.Table.Driver != table || p.Name != "lab" || p.Excitation.Taps != 0 ||
			(p.Table.Revolution > 0) != tables.Capabilities(p).FixedSpeed {
			t.Errorf("%s: %d taps in %v", table, p.Excitation.Taps, p.Table.Revolution)
		}
	}
	if _, err := (Choice{Table: "../x"}).Profile(""); err == nil || !strings.Contains(err.Error(), "grbl") {
		t.Error(err)
	}
}

func TestAnyArcComesBackInItsOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var elevations []float64
		for _, step := range rapid.SliceOfNDistinct(rapid.IntRange(-12, 11), 1, 12, rapid.ID).Draw(t, "steps") {
			elevations = append(elevations, 7.5*float64(step))
		}
		p := load(t, Choice{Table: "grbl", Elevations: elevations})
		if len(p.Loudspeakers) != len(elevations) {
			t.Fatalf("%+v", p.Loudspeakers)
		}
		for m, l := range p.Loudspeakers {
			if l.Output != m+1 || math.Abs(float64(l.Elevation)-elevations[m]) > 1e-9 {
				t.Fatalf("%+v", p.Loudspeakers)
			}
		}
	})
}
