package calibration

import (
	"fmt"

	"hrtfrig/rig"
)

func simulatedSettings(p *rig.Profile) map[string]string {
	return map[string]string{"simulation.seed": fmt.Sprint(p.Simulation.Seed)}
}
