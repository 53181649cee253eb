//go:build linux && acceptance

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

var (
	busyCores  = flag.Int("busy", runtime.NumCPU(), "cores that TestAcceptanceOfABusyComputer keeps busy")
	jackBuffer = flag.Int("buffer", 1024, "frames in a callback of the acceptance tests' JACK server")
)

// lab is a rig that hrtfrig knows only as a JACK device and a Grbl on a serial port. Behind both is the simulator.
type lab struct {
	file    string
	profile *rig.Profile
	jack    *rigtest.JACK
	table   *faketable.Fake
	world   atomic.Pointer[sim.World]
}

// newLab has 39 loudspeakers, the default limits and a calibration.
func newLab(t *testing.T, table string, changes rigtest.Keys) *lab {
	l := &lab{jack: rigtest.StartJACKWithBuffer(t, 39, 2, *jackBuffer), table: faketable.Start(t, "grbl")}
	l.table.Type("$110=1200\n$120=10\n") // as the manual sets it up
	keys := rigtest.Keys{
		"audio": jackClient, "table": rigtest.Table(t, l.table.Settings+", "+table),
		"loudspeakers": "[{output: 1, count: 39, elevation: -64, elevation_step: 4, distance: 1.5m}]",
		"excitation":   "{}", "limits": "{}", "calibration": "{}", "output": "{}",
	}
	maps.Copy(keys, changes)
	l.file = rigtest.File(t, keys)
	var err error
	l.profile, err = rig.Load(l.file)
	if err != nil {
		t.Fatal(err)
	}
	l.occupy(t, sim.CentreMicrophones)
	client, err := openJACKClient(39, 2, *jackBuffer, func(outputs, ears [][]float32, _ bool) { l.world.Load().Exchange(ears, outputs) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	began := time.Now()
	got := apart(t, "calibrate", "--rig", l.file, "--yes")
	t.Logf("calibrate ended with %d after %v", got.code, time.Since(began).Round(time.Second))
	if got.code != exitGood && got.code != exitDoubtful {
		t.Fatalf("%s%s", got.out, got.log)
	}
	return l
}

func (l *lab) occupy(t *testing.T, occupant sim.Occupant) {
	world, err := sim.NewWorld(l.profile, occupant, l.table.AngleAt)
	if err != nil {
		t.Fatal(err)
	}
	l.world.Store(world)
}

// stallAt suspends the sound server once the table has passed an angle. The table turns on, and the sound is lost.
func (l *lab) stallAt(t *testing.T, angle float64, d time.Duration) {
	for l.table.Angle() < angle {
		if t.Context().Err() != nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = l.jack.Process().Signal(syscall.SIGSTOP)
	time.Sleep(d)
	_ = l.jack.Process().Signal(syscall.SIGCONT)
}

// take is a session beside the truth. Run with -artifacts to keep its folder.
type take struct {
	session.Result
	scores hrir.Scores
	// worst is the greatest of ILD, ITD and ERB, each over its audible limit.
	worst float64
	// lost are the seconds of all stalls, and longest those of one.
	lost, longest float64
	took          time.Duration
}

func (l *lab) measure(t *testing.T) (m take) {
	l.occupy(t, sim.Person)
	out, began := filepath.Join(t.ArtifactDir(), "session"), time.Now()
	got := apart(t, "measure", "--rig", l.file, "--yes", "--json", "--out", out)
	m.took = time.Since(began)
	if json.Unmarshal([]byte(got.out), &m.Result) != nil || m.SOFA == "" {
		t.Fatalf("there is no file: %s%s", got.out, got.log)
	}
	set, err := sofa.Read(m.SOFA)
	if err != nil {
		t.Fatal(err)
	}
	m.scores, err = hrir.Compare(set, l.world.Load().Head.Set(set.Directions), hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	m.worst = max(m.scores.ILD.P95/0.6, m.scores.ITD.P95/11, m.scores.ERB.P95/1)
	f, err := sessiondir.Open(out)
	if err != nil {
		t.Fatal(err)
	}
	for _, stall := range f.Manifest.Stalls {
		seconds := float64(stall.Lost) / f.Manifest.SampleRate
		m.lost, m.longest = m.lost+seconds, max(m.longest, seconds)
	}
	t.Logf("%s after %v: %v; %d stalls lost %.2f s, the longest %.2f s",
		m.Verdict, m.took.Round(time.Second), m.scores, len(f.Manifest.Stalls), m.lost, m.longest)
	for _, found := range m.Findings {
		t.Logf("  %s, %s: %s", found.Level, found.Code, found.Message)
	}
	if good := m.Verdict == verdict.Good; good && m.worst > 1.25 || !good && m.worst <= 0.6 {
		t.Errorf("the verdict is not true: the worst score is %.2f times its limit", m.worst)
	}
	return m
}

func TestAcceptanceOfABusyComputer(t *testing.T) {
	for range *busyCores {
		go func() {
			for t.Context().Err() == nil {
				runtime.Gosched()
			}
		}()
	}
	l, random := newLab(t, "revolution: 20s", nil), rand.New(rand.NewPCG(12, 0))
	for n := 1; n <= 10; n++ {
		angle, stall := 20+320*random.Float64(), time.Duration(150+random.IntN(351))*time.Millisecond
		t.Run(fmt.Sprint("session ", n), func(t *testing.T) {
			planted := n%2 == 1
			if planted {
				t.Logf("a stall of %v at %.0f°", stall, angle)
				go l.stallAt(t, angle, stall)
			}
			// The server has a buffer or two in hand.
			if m := l.measure(t); planted && m.longest < stall.Seconds()-2.5*float64(*jackBuffer)/m.SampleRate {
				t.Error("the stall is not in the manifest")
			}
		})
	}
}

func TestAcceptanceOfTheWholeJobInTheChamber(t *testing.T) {
	for _, head := range []measured.Head{measured.Analytic, measured.KU100} {
		t.Run(head.Name, func(t *testing.T) {
			if !head.Present() {
				t.Skip("set HRTFRIG_DATA to the folder of measured data")
			}
			const person = "{yaw: 5, roll: 3, left: 2cm, front: -2cm, up: 1cm, sway: 0.3}"
			l := newLab(t, "revolution: auto", rigtest.Keys{
				"excitation": "{taps: auto}", "simulation": fmt.Sprintf("{room: chamber, person: %s, head: '%s'}", person, head.Path()),
			})
			m := l.measure(t)
			if !m.scores.Inaudible() || m.took > 90*time.Second {
				t.Error("it should be inaudible, and done within 90 s")
			}
			if m.Seating == nil || !strings.Contains(strings.Join(m.Seating.Advice, ", "), "° to the right") {
				t.Errorf("the check heard the seating as %+v", m.Seating)
			}
		})
	}
}
