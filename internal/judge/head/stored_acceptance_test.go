//go:build acceptance

package head_test

import (
	"testing"

	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceMeasuredHeadsStoredFaultsAreNamed(t *testing.T) {
	for _, h := range []measured.Head{measured.KU100, measured.CIPIC, measured.NH898} {
		expectStoredFaultsNamed(t, measured.File(t, h.File))
	}
}
