package calibrate_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"hrtfrig/calibration"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/testkit/rigtest"
)

var onePair = rigtest.Keys{
	"loudspeakers": "[{output: 1, count: 2, elevation: 0, elevation_step: 30, distance: 1.5m}]",
	"calibration":  "{sweep: 200ms, response: 20ms, calibrator: 94dB}",
}

func TestASimulationCalibratesAsTheCommandDoesAndStoresNothing(t *testing.T) {
	p := rigtest.Profile(t, onePair)
	own, err := calibrate.Simulation(t.Context(), p)
	if files, _ := calibration.Store(p, true).Files(); err != nil || files != nil {
		t.Fatal(files, err)
	}
	stored, err := calibrate.Run(t.Context(), p, calibrate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if own.Microphones != stored.Microphones || own.Microphones[0].Source != "calibrator" ||
		!reflect.DeepEqual(own.References(), stored.References()) {
		t.Errorf("%+v against %+v", own.Microphones, stored.Microphones)
	}
}

func TestADamagedCalibrationIsCuredByAWholeOneOnly(t *testing.T) {
	p := rigtest.Profile(t, onePair)
	first, err := calibrate.Run(t.Context(), p, calibrate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(first.Folder, calibration.FileName)
	repeat := calibrate.Options{Options: calibration.Options{Only: []int{0}}}
	for want, spoil := range map[string]func() error{
		"damaged": func() error { return os.WriteFile(file, []byte("{"), 0o644) },
		"512 MiB": func() error { return os.Truncate(file, 513<<20) },
		"values": func() error {
			return os.WriteFile(file, []byte(`{"loudspeakers":[`+strings.Repeat("{},", 1e6)+"{}]}"), 0o644)
		},
	} {
		if err := spoil(); err != nil {
			t.Fatal(err)
		}
		if _, err := calibrate.Run(t.Context(), p, repeat); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, not %q", err, want)
		}
	}
	if second, err := calibrate.Run(t.Context(), p, calibrate.Options{}); err != nil || second.Earlier != nil ||
		second.Folder == first.Folder {
		t.Error(second, err)
	}
}

func TestAStopOrAPanicStoresNothing(t *testing.T) {
	p := rigtest.Profile(t, onePair)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	_, stopped := calibrate.Run(ctx, p, calibrate.Options{Options: calibration.Options{Progress: func(int, int) { stop() }}})
	_, panicked := calibrate.Run(t.Context(), p,
		calibrate.Options{Options: calibration.Options{Progress: func(int, int) { panic("planted") }}})
	files, _ := calibration.Store(p, true).Files()
	if !errors.Is(stopped, context.Canceled) || panicked == nil || !strings.Contains(panicked.Error(), "planted") || files != nil {
		t.Error(stopped, panicked, files)
	}
}
