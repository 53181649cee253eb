package rig

import "time"

// Table names the turntable's driver and describes the turn.
type Table struct {
	Driver     string        `key:"driver" required:"true" oneof:"simulated grbl outline lt360 tic zaber free-running" doc:"The table's protocol."`
	Port       string        `key:"port" doc:"Serial port, as 'hrtfrig devices' lists it."`
	Revolution time.Duration `key:"revolution" default:"20s" min:"1s" max:"2h" doc:"Time of one turn."`
	Direction  string        `key:"direction" default:"counter-clockwise" oneof:"counter-clockwise clockwise" doc:"Sense of the turn, seen from above."`
	PreRoll    time.Duration `key:"pre_roll" default:"500ms" min:"0s" max:"30s" doc:"Time at full speed before and after the turn proper."`
	IndexAngle Degrees       `key:"index_angle" default:"0" min:"-360" max:"360" doc:"The table's angle at the centre of the index pulse."`
}

func (p *Profile) checkTable() []problem { return nil }
