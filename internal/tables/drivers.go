package tables

import (
	"context"
	"fmt"

	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// Capabilities are those of the profile's table, as far as they are known without asking it.
func Capabilities(p *rig.Profile) turntable.Capabilities {
	return turntable.Capabilities{Manual: p.Table.Driver == "free-running", PollInterval: p.Table.PollInterval}
}

func connect(_ context.Context, p *rig.Profile) (turntable.Table, error) {
	return nil, fmt.Errorf("there is no driver named %q", p.Table.Driver)
}
