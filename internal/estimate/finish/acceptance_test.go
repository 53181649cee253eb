//go:build acceptance

package finish

import (
	"testing"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceTheCIPICGridIsThatOfTheDatabase(t *testing.T) {
	set, err := sofa.Read(measured.File(t, "CIPIC_subject_003_hrir_final.sofa"))
	if err != nil {
		t.Fatal(err)
	}
	grid := sphere.NewGrid(sphere.Points(set.Directions))
	for _, d := range CIPIC() {
		if _, angle := grid.Nearest(sphere.At(d.Azimuth, d.Elevation)); angle > 0.01 {
			t.Fatalf("%s is not in it", d)
		}
	}
}
