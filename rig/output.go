package rig

// Output says how responses are finished.
type Output struct {
	AzimuthStep Degrees `key:"azimuth_step" default:"1" min:"0.1" max:"180" doc:"Spacing of the directions on each ring."`
}

func (p *Profile) checkOutput() []problem { return nil }
