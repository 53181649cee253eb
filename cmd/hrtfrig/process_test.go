//go:build unix

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
)

const beMain = "HRTFRIG_TEST_IS_MAIN"

// TestMain lets the test binary stand in for the program, for tests that need a process.
func TestMain(m *testing.M) {
	if os.Getenv(beMain) != "" {
		main()
	}
	os.Exit(m.Run())
}

func program(t testing.TB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), beMain+"=1")
	return cmd
}

// startUntil returns once the program's log has shown a text. The rest of the log is dropped.
func startUntil(t *testing.T, cmd *exec.Cmd, text string) {
	t.Helper()
	log, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(log); !strings.Contains(lines.Text(), text); {
		if !lines.Scan() {
			t.Fatalf("it ended before it said %q", text)
		}
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
}

// together runs subtests at once, since they mostly wait.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, test) })
	}
	all.Wait()
}

func TestSignalsStopASessionAndKeepItsRecording(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for state, signal := range map[string]syscall.Signal{"check": syscall.SIGINT, "run-up": syscall.SIGHUP, "record": syscall.SIGINT, "return": syscall.SIGTERM} {
		tests[state] = func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "session")
			cmd := program(t, "measure", "--rig", rigtest.File(t, nil), "--realtime", "--out", out)
			startUntil(t, cmd, "state="+state)
			time.Sleep(100 * time.Millisecond)
			if _, _ = cmd.Process.Signal(signal), cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted {
				t.Errorf("it ended with %v", cmd.ProcessState)
			}
			f, err := sessiondir.Open(out)
			if state == "check" {
				if err == nil {
					t.Error("a session was made")
				}
			} else if err != nil || f.Manifest.State == sessiondir.Recording || f.Manifest.Frames == 0 || f.Verify(t.Context()) != nil {
				t.Errorf("%+v: %v", f, err)
			}
		}
	}
	together(t, tests)
}

func TestAKilledSessionIsRecoveredAndItsSectorIdentified(t *testing.T) {
	t.Parallel()
	out := filepath.Join(t.TempDir(), "session")
	cmd := program(t, "measure", "--rig", rigtest.File(t, rigtest.Keys{"table": "{driver: simulated, revolution: 12s}"}), "--realtime", "--out", out)
	startUntil(t, cmd, "state=record")
	time.Sleep(4 * time.Second)
	_, _ = cmd.Process.Kill(), cmd.Wait()

	sofaFile := filepath.Join(t.TempDir(), "sector.sofa")
	expect(t, exitError, "hrtfrig recover", "identify", out, "--out", sofaFile)
	expect(t, exitGood, "broken off", "recover", out)
	ears, err := wavfile.Open(filepath.Join(out, sessiondir.EarsFile))
	if err != nil || ears.Truncated || ears.Frames < 2*48000 {
		t.Fatalf("%+v: %v", ears, err)
	}
	_ = ears.Close()
	var result struct{ Directions int }
	if err := json.Unmarshal([]byte(expect(t, exitGood, "only azimuth", "identify", out, "--json", "--out", sofaFile).out), &result); err != nil || result.Directions < 4*5 || result.Directions > 4*30 {
		t.Errorf("%+v: %v", result, err)
	}
}

func TestTheTerminalShowsProgressAndSpaceStops(t *testing.T) {
	t.Parallel()
	cmd := program(t, "measure", "--rig", rigtest.File(t, rigtest.Keys{"table": "{driver: simulated, revolution: 1m}"}), "--realtime", "--out", filepath.Join(t.TempDir(), "s"))
	screen, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 30, Cols: 100})
	if err != nil {
		t.Skip(err)
	}
	var shown bytes.Buffer
	for chunk := make([]byte, 4096); !strings.Contains(shown.String(), "record "); {
		n, err := screen.Read(chunk)
		if shown.Write(chunk[:n]); err != nil {
			t.Fatalf("it showed: %s", &shown)
		}
	}
	fmt.Fprint(screen, " ")
	_, _ = io.Copy(&shown, screen)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted || !strings.Contains(shown.String(), " left") || !strings.Contains(shown.String(), "table is at rest") {
		t.Errorf("%v after: %s", cmd.ProcessState, &shown)
	}
}

func TestTheTableIsMovedOnlyOnRequestAndStoppedFromAnotherProcess(t *testing.T) {
	t.Parallel()
	fake := faketable.Start(t, "grbl")
	profile := rigtest.File(t, rigtest.Keys{"audio": "{device: none}", "table": rigtest.Table(t, fake.Settings)})
	if expect(t, exitError, "--yes", "turntable", "goto", "--rig", profile, "30"); fake.Angle() != 0 {
		t.Fatal("it moved unasked")
	}
	expect(t, exitGood, "-10.00°", "turntable", "goto", "--rig", profile, "--yes", "--", "-10")
	expect(t, exitError, "limits.travel", "turntable", "goto", "--rig", profile, "--yes", "500")
	moving := program(t, "turntable", "goto", "--rig", profile, "--yes", "450")
	if err := moving.Start(); err != nil {
		t.Fatal(err)
	}
	for fake.Angle() < 0 {
		time.Sleep(5 * time.Millisecond)
	}
	expect(t, exitGood, "at rest", "turntable", "stop", "--rig", profile)
	if fake.Moving() || moving.Wait() == nil || fake.Angle() > 400 {
		t.Errorf("it is at %.0f°, and the move ended with %v", fake.Angle(), moving.ProcessState)
	}
	expect(t, exitGood, " 0.00°", "turntable", "home", "--rig", profile, "--yes")
}
