package rig

import "math"

// Simulated reports whether the profile asks for simulated sound.
func (p *Profile) Simulated() bool { return p.Audio.Driver == "simulated" }

// Rate is the sample rate in Hz.
func (p *Profile) Rate() float64 { return float64(p.Audio.SampleRate) }

// SpeedOfSound is in m/s, at the profile's temperature.
func (p *Profile) SpeedOfSound() float64 { return 331.3 * math.Sqrt(1+float64(p.Temperature)/273.15) }

// Channels is the number of inputs and outputs that a stream needs.
func (p *Profile) Channels() (inputs, outputs int) {
	inputs = max(p.Microphones.Left.Input, p.Microphones.Right.Input, p.Audio.LoopbackInput, p.Audio.IndexInput)
	outputs = p.Audio.LoopbackOutput
	for _, l := range p.Loudspeakers {
		outputs = max(outputs, l.Output)
	}
	return inputs, outputs
}
