//go:build acceptance

package sphere_test

import (
	"testing"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceLebedevIsTheGridOfAPublishedHead(t *testing.T) {
	head, err := sofa.Read(measured.File(t, "FHK_HRIR_L2354.sofa"))
	if err != nil {
		t.Fatal(err)
	}
	points, _, err := sphere.Lebedev(2354)
	if err != nil {
		t.Fatal(err)
	}
	grid := sphere.NewGrid(points)
	for _, d := range head.Directions {
		if _, angle := grid.Nearest(sphere.At(d.Azimuth, d.Elevation)); angle > 0.01 {
			t.Fatalf("%s is %g° from our nearest point", d, angle)
		}
	}
}
