package rig

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Simulation describes the simulated rig.
type Simulation struct {
	Head    Path          `key:"head" doc:"SOFA file of the head on the table; a built-in one if left out."`
	Seed    int           `key:"seed" default:"1" min:"0" doc:"Seed of everything random."`
	PeakSNR Decibels      `key:"peak_snr" default:"90dB" min:"0dB" max:"300dB" doc:"Peak over noise floor of the left ear's response at 90°, measured with one sweep of 65536 samples."`
	AtLevel *Decibels     `key:"at_level" min:"-100dB" max:"0dB" doc:"The level at which peak_snr and thd hold; the excitation's if left out."`
	Latency time.Duration `key:"latency" default:"15ms" min:"10ms" max:"500ms" doc:"Round trip beyond one buffer, half of it on the way in."`

	HeadDistance *Metres `key:"head_distance" min:"1cm" max:"100m" doc:"Which of that file's distances to use; the one nearest to the loudspeakers' if left out."`

	Room       Path      `key:"room" doc:"chamber (anechoic), booth (with a hard floor), office, or a WAV file of impulse responses, one a channel; no room if none or left out."`
	MotorNoise *Decibels `key:"motor_noise" min:"-60dB" max:"60dB" doc:"Power of the table's whine and rumble at 18°/s, against the room's noise; silent if left out."`

	Person       SimulatedPerson       `key:"person" doc:"How the person sits and sways."`
	Loudspeakers SimulatedLoudspeakers `key:"loudspeakers" doc:"How the simulated loudspeakers differ from ideal ones."`
	Microphones  SimulatedMicrophones  `key:"microphones" doc:"How the simulated microphones do."`
	Echo         SimulatedEcho         `key:"echo" doc:"A reflection from the floor."`
	Faults       []SimulatedFault      `key:"faults" doc:"Lasting faults of single loudspeakers."`
	Events       []SimulatedEvent      `key:"events" doc:"Mishaps during a session."`
	Chain        []SimulatedChainFault `key:"chain" doc:"Faults of cables, mixer or recorder that have arisen since the calibration."`
}

// SimulatedPerson is a seat on the table, and a slow sway about it.
type SimulatedPerson struct {
	Yaw   Degrees `key:"yaw" default:"0" min:"-180" max:"180" doc:"How far the head is turned to the left."`
	Pitch Degrees `key:"pitch" default:"0" min:"-45" max:"45" doc:"How far the nose is raised."`
	Roll  Degrees `key:"roll" default:"0" min:"-45" max:"45" doc:"How far the right ear is lowered."`
	Front Metres  `key:"front" default:"0cm" min:"-30cm" max:"30cm" doc:"How far ahead of the table's axis the head's centre is."`
	Left  Metres  `key:"left" default:"0cm" min:"-30cm" max:"30cm" doc:"How far to the left of it."`
	Up    Metres  `key:"up" default:"0cm" min:"-30cm" max:"30cm" doc:"How far above the centre of the arc."`
	Sway  Degrees `key:"sway" default:"0" min:"0" max:"10" doc:"RMS of the slow changes in each of yaw, pitch and roll."`
	Shift *Metres `key:"shift" min:"0cm" max:"5cm" doc:"RMS of the slow changes along each axis; 2 mm for each degree of sway if left out."`
}

// SimulatedLoudspeakers bounds the differences between loudspeakers, which are drawn from the seed.
type SimulatedLoudspeakers struct {
	HighPass     Hertz    `key:"high_pass" default:"180Hz" min:"0Hz" max:"1kHz" doc:"Corner of the second-order high-pass, give or take 10 %; 0Hz for none."`
	Gain         Decibels `key:"gain" default:"1.5dB" min:"0dB" max:"12dB" doc:"Greatest error of a loudspeaker's gain."`
	Resonance    Decibels `key:"resonance" default:"3dB" min:"0dB" max:"12dB" doc:"Greatest height or depth of a resonance between 1 and 10 kHz."`
	Misplacement Metres   `key:"misplacement" default:"1cm" min:"0cm" max:"5cm" doc:"Greatest error of a loudspeaker's distance."`
	THD          Ratio    `key:"thd" default:"0%" min:"0%" max:"20%" doc:"Total harmonic distortion, orders 2 to 5."`
	Droop        Decibels `key:"droop" default:"0dB" min:"0dB" max:"30dB" doc:"How much weaker they are well below 700 Hz, as small ones are, give or take 20 %."`
	LowPass      Hertz    `key:"low_pass" default:"0Hz" min:"0Hz" max:"96kHz" doc:"Where the treble is 6 dB down, falling by 24 dB an octave, give or take 10 %; 0Hz for none."`
}

// SimulatedMicrophones gives the microphones responses and faults.
type SimulatedMicrophones struct {
	Resonance Decibels `key:"resonance" default:"2dB" min:"0dB" max:"12dB" doc:"Greatest height of each microphone's resonance; its gain errs by up to half as much."`
	Imbalance Decibels `key:"imbalance" default:"0dB" min:"-120dB" max:"40dB" doc:"Gain of the right microphone in the ear over that at the centre, as when it sits badly."`
	Swapped   bool     `key:"swapped" default:"false" doc:"Set to put each microphone in the other ear."`
	Front     Metres   `key:"front" default:"0cm" min:"-50cm" max:"50cm" doc:"How far ahead of the centre they stand during a calibration."`
	Up        Metres   `key:"up" default:"0cm" min:"-50cm" max:"50cm" doc:"How far above it."`
}

// SimulatedEcho is every loudspeaker's sound once more, from below.
type SimulatedEcho struct {
	Level *Decibels     `key:"level" min:"-80dB" max:"0dB" doc:"Level against the direct sound; no echo if left out."`
	Delay time.Duration `key:"delay" default:"6.5ms" min:"1ms" max:"80ms" doc:"Time after the direct sound, give or take 5 %."`
}

// SimulatedFault spoils one loudspeaker.
type SimulatedFault struct {
	Kind        string `key:"kind" required:"true" oneof:"dead reversed rattling twin misplaced weak" doc:"twin: its output drives the next loudspeaker instead. misplaced: 15 cm too far. weak: 12 dB down."`
	Loudspeaker int    `key:"loudspeaker" required:"true" min:"1" max:"512" doc:"Its place in the profile's order, from 1."`
}

// SimulatedEvent is a mishap at one moment.
type SimulatedEvent struct {
	Kind  string        `key:"kind" required:"true" oneof:"cough lost-buffer repeated-buffer microphone-out stall dead-server" doc:"What happens. stall: the sound pauses while the table turns on."`
	At    time.Duration `key:"at" default:"0s" min:"0s" max:"2h" doc:"When, from the start of the check."`
	Angle Degrees       `key:"angle" default:"0" min:"0" max:"1440" doc:"It also waits until the table has turned so far from 0°."`
	For   time.Duration `key:"for" default:"150ms" min:"0s" max:"1m" doc:"stall: how long it lasts."`
}

// SimulatedChainFault spoils the recording from some moment on. docs/simulator.md says what each kind takes.
type SimulatedChainFault struct {
	Kind      string         `key:"kind" required:"true" oneof:"reversed gain drift agc limiter delay crosstalk mono mid-side low-cut low-pass hum echo gap" doc:"What happens; simulator.md describes each."`
	Ear       string         `key:"ear" default:"right" oneof:"left right both" doc:"The channel that it happens to."`
	Level     *Decibels      `key:"level" min:"-120dB" max:"40dB" doc:"Its size; a usual one if left out."`
	Time      *time.Duration `key:"time" min:"0s" max:"1m" doc:"Its delay, length or release; a usual one if left out."`
	Frequency *Hertz         `key:"frequency" min:"10Hz" max:"96kHz" doc:"Its corner or pitch; a usual one if left out."`
	At        time.Duration  `key:"at" default:"0s" min:"0s" max:"2h" doc:"When it begins, from the start of the check."`
	Angle     Degrees        `key:"angle" default:"0" min:"0" max:"1440" doc:"It also waits until the table has turned so far from 0°."`
}

// builtInRooms are told from files by having no extension. Load puts the profile's folder before them, as before any Path.
var builtInRooms = []string{"chamber", "booth", "office", "none"}

func (p *Profile) checkSimulation() []problem {
	var problems []problem
	if room := filepath.Base(string(p.Simulation.Room)); filepath.Ext(room) == "" && !slices.Contains(builtInRooms, room) {
		problems = append(problems, problem{"simulation.room",
			fmt.Sprintf("%.40q is unknown; choose one of %s, or name a .wav file", room, strings.Join(builtInRooms, ", "))})
	}
	for i, f := range p.Simulation.Faults {
		switch key, count := itemKey("simulation.faults", i), len(p.Loudspeakers); {
		case f.Loudspeaker > count:
			problems = append(problems, problem{key + ".loudspeaker",
				fmt.Sprintf("there is no loudspeaker %d; give 1 to %d", f.Loudspeaker, count)})
		case f.Kind == "twin" && count == 1:
			problems = append(problems, problem{key + ".kind", "a twin needs a second loudspeaker; choose another fault"})
		}
	}
	return problems
}
