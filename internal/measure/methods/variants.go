package methods

import (
	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/rig"
)

// Variant is a profile that differs only in how it measures.
type Variant struct {
	Name    string
	Profile *rig.Profile
}

// Variants lists the ways to measure that a rig's devices allow. They are yet to be resolved.
func Variants(p *rig.Profile) (all []Variant) {
	if p.Table.Driver == "none" {
		return []Variant{{Profile: p}}
	}
	turn := *p
	turn.Method = sequence.Name
	turn.Excitation.Taps = 0
	if !tables.Capabilities(p).FixedSpeed {
		turn.Table.Revolution = 0
	}
	all = append(all, Variant{Profile: &turn})
	for _, motion := range []string{"turning", "stepped"} {
		for _, scheme := range []string{mesm.Optimised, mesm.MESM, mesm.Sequential} {
			swept := *p
			swept.Method, swept.Sweeps.Scheme, swept.Sweeps.Motion, swept.Sweeps.Revolution = sweeps.Name, scheme, motion, nil
			all = append(all, Variant{scheme + ", " + motion, &swept})
		}
	}
	return all
}
