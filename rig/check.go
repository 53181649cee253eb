package rig

// problem is a value that cannot work, found once the whole profile is known.
type problem struct {
	key     string // dotted, such as "table.port" or "loudspeakers[2].output", to find the line
	message string // the cause and the cure
}

func (p *Profile) problems() []problem {
	var all []problem
	for _, check := range []func() []problem{p.checkTable, p.checkCalibration, p.checkOutput, p.checkSimulation} {
		all = append(all, check()...)
	}
	return all
}
