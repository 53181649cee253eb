package rig

import "fmt"

func (p *Profile) checkAuto() []problem {
	if p.Table.Revolution != 0 || !p.Table.keepsOwnSpeed() {
		return nil
	}
	return []problem{{"table.revolution", fmt.Sprintf(
		"the speed of the %s table cannot be set, so it cannot be auto; time one turn, and write that", p.Table.Driver)}}
}
