package rig

import "time"

// Excitation chooses the signal. Taps is 0 for "auto", as is Table.Revolution; a session then chooses
// them from the calibration.
type Excitation struct {
	Signal string        `key:"signal" default:"perfect-sweep" oneof:"perfect-sweep random-phase ternary odd-perfect noise" doc:"The sequence that all loudspeakers play, each shifted by one slot."`
	Taps   int           `key:"taps" default:"256" min:"16" max:"65536" auto:"true" doc:"Samples that each loudspeaker has to itself before the next one's sound arrives. With auto the calibration decides."`
	Level  Decibels      `key:"level" default:"-30dB" min:"-100dB" max:"0dB" doc:"Peak amplitude that each loudspeaker plays, relative to full scale."`
	Fade   time.Duration `key:"fade" default:"200ms" min:"10ms" max:"5s" doc:"Fade at the start and the end."`
	Seed   int           `key:"seed" default:"1" min:"0" doc:"Seed of a random signal."`
}
