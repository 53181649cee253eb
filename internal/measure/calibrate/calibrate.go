// Package calibrate runs a technician's measurements on a rig's devices: the calibration, which it
// stores, and that of headphones. The table is not opened, and every way out mutes the output.
package calibrate

import (
	"context"
	"errors"
	"io/fs"

	"hrtfrig/calibration"
	"hrtfrig/internal/device"
	"hrtfrig/internal/guard"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Options are those of the measurement, whose Previous is looked up here.
type Options struct {
	calibration.Options
	// Realtime lets a simulation take as long as a real rig.
	Realtime bool
}

// Result is a calibration as it was stored.
type Result struct {
	Verdict verdict.Level `json:"verdict"`
	Folder  string        `json:"folder"`
	*calibration.Calibration
	// Earlier is the one before; nil if there was none.
	Earlier *calibration.Calibration `json:"-"`
}

// Run calibrates a rig and stores the result, also a failed one.
func Run(ctx context.Context, p *rig.Profile, o Options) (*Result, error) {
	o.Simulated = o.Simulated || p.Simulated()
	history := calibration.Store(p, o.Simulated)
	var err error
	o.Previous, err = history.Latest()
	if err != nil && !errors.Is(err, fs.ErrNotExist) && len(o.Only) > 0 {
		return nil, err // otherwise a damaged calibration is cured by this one
	}
	if err := o.Validate(p); err != nil {
		return nil, err
	}
	c, err := measure(ctx, p, o)
	if err != nil {
		return nil, err
	}
	stored, err := history.Add(c)
	if err != nil {
		return nil, err
	}
	return &Result{Verdict: c.Findings.Worst(), Folder: stored, Calibration: c, Earlier: o.Previous}, nil
}

// Simulation calibrates the simulated rig of a profile as Run would, and stores nothing.
func Simulation(ctx context.Context, p *rig.Profile) (*calibration.Calibration, error) {
	return measure(ctx, p, Options{Options: calibration.Options{Simulated: true}})
}

func measure(ctx context.Context, p *rig.Profile, o Options) (c *calibration.Calibration, err error) {
	devices := device.Options{Simulate: o.Simulated, Realtime: o.Realtime, Occupant: device.CentreMicrophones}
	err = onBench(ctx, p, devices, func(b *device.Bench) (err error) {
		if b.Simulated {
			o.SetCalibrator = b.SimulatedRig.SetCalibrator
		}
		c, err = calibration.Measure(ctx, b.Stream, p, o.Options)
		return err
	})
	return c, err
}

// onBench closes the rig whatever becomes of work.
func onBench(ctx context.Context, p *rig.Profile, o device.Options, work func(*device.Bench) error) error {
	b, err := device.Open(ctx, p, o)
	if err != nil {
		return err
	}
	err = guard.Run(func() error { return work(b) })
	// What was measured holds even if the device then fails to close.
	if closing := b.Close(); err != nil {
		return errors.Join(err, closing)
	}
	return nil
}
