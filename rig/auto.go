package rig

import (
	"fmt"

	"hrtfrig/internal/device/tables/catalog"
	"hrtfrig/internal/device/tables/driver"
)

func (p *Profile) checkAuto() []problem {
	d, found := catalog.Find(p.Table.Driver)
	if p.Table.Revolution != 0 || !found || !d.Capabilities(driver.Settings{}).FixedSpeed {
		return nil
	}
	return []problem{{"table.revolution", fmt.Sprintf(
		"the speed of the %s table cannot be set, so it cannot be auto; time one turn, and write that", p.Table.Driver)}}
}
