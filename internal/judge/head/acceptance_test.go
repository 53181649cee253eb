//go:build acceptance

package head_test

import (
	"testing"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/judge/head"
	simhead "hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceMeasuredHeadsAreNotAccused(t *testing.T) {
	for _, name := range []string{"FHK_HRIR_L2354.sofa", "hrtf_c_nh898.sofa", "CIPIC_subject_003_hrir_final.sofa"} {
		t.Run(name, func(t *testing.T) {
			set, err := sofa.Read(measured.File(t, name))
			if err != nil {
				t.Fatal(err)
			}
			if found := head.Judge(set, head.Options{}).Findings; len(found) > 0 {
				t.Error(found)
			}
			h, err := simhead.Measured(set, rate)
			if err != nil {
				t.Fatal(err)
			}
			expectSound(t, h)
		})
	}
}
