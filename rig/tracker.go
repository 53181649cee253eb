package rig

// Tracker names the head tracker.
type Tracker struct {
	Driver string `key:"driver" default:"none" oneof:"none simulated osc opentrack razor" doc:"The tracker's protocol."`
}

func (p *Profile) checkTracker() []problem { return nil }
