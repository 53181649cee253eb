package calibrate

import (
	"context"

	"hrtfrig/calibration"
	"hrtfrig/internal/device"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/measure/headphones"
	"hrtfrig/rig"
)

// Headphones measures several seatings and designs their equaliser. It takes the microphones'
// levels from the rig's calibration, if there is one that fits.
func Headphones(
	ctx context.Context, p *rig.Profile, simulate bool, prompt func(context.Context, string) error,
) (*headphones.Equaliser, error) {
	simulate = simulate || p.Simulated()
	phones, err := headphones.Profile(p, simulate)
	if err != nil {
		return nil, err
	}
	phones.Simulation.Faults, phones.Simulation.Echo.Level = nil, nil
	phones.Simulation.Loudspeakers = rig.SimulatedLoudspeakers{HighPass: 20}
	corrections, err := correction.Read(p)
	if err != nil {
		return nil, err
	}
	o := headphones.Options{Prompt: prompt}
	for ear, microphone := range [2]rig.Microphone{p.Microphones.Left, p.Microphones.Right} {
		if microphone.FullScale != nil {
			o.FullScale[ear] = float64(*microphone.FullScale)
		}
	}
	var balance *float64
	if c, err := calibration.Store(p, simulate).Latest(); err == nil && c.Differences(p) == nil {
		o.FullScale = [2]float64{c.Microphones[0].FullScale, c.Microphones[1].FullScale}
		balance = new(c.Microphones[0].Level - c.Microphones[1].Level)
	}
	var seatings []headphones.Seating
	err = onBench(ctx, phones, device.Options{Simulate: simulate, Occupant: device.Headphones}, func(b *device.Bench) (err error) {
		if simulate {
			o.Prompt = func(context.Context, string) error { b.SimulatedRig.Reseat(); return nil }
		}
		seatings, _, err = headphones.Measure(ctx, b.Stream, phones, o)
		return err
	})
	if err != nil {
		return nil, err
	}
	return headphones.Design(seatings, p, corrections, balance), nil
}
