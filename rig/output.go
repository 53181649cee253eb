package rig

import (
	"reflect"
	"time"
)

// Output says how responses are finished.
type Output struct {
	AzimuthStep Degrees `key:"azimuth_step" default:"1" min:"0.1" max:"180" doc:"Spacing of the directions on each ring."`

	Divide       bool          `key:"divide" default:"true" doc:"Divide out each loudspeaker's and microphone's reference."`
	MaxBoost     Decibels      `key:"max_boost" default:"20dB" min:"0dB" max:"60dB" doc:"Most by which a division lifts a frequency that the reference lacks."`
	Delay        time.Duration `key:"delay" default:"1ms" min:"0s" max:"20ms" doc:"When the sound passes the centre of the head in every divided response; at most a quarter of its length."`
	Window       time.Duration `key:"window" default:"12ms" min:"0s" max:"2s" doc:"Longest time kept after the direct sound. The window closes sooner where the references show an echo; 0s keeps everything."`
	LowFrequency *Hertz        `key:"low_frequency" min:"0Hz" max:"1kHz" doc:"Below this the response is continued flat; 0Hz for nowhere. If left out, as low as the noise and the loudspeakers allow."`
	CorrectPose  bool          `key:"correct_pose" default:"true" doc:"Hear how the head sat, and give the responses in its own frame. Switch it off for a dummy head that was aligned."`
	ZeroAzimuth  bool          `key:"zero_azimuth" default:"false" doc:"Turn the result so that the ITD vanishes at azimuth 0."`
	DiffuseField bool          `key:"diffuse_field" default:"false" doc:"Divide out the mean magnitude over all directions and both ears."`
	MinimumPhase bool          `key:"minimum_phase" default:"false" doc:"Give minimum-phase responses, and their delays in Data.Delay."`

	Grid       string  `key:"grid" default:"rings" oneof:"rings even lebedev cipic file" doc:"The result's directions: as measured, about evenly spaced, Lebedev's, CIPIC's, or those of a table."`
	Spacing    Degrees `key:"spacing" default:"5" min:"1" max:"90" doc:"even: distance between neighbours."`
	Points     int     `key:"points" default:"2702" min:"14" max:"2702" doc:"lebedev: number of directions: 14, 50, 110, 194, 302, 434, 590, 770, 974, 1202, 1454, 1730, 2030, 2354 or 2702."`
	Directions Path    `key:"directions" doc:"file: table with the columns azimuth and elevation."`
	Unmeasured string  `key:"unmeasured" default:"refuse" oneof:"refuse omit mark" doc:"What becomes of a grid's directions outside the measured region. Those marked are extrapolated. An even grid omits rather than refuses."`
	SampleRate *Hertz  `key:"sample_rate" min:"8kHz" max:"192kHz" doc:"Sample rate of the result; the recording's if left out."`
}

// DefaultOutput is the finishing of a profile that says nothing of it.
func DefaultOutput() Output {
	var o Output
	(&decoder{}).section(reflect.ValueOf(&o).Elem(), nil, "output")
	return o
}

// Set changes one key to a value as a profile would give it. A path is taken as it is.
func (o *Output) Set(key, text string) error { return setKey(reflect.ValueOf(o).Elem(), key, text) }

// Check applies the rules that concern several keys.
func (o *Output) Check() error {
	var faults []fault
	for _, p := range o.problems() {
		faults = append(faults, fault{problem: p})
	}
	return refusal("finishing", faults...)
}

func (p *Profile) checkOutput() []problem { return p.Output.problems() }

func (o *Output) problems() []problem {
	var problems []problem
	if (o.Grid == "file") != (o.Directions != "") {
		problems = append(problems, problem{"output.grid", "the grid 'file' and a table of directions need each other; give both or neither"})
	}
	size := 1
	for 12*size*size+2 < o.Points {
		size++
	}
	if 12*size*size+2 != o.Points {
		problems = append(problems, problem{"output.points", "no Lebedev grid of this size is offered; " +
			"choose 14, 50, 110, 194, 302, 434, 590, 770, 974, 1202, 1454, 1730, 2030, 2354 or 2702"})
	}
	return problems
}
