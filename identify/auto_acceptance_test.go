//go:build acceptance

package identify_test

import (
	"testing"

	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/trial"
)

func headIn(t *testing.T, name string) *sim.Head {
	head, err := trial.Head(measured.File(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return head
}

func TestAcceptanceTheDefaultWithMeasuredHeads(t *testing.T) {
	expectNoDoubt(t, headIn(t, measured.NH898.File))
	expectCoughsToldFromDetail(t, headIn(t, measured.KU100.File), -40, 3)
	expectTargets(t, headIn(t, measured.KU100.File), headIn(t, "ku100_circle360.sofa"), 0.1)
}
