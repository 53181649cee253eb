package session

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/rigtest"
)

// readStored reads one file of a session as hrtfrig would.
func readStored(f *sessiondir.Folder, name string) (err error) {
	switch path := f.File(name); name {
	case sessiondir.ManifestFile, sessiondir.ReportFile: // Open has read the one, and nothing reads the other
	case sessiondir.EarsFile, sessiondir.SpareFile, sessiondir.ExcitationFile:
		_, _, err = wavfile.ReadAll(path)
	case sessiondir.AnglesFile:
		_, err = sessiondir.ReadAngles(path)
	case sessiondir.PosesFile:
		_, err = f.Poses()
	case sessiondir.ProfileFile:
		_, err = f.Profile()
	case sessiondir.CalibrationFile:
		_, err = calibration.Load(path)
	case sessiondir.SOFAFile:
		_, err = sofa.Read(path)
	case sessiondir.ResultFile:
		_, err = storedResult(f, newResult())
	case sessiondir.LogFile:
		text, _ := os.ReadFile(path)
		for line := range bytes.Lines(text) {
			if !json.Valid(line) {
				err = fmt.Errorf("%q is no JSON", line)
			}
		}
	default:
		err = fmt.Errorf("nothing is known to read %s", name)
	}
	return err
}

func TestWhateverASessionWritesCanBeRead(t *testing.T) {
	skipIfShort(t)
	p := calibrated(t, rigtest.Keys{
		"audio": "{driver: simulated, loopback_output: 5, loopback_input: 3, index_input: 4}", "tracker": "{driver: simulated}"})
	random := rand.New(rand.NewPCG(12, 1))
	for range 6 {
		o, result, _ := undergo(t, p, step.Record, 0, func(o *ordeal) {
			o.onLook = func() {
				switch draw := random.IntN(900); {
				case draw < 4:
					o.SimulatedRig.InjectStall(time.Duration(20+random.IntN(1500)) * time.Millisecond)
				case draw < 7:
					o.SimulatedRig.Inject([]sim.Mishap{sim.LostBuffer, sim.RepeatedBuffer, sim.Cough}[draw-4])
				case draw == 7 && o.Progress().Done > 0.3:
					o.cancel()
				}
			}
		})
		f, err := sessiondir.Open(result.Folder)
		if err != nil {
			t.Fatal(err)
		}
		entries, _ := os.ReadDir(f.Path)
		for _, entry := range entries {
			if err := readStored(f, entry.Name()); err != nil {
				t.Errorf("after the stalls %v: %v", f.Manifest.Stalls, err)
			}
		}
		options := IdentifyOptions{AcceptFailed: true}
		options.Partial = true
		if set, _, err := Identify(t.Context(), f.Path, options); set == nil || len(entries) < 11 {
			t.Errorf("%d files, %s after the stalls %v: %v", len(entries), o.Progress().State, f.Manifest.Stalls, err)
		}
	}
}
