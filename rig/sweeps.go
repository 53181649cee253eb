package rig

import (
	"fmt"
	"math"
	"time"
)

// Sweeps says how the method "sweeps" lays out its sweeps.
type Sweeps struct {
	Scheme string `key:"scheme" default:"optimised" oneof:"sequential mesm optimised" doc:"One sweep after the other, Majdak's interleaved groups, or Dietrich's even spacing with avoid zones."`
	Motion string `key:"motion" default:"turning" oneof:"turning stepped" doc:"Whether the table turns while the sweeps play, or rests at each azimuth."`

	Start    Hertz          `key:"start" default:"20Hz" min:"5Hz" max:"1kHz" doc:"Lowest frequency of the sweep, which ends at half the sample rate."`
	Shortest time.Duration  `key:"shortest" default:"1.7s" min:"100ms" max:"60s" doc:"Least length of a sweep, which sets the SNR."`
	Longest  time.Duration  `key:"longest" default:"3.4s" min:"100ms" max:"60s" doc:"Greatest length of a sweep."`
	Decay    *time.Duration `key:"decay" min:"1ms" max:"5s" doc:"Time allowed for the room to decay; the calibration's if that is longer or this is left out."`
	Safety   time.Duration  `key:"safety" default:"1ms" min:"0s" max:"100ms" doc:"Time before and after each response that no harmonic may enter."`

	PerSweep   Degrees        `key:"per_sweep" default:"1" min:"0.1" max:"30" doc:"turning: most that the table turns during one sweep."`
	Between    Degrees        `key:"between" default:"2" min:"0.1" max:"6" doc:"turning: most that it turns between two sweeps of one loudspeaker."`
	Revolution *time.Duration `key:"revolution" min:"1s" max:"2h" doc:"turning: time of the turn; the shortest that those limits allow if left out."`

	Step     Degrees       `key:"step" default:"5" min:"0.5" max:"360" doc:"stepped: spacing of the azimuths, from 0."`
	Azimuths []Degrees     `key:"azimuths" min:"-360" max:"360" doc:"stepped: a list of azimuths instead, as seen from the head for a loudspeaker that stands ahead."`
	Settle   time.Duration `key:"settle" default:"1s" min:"0s" max:"1m" doc:"stepped: rest before the sweeps."`
	Repeats  int           `key:"repeats" default:"2" min:"0" max:"10" doc:"stepped: how often a bad position is measured again."`
}

func (p *Profile) checkSweeps() []problem {
	s := p.Sweeps
	var problems []problem
	if s.Longest < s.Shortest {
		problems = append(problems, problem{"sweeps.shortest", fmt.Sprintf("this is more than sweeps.longest, %s; raise that too", s.Longest)})
	}
	for i, azimuth := range s.Azimuths {
		for _, earlier := range s.Azimuths[:min(i, 1000)] {
			if math.Abs(math.Remainder(float64(azimuth-earlier), 360)) < 0.01 {
				return append(problems, problem{itemKey("sweeps.azimuths", i),
					fmt.Sprintf("%g° is in the list already, as %g°; remove one", azimuth, earlier)})
			}
		}
	}
	if p.Method == "sweeps" && s.Motion == "stepped" && p.Table.Driver == "free-running" {
		problems = append(problems, problem{"sweeps.motion", "a free-running table cannot be sent to an azimuth; set this to turning"})
	}
	return problems
}
