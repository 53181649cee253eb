//go:build acceptance

package freehead_test

import (
	"testing"

	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceMolinasFiguresWithTheThesisHead(t *testing.T) {
	expectMolinasFigures(t, hundredOf(t, measured.File(t, measured.CIPIC.File), 500))
}
