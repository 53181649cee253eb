package rig

import (
	"fmt"
	"time"
)

// Calibration says how the rig is calibrated and what it must meet.
type Calibration struct {
	Folder      Path          `key:"folder" doc:"Where calibrations are kept; NAME.calibrations beside the profile NAME.yaml if left out."`
	Microphones string        `key:"microphones" default:"together" oneof:"together in-turn" doc:"Whether both ear microphones stand at the centre at once, or one after the other with half the sweep each."`
	Sweep       time.Duration `key:"sweep" default:"2s" min:"200ms" max:"60s" doc:"Length of each loudspeaker's sweep. Twice the length gives 3 dB less noise."`
	SweepStart  Hertz         `key:"sweep_start" default:"20Hz" min:"5Hz" max:"500Hz" doc:"Lowest frequency of the sweep, which ends at half the sample rate."`
	Level       *Decibels     `key:"level" min:"-100dB" max:"0dB" doc:"Peak amplitude of the sweep relative to full scale; the excitation's level if left out."`
	Response    time.Duration `key:"response" default:"100ms" min:"10ms" max:"2s" doc:"How much of each response is analysed and kept; more where the room is heard to ring for longer."`
	Calibrator  *Decibels     `key:"calibrator" min:"70dB" max:"140dB" doc:"Level in dB SPL of a calibrator that is put on each microphone first; none if left out."`
	MaxAge      time.Duration `key:"max_age" default:"720h" min:"1s" doc:"Age beyond which a session warns of its calibration."`
	MaxBoost    Decibels      `key:"max_boost" default:"3dB" min:"0dB" max:"12dB" doc:"Greatest trim by which a weak loudspeaker is raised."`
	Tolerances  Tolerances    `key:"tolerances" doc:"What every loudspeaker must meet."`
	Headphones  Headphones    `key:"headphones" doc:"How headphones are measured and equalised."`
}

// Tolerances pass or fail a calibration.
type Tolerances struct {
	Level      Decibels `key:"level" default:"8dB" min:"0.1dB" max:"25dB" doc:"Greatest difference from the median level."`
	Distance   Metres   `key:"distance" default:"5cm" min:"1mm" max:"10m" doc:"Greatest difference from the distance in the profile."`
	Centre     Metres   `key:"centre" default:"2cm" min:"1mm" max:"1m" doc:"Greatest distance of the microphones from the centre of the arc."`
	Polarity   string   `key:"polarity" default:"same" oneof:"same any" doc:"With 'any' a reversed loudspeaker passes, and its sign is divided out of results."`
	BandLow    Hertz    `key:"band_low" default:"400Hz" min:"20Hz" max:"2kHz" doc:"The usable band, within 10 dB of the level, must reach down to here. From 400 Hz up, a lack that all loudspeakers share is only noted."`
	BandHigh   Hertz    `key:"band_high" default:"12kHz" min:"2kHz" max:"20kHz" doc:"The usable band must reach up to here, or to 40 % of the sample rate. From 12 kHz down, a lack that all share is only noted."`
	SNR        Decibels `key:"snr" default:"45dB" min:"20dB" max:"150dB" doc:"Least peak over noise floor of a response."`
	THD        Ratio    `key:"thd" default:"6%" min:"0.01%" max:"100%" doc:"Greatest total harmonic distortion, orders 2 to 5."`
	Rattle     Decibels `key:"rattle" default:"-45dB" min:"-100dB" max:"0dB" doc:"Greatest energy above the fifth harmonic, relative to the linear response."`
	Leakage    Decibels `key:"leakage" default:"-30dB" min:"-80dB" max:"-10dB" doc:"Most that the loudspeakers' echoes may leave in each other's finished responses, against the direct sound; it sets the fewest taps."`
	LevelDrift Decibels `key:"level_drift" default:"1dB" min:"0.05dB" max:"40dB" doc:"Greatest change of a loudspeaker's level or response since the last calibration."`
	PathDrift  Metres   `key:"distance_drift" default:"1cm" min:"1mm" max:"10m" doc:"Greatest change of a loudspeaker's distance since the last calibration."`
}

// Headphones says how 'hrtfrig headphones' measures and equalises.
type Headphones struct {
	LeftOutput  int      `key:"left_output" min:"0" max:"512" doc:"Output channel of the left earphone; 0 for none."`
	RightOutput int      `key:"right_output" min:"0" max:"512" doc:"Output channel of the right earphone; 0 for none."`
	Level       Decibels `key:"level" default:"-40dB" min:"-100dB" max:"-6dB" doc:"Peak amplitude of the sweep relative to full scale."`
	Seatings    int      `key:"seatings" default:"5" min:"1" max:"50" doc:"How often the headphones are put on and measured."`
	Taps        int      `key:"taps" default:"2048" min:"128" max:"65536" doc:"Length of the filter."`
	MaxBoost    Decibels `key:"max_boost" default:"12dB" min:"0dB" max:"30dB" doc:"Most by which the filter lifts a dip."`
	Low         Hertz    `key:"low" default:"50Hz" min:"20Hz" max:"500Hz" doc:"Below this the filter is flat."`
	High        Hertz    `key:"high" default:"18kHz" min:"2kHz" max:"40kHz" doc:"Above this the filter is flat."`
}

func (p *Profile) checkCalibration() []problem {
	var problems []problem
	phones := p.Calibration.Headphones
	switch {
	case (phones.LeftOutput == 0) != (phones.RightOutput == 0):
		problems = append(problems,
			problem{"calibration.headphones", "only one earphone has an output; give both left_output and right_output"})
	case phones.LeftOutput != 0 && phones.LeftOutput == phones.RightOutput:
		problems = append(problems, problem{"calibration.headphones.right_output",
			fmt.Sprintf("both earphones are on output %d; give each its own", phones.LeftOutput)})
	}
	return problems
}
