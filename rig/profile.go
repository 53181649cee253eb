// Package rig reads and checks the YAML profile that describes a facility.
//
// The struct tags define the format: key is the name in YAML, default the value when it is left
// out, required forbids leaving it out, min and max bound it, oneof lists its words, and doc
// explains it in the reference and the JSON Schema. A pointer is nil when its key is left out.
package rig

import "time"

// FormatVersion is the newest profile format that this package reads.
const FormatVersion = 1

// Profile describes a rig. Channels count from 1, as they do on an interface's panel.
type Profile struct {
	Format       int           `key:"format" default:"1" min:"1" doc:"Version of the profile format."`
	Name         string        `key:"name" doc:"Name of the rig in reports and SOFA files; the file's name if left out."`
	Organization string        `key:"organization" doc:"Who runs the rig, for the SOFA file."`
	Contact      string        `key:"contact" doc:"Whom to ask about the data, for the SOFA file."`
	License      string        `key:"license" doc:"Terms under which the measured data may be used, for the SOFA file."`
	Temperature  Celsius       `key:"temperature" default:"20" min:"-20" max:"50" doc:"Air temperature, which sets the speed of sound."`
	Method       string        `key:"method" default:"sequence" oneof:"sequence sweeps tracked" doc:"How to measure: shifted sequences on a turning table, exponential sweeps, or a freely moving, tracked head."`
	Audio        Audio         `key:"audio" doc:"The interface that plays and records."`
	Microphones  Microphones   `key:"microphones" doc:"The microphones in the ears."`
	Loudspeakers []Loudspeaker `key:"loudspeakers" required:"true" doc:"The arc. One entry may stand for an evenly spaced run of loudspeakers."`
	Table        Table         `key:"table" doc:"The turntable and its turn."`
	Excitation   Excitation    `key:"excitation" doc:"What the loudspeakers play."`
	Sweeps       Sweeps        `key:"sweeps" doc:"The schedule of the method 'sweeps'."`
	Tracker      Tracker       `key:"tracker" doc:"The head tracker: needed by the method 'tracked', optional on a table."`
	Limits       Limits        `key:"limits" doc:"Safety limits, which no flag overrides."`
	Calibration  Calibration   `key:"calibration" doc:"How the rig is calibrated, and its tolerances."`
	Output       Output        `key:"output" doc:"How responses are finished."`
	Simulation   Simulation    `key:"simulation" doc:"The simulated rig that stands in for the devices."`

	// File is where the profile was loaded from, and Text what it held. Either may be empty.
	File string
	Text []byte
}

// Audio names the interface and its spare channels.
type Audio struct {
	Driver         string `key:"driver" default:"portaudio" oneof:"portaudio simulated" doc:"What carries the sound."`
	HostAPI        string `key:"host_api" doc:"Part of a host API's name as 'hrtfrig devices' lists it; any if left out."`
	Device         string `key:"device" doc:"The device's name as 'hrtfrig devices' lists it, or a part that fits only one."`
	InputDevice    string `key:"input_device" doc:"Another device to record with, where the host API lists inputs apart."`
	SampleRate     Hertz  `key:"sample_rate" default:"48kHz" min:"8kHz" max:"192kHz" doc:"Sample rate."`
	Buffer         int    `key:"buffer" default:"0" min:"0" max:"16384" doc:"Frames per callback; 0 leaves it to the device."`
	LoopbackOutput int    `key:"loopback_output" min:"0" max:"512" doc:"Spare output wired to loopback_input, for an exact latency; 0 for none."`
	LoopbackInput  int    `key:"loopback_input" min:"0" max:"512" doc:"Spare input wired to loopback_output; 0 for none."`
	IndexInput     int    `key:"index_input" min:"0" max:"512" doc:"Spare input that gets one pulse per turn from the table; 0 for none."`

	InputLatency *time.Duration `key:"input_latency" min:"0s" max:"1s" doc:"Time from the microphones into the program beyond one buffer, which shifts the angles; half of what the round trip leaves if left out."`
}

// Microphones are the two ears.
type Microphones struct {
	Left  Microphone `key:"left" doc:"The left ear's microphone."`
	Right Microphone `key:"right" doc:"The right ear's microphone."`
}

// Microphone is one ear's input.
type Microphone struct {
	Input      int       `key:"input" min:"1" max:"512" doc:"Input channel; 1 for the left ear and 2 for the right if left out."`
	FullScale  *Decibels `key:"full_scale" min:"60dB" max:"180dB" doc:"Stated sensitivity: dB SPL of a sine that just reaches full scale."`
	Correction Path      `key:"correction" doc:"Table of the microphone's own response: frequency in Hz, level in dB."`
}

// Loudspeaker is one source. In a loaded profile runs are expanded, so that Count is 1, and a
// position beyond the zenith is folded to −90…90° with 180° added to Azimuth.
type Loudspeaker struct {
	Output        int      `key:"output" required:"true" min:"1" max:"512" doc:"Output channel; a run uses the following ones too."`
	Elevation     Degrees  `key:"elevation" required:"true" min:"-270" max:"270" doc:"Angle along the arc, upwards from level; beyond 90 it has passed the zenith."`
	Azimuth       Degrees  `key:"azimuth" default:"0" min:"-360" max:"360" doc:"Azimuth seen from the head with the table at zero, positive to the left."`
	Distance      Metres   `key:"distance" required:"true" min:"10cm" max:"30m" doc:"Distance from the centre of the head."`
	Gain          Decibels `key:"gain" default:"0dB" min:"-60dB" max:"20dB" doc:"Fixed trim."`
	Count         int      `key:"count" default:"1" min:"1" max:"512" doc:"Number of loudspeakers in this run."`
	ElevationStep Degrees  `key:"elevation_step" default:"0" min:"-180" max:"180" doc:"Rise from one loudspeaker of the run to the next."`
}

// Limits protect the person on the table.
type Limits struct {
	Level        Decibels          `key:"level" default:"-10dB" min:"-100dB" max:"20dB" doc:"Ceiling for the summed RMS power of all loudspeakers, relative to full scale."`
	SPL          Decibels          `key:"spl" default:"85dB" min:"40dB" max:"100dB" doc:"Ceiling in dB SPL at the centre of the head, once a calibration knows the absolute level."`
	Dose         Ratio             `key:"dose" default:"100%" min:"0.0001%" max:"100%" doc:"Most sound in one session, as a share of 85 dB(A) for 8 hours, once a calibration knows the absolute level."`
	Speed        DegreesPerSecond  `key:"speed" default:"20deg/s" min:"0.1deg/s" max:"90deg/s" doc:"Top speed of the table."`
	Acceleration DegreesPerSecond2 `key:"acceleration" default:"15deg/s2" min:"0.1deg/s2" max:"180deg/s2" doc:"Steepest ramp of the table."`
	Travel       Degrees           `key:"travel" default:"450" min:"10" max:"1440" doc:"How far from zero the table may turn either way before the cables are at risk."`
}
