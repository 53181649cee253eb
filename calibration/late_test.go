package calibration_test

import (
	"context"
	"strings"
	"testing"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/playback"
)

// lateDriver blanks a buffer in most sweeps, and says so. Every spared-th one comes through.
type lateDriver struct {
	capture.Exchanger
	sweeps, spared int
	blanked        int // samples
}

func (d *lateDriver) Exchange(ctx context.Context, source playback.Source, frames int) (capture.Inputs, error) {
	in, err := d.Exchanger.Exchange(ctx, source, frames)
	const sweepFrames = 14400
	if programme, _ := source.(sweep.Programme); err != nil || len(programme) != 2 || len(programme[0].Samples) != sweepFrames {
		return in, err
	}
	d.sweeps++
	if d.sweeps%d.spared != 0 {
		in.Xruns++
		for _, ear := range in.Ears {
			clear(ear[sweepFrames*3/4+100*(d.sweeps%7):][:d.blanked])
		}
	}
	return in, nil
}

func TestALateDriversClicksAreNoRattle(t *testing.T) {
	t.Parallel()
	p := rigtest.Profile(t, nil)
	stream := open(t, p).Stream
	c, err := calibration.Measure(t.Context(), &lateDriver{Exchanger: stream, spared: 3, blanked: 256}, p, calibration.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if alarms(c.Findings) != nil || !c.Findings.Has("driver-xruns") {
		t.Error(c.Findings)
	}
	_, err = calibration.Measure(t.Context(), &lateDriver{Exchanger: stream, spared: 1000, blanked: 256}, p, calibration.Options{})
	if err == nil || !strings.Contains(err.Error(), "raise audio.buffer") {
		t.Errorf("a driver that is always late: %v", err)
	}
}

func TestADriverThatOnlyComplainsCostsOneMoreSweep(t *testing.T) {
	t.Parallel()
	p := rigtest.Profile(t, nil)
	driver := &lateDriver{Exchanger: open(t, p).Stream, spared: 1000}
	if _, err := calibration.Measure(t.Context(), driver, p, calibration.Options{}); err != nil || driver.sweeps != 2*len(p.Loudspeakers) {
		t.Errorf("%d sweeps: %v", driver.sweeps, err)
	}
}
