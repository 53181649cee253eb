package identify

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/hrir"
	"hrtfrig/verdict"
)

// Options choose and tune a method. The zero value is the method "auto" at steps of 1°.
type Options struct {
	Method string // one of Methods; "" for "auto"
	// StepSize is μ of the adaptive methods; 0 for the method's default.
	StepSize float64
	// Order is the highest order Q of the Fourier series in azimuth; 0 lets the method choose.
	Order int
	// AzimuthStep is the spacing of the result in degrees; 0 for 1°.
	AzimuthStep float64
	// CompensateLag makes up for the time by which an adaptive method trails the motion.
	CompensateLag bool
	// Iterations bounds the iterative solvers; 0 for the method's default.
	Iterations int
	// Partial accepts a take that covers only part of the circle, and leaves the other azimuths out.
	Partial bool
}

// Result is what a method found.
type Result struct {
	// Set holds the raw responses, Taps long and in the scale of the take: all azimuths of the
	// first loudspeaker, then those of the next.
	Set    *hrir.Set
	Report Report
}

// Identify estimates each loudspeaker's responses at the azimuths 0, step, 2·step, …
func Identify(ctx context.Context, take Take, options Options) (*Result, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	method, err := methodNamed(options.Method)
	if err != nil {
		return nil, err
	}
	take, err = take.checked()
	if err != nil {
		return nil, err
	}
	result, err := method(ctx, take, options)
	if err != nil {
		return nil, err
	}
	if result.Report.Method == "" {
		result.Report.Method = options.Method
	}
	if result.Report.Findings == nil {
		result.Report.Findings = verdict.Findings{}
	}
	return result, nil
}

// Check returns the error that Identify would return for the options, whatever the take.
func (o Options) Check() error {
	o, err := o.withDefaults()
	if err == nil {
		_, err = methodNamed(o.Method)
	}
	return err
}

const finestAzimuthStep = 0.05 // degrees

func (o Options) withDefaults() (Options, error) {
	if o.Method == "" {
		o.Method = "auto"
	}
	if o.AzimuthStep == 0 {
		o.AzimuthStep = 1
	}
	switch {
	case !(o.AzimuthStep >= finestAzimuthStep && o.AzimuthStep <= 360):
		return o, fmt.Errorf("the azimuth step is %g°: give one from %g° to 360°", o.AzimuthStep, finestAzimuthStep)
	case o.Order < 0:
		return o, fmt.Errorf("the order is %d: give a positive one, or none to have it chosen", o.Order)
	case o.Iterations < 0:
		return o, fmt.Errorf("the number of iterations is %d: give a positive one", o.Iterations)
	case o.StepSize < 0 || !finite(o.StepSize):
		return o, fmt.Errorf("the step size is %g: give a positive one", o.StepSize)
	}
	return o, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
