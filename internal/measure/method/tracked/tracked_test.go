package tracked

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/identify"
	"hrtfrig/internal/file/logfile"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/rigs"
)

func TestASlotMayLast40Milliseconds(t *testing.T) {
	text, err := rigs.Files.ReadFile("head-tracked.yaml")
	if err != nil {
		t.Fatal(err)
	}
	p, err := rig.Parse(text, "")
	if err != nil {
		t.Fatal(err)
	}
	p.Excitation.Taps = 2048
	if _, err := New().Prepare(p, nil); err == nil || !strings.Contains(err.Error(), "1920 or fewer") {
		t.Errorf("2048 taps at 48 kHz give %v", err)
	}
	p.Excitation.Taps = 1920
	programme, err := New().Prepare(p, nil)
	if err != nil {
		t.Fatal(err)
	}
	// A sphere has 41253 square degrees, and the profile asks for 65 % of it in cells of 5°.
	const cells = 0.65 * 41253 / 25
	if plan := programme.Plan; plan.PeriodSeconds != 0.04 || plan.Sound != 300 || math.Abs(float64(plan.Directions)/cells-1) > 0.2 {
		t.Errorf("the plan is %+v", plan)
	}
}

func TestOnlyItsOwnWaysOfIdentifyingAreTaken(t *testing.T) {
	for name, taken := range map[string]bool{"": true, "auto": true, "progressive": true, "nlms": false} {
		if err := New().CheckOptions(identify.Options{Method: name}); (err == nil) != taken {
			t.Errorf("%q gives %v", name, err)
		}
	}
}

// turning is a take of 2 s at 8 kHz, with the loudspeaker at 90°, in which the head turns left at 20°/s.
func turning(t *testing.T) *sessiondir.Folder {
	t.Helper()
	const rate, frames = 8000, 16000
	f := &sessiondir.Folder{Path: t.TempDir(), Manifest: sessiondir.Manifest{
		SampleRate: rate, Frames: frames, Taps: 64, Steady: record.Span{First: 100},
		Loudspeakers: []record.Loudspeaker{{AzimuthOffset: 90}}, Tracker: &sessiondir.Tracker{FoundLag: 0.1},
	}}
	poses := []byte(strings.Join(logfile.PoseColumns, ",") + "\n")
	for i := range 101 {
		poses = fmt.Appendf(poses, "%.2f,%.1f,0,0\n", 0.02*float64(i), 0.4*float64(i))
	}
	silence := make([]float32, frames)
	err := errors.Join(os.WriteFile(f.File(sessiondir.PosesFile), poses, 0o644), f.WriteExcitation([]float32{1, 63: 0}),
		wavfile.Write(f.File(sessiondir.EarsFile), [][]float32{silence, silence}, rate))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAStoredTakeHeedsTheLagAndTheMasks(t *testing.T) {
	s, err := openTracked(turning(t), []identify.Span{{First: 4000, End: 5000}})
	if err != nil {
		t.Fatal(err)
	}
	defer s.ears.Close()
	if s.Usable != (record.Span{First: 100, End: 16000}) {
		t.Errorf("%+v is usable", s.Usable)
	}
	// At 1.4 s the head is where the late tracker has it at 1.5 s: at 30°, with the loudspeaker 60° to its left.
	if got, known := s.Direction(11200); !known || r3.Norm(r3.Sub(got, r3.Vec{X: 0.5, Y: math.Sqrt(0.75)})) > 1e-3 {
		t.Errorf("the loudspeaker is seen at %v (known: %t)", got, known)
	}
	// A mask spoils a slot's length on either side.
	for frame, want := range map[float64]bool{3930: true, 3940: false, 4500: false, 5060: false, 5070: true} {
		if _, known := s.Direction(frame); known != want {
			t.Errorf("at frame %g, known is %t", frame, known)
		}
	}
}

func TestATakeWithoutSoundIsRefused(t *testing.T) {
	f := turning(t)
	f.Manifest.Steady.First = 0
	if _, err := New().Inspect(t.Context(), f); err == nil || !strings.Contains(err.Error(), "before the sound began") {
		t.Errorf("got %v", err)
	}
}
