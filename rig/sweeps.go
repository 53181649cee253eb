package rig

// Sweeps says how the method "sweeps" lays out its sweeps.
type Sweeps struct {
	Motion string `key:"motion" default:"turning" oneof:"turning stepped" doc:"Whether the table turns while the sweeps play, or rests at each azimuth."`
}

func (p *Profile) checkSweeps() []problem { return nil }
