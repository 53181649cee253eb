package rig

// Simulation describes the simulated rig.
type Simulation struct {
	Head    Path     `key:"head" doc:"SOFA file of the head on the table; a built-in one if left out."`
	Seed    int      `key:"seed" default:"1" min:"0" doc:"Seed of everything random."`
	PeakSNR Decibels `key:"peak_snr" default:"90dB" min:"0dB" max:"300dB" doc:"Peak over noise floor of a response measured with one sweep."`
}

func (p *Profile) checkSimulation() []problem { return nil }
