package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/room"
	"hrtfrig/rig"
)

// pathGain is input over output for a loudspeaker 1.5 m away, with no head.
const pathGain = 0.1

// droopCorner is in Hz. Small loudspeakers in a measured booth had lost half their bass, in dB, there.
const droopCorner = 700

// Loudspeaker is the truth about a simulated loudspeaker.
type Loudspeaker struct {
	// Distance is to the centre of the arc, in metres.
	Distance float64
	// Gain is input over output above the high-pass and away from the resonance, with its sign.
	Gain float64

	outputs    []int // that drive it, from 0
	filters    filter.Chain
	distortion *distortion
	echoDelay  float64 // samples from the direct sound to that of simulation.echo
	// sound is what it has radiated.
	sound  *room.History
	block  []float64
	single []float32 // block, rounded
	quiet  bool      // the last block was silent
}

// Power is the squared gain at a share of the sample rate.
func (l *Loudspeaker) Power(share float64) float64 {
	return l.Gain * l.Gain * l.filters.Power(share)
}

// statedAmplitude is that at which the profile's THD and SNR hold.
func statedAmplitude(p *rig.Profile) float64 {
	if level := p.Simulation.AtLevel; level != nil {
		return dsp.Amplitude(float64(*level))
	}
	return dsp.Amplitude(float64(p.Excitation.Level))
}

func newLoudspeakers(p *rig.Profile, block int) []*Loudspeaker {
	s, rate := p.Simulation.Loudspeakers, p.Rate()
	all := make([]*Loudspeaker, len(p.Loudspeakers))
	for m, placed := range p.Loudspeakers {
		random := rand.New(rand.NewPCG(uint64(p.Simulation.Seed), uint64(1000+m)))
		upTo := func(most float64) float64 { return most * (2*random.Float64() - 1) }
		l := &Loudspeaker{outputs: []int{placed.Output - 1}, block: make([]float64, block), single: make([]float32, block), quiet: true}
		l.Distance = float64(placed.Distance) + upTo(float64(s.Misplacement))
		l.Gain = pathGain * 1.5 / max(l.Distance, 0.75) * dsp.Amplitude(upTo(float64(s.Gain)))
		l.filters = filter.Chain{
			filter.HighPass(float64(s.HighPass)*(1+upTo(0.1)), rate),
			filter.Peaking(math.Pow(10, 3.5+upTo(0.5)), upTo(float64(s.Resonance)), 1.5, rate),
		}
		l.echoDelay = math.Round(p.Simulation.Echo.Delay.Seconds() * rate * (1 + upTo(0.05)))
		if s.Droop > 0 {
			l.filters = append(l.filters, filter.LowShelf(droopCorner*(1+upTo(0.2)), -float64(s.Droop)*(1+upTo(0.2)), rate))
		}
		if s.LowPass > 0 {
			corner := filter.LowPass(float64(s.LowPass)*(1+upTo(0.1)), rate)
			l.filters = append(l.filters, corner, corner)
		}
		rattling := slices.Contains(p.Simulation.Faults, rig.SimulatedFault{Kind: "rattling", Loudspeaker: m + 1})
		if s.THD > 0 || rattling {
			l.distortion = newDistortion(float64(s.THD), statedAmplitude(p), rattling, block)
		}
		all[m] = l
	}
	for _, fault := range p.Simulation.Faults {
		switch l := all[fault.Loudspeaker-1]; fault.Kind {
		case "dead":
			l.outputs = nil
		case "reversed":
			l.Gain = -l.Gain
		case "weak":
			l.Gain /= 4
		case "misplaced":
			l.Distance += 0.15
		case "twin":
			next := all[fault.Loudspeaker%len(all)]
			next.outputs, l.outputs = append(next.outputs, l.outputs...), nil
		}
	}
	return all
}

// delay is the samples by which the model itself holds the sound back.
func (l *Loudspeaker) delay() float64 {
	if l.distortion != nil {
		return distortionDelay
	}
	return 0
}

// play radiates one block of the outputs.
func (l *Loudspeaker) play(out [][]float32) {
	clear(l.block)
	silent := true
	for _, channel := range l.outputs {
		if slices.ContainsFunc(out[channel], func(v float32) bool { return v != 0 }) {
			silent = false
			for k, v := range out[channel] {
				l.block[k] += float64(v)
			}
		}
	}
	if !silent || !l.quiet || !l.filters.Resting() {
		if l.distortion != nil {
			l.distortion.apply(l.block)
		}
		l.filters.Filter(l.block)
		for k, v := range l.block {
			l.single[k] = float32(v)
		}
		l.sound.Add(l.single)
	} else {
		l.sound.Skip(len(l.block))
	}
	l.quiet = silent
}
