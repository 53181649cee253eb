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

const roleVariable, beMain = "HRTFRIG_TEST_ROLE", "main"

// roles let the test binary stand in for other programs, for tests that need a process. None returns.
var roles = map[string]func(){beMain: main}

func TestMain(m *testing.M) {
	if role := roles[os.Getenv(roleVariable)]; role != nil {
		role()
	}
	os.Exit(m.Run())
}

func program(t testing.TB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), roleVariable+"="+beMain)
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

func awaitTrue(t testing.TB, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(90 * time.Second); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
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
	signals := map[string]syscall.Signal{"check": syscall.SIGINT, "run-up": syscall.SIGHUP, "record": syscall.SIGINT,
		"return": syscall.SIGTERM}
	for state, signal := range signals {
		tests[state] = func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "session")
			cmd := program(t, "measure", "--rig", rigtest.File(t, nil), "--realtime", "--out", out)
			startUntil(t, cmd, "state="+state)
			time.Sleep(100 * time.Millisecond)
			_, _ = cmd.Process.Signal(signal), cmd.Wait()
			if cmd.ProcessState.ExitCode() != exitInterrupted {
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
	profile := rigtest.File(t, rigtest.Keys{"table": "{driver: simulated, revolution: 12s}"})
	cmd := program(t, "measure", "--rig", profile, "--realtime", "--out", out)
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
	printed := expect(t, exitGood, "only azimuth", "identify", out, "--json", "--out", sofaFile).out
	if err := json.Unmarshal([]byte(printed), &result); err != nil || result.Directions < 4*5 || result.Directions > 4*30 {
		t.Errorf("%+v: %v", result, err)
	}
}

func TestAClosedPipeStopsTheTable(t *testing.T) {
	t.Parallel()
	out := filepath.Join(t.TempDir(), "session")
	cmd := program(t, "measure", "--rig", rigtest.File(t, nil), "--realtime", "--out", out)
	log, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(log); lines.Scan() && !strings.Contains(lines.Text(), "state=record"); {
	}
	_, _ = log.Close(), cmd.Wait()
	written, _ := os.ReadFile(filepath.Join(out, sessiondir.LogFile))
	if cmd.ProcessState.ExitCode() != exitInterrupted || !bytes.Contains(written, []byte("table is at rest")) {
		t.Errorf("%v after: %s", cmd.ProcessState, written)
	}
}

func TestAStopWaitsForNoReader(t *testing.T) {
	t.Parallel()
	reader, full, err := os.Pipe()
	if err != nil || full.SetWriteDeadline(time.Now().Add(100*time.Millisecond)) != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = reader.Close(), full.Close() }()
	_, _ = full.Write(make([]byte, 1<<24))
	out := filepath.Join(t.TempDir(), "session")
	cmd := program(t, "measure", "--rig", rigtest.File(t, nil), "--realtime", "--out", out)
	cmd.Stdout, cmd.Stderr = full, full
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	awaitTrue(t, "the turn", func() bool {
		written, _ := os.ReadFile(filepath.Join(out, sessiondir.LogFile))
		return bytes.Contains(written, []byte(`"state":"record"`))
	})
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	_, _ = cmd.Process.Signal(syscall.SIGINT), cmd.Wait()
	f, err := sessiondir.Open(out)
	if cmd.ProcessState.ExitCode() != exitInterrupted || err != nil || f.Manifest.State != sessiondir.Aborted {
		t.Errorf("%v: %v", cmd.ProcessState, err)
	}
}

// onTerminal is a program on a pseudo-terminal.
type onTerminal struct {
	t      *testing.T
	cmd    *exec.Cmd
	screen *os.File
	shown  bytes.Buffer
}

func startOnTerminal(t *testing.T, args ...string) *onTerminal {
	cmd := program(t, args...)
	screen, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 30, Cols: 100})
	if err != nil {
		t.Fatal(err)
	}
	return &onTerminal{t: t, cmd: cmd, screen: screen}
}

// typeAt waits until a text is shown anew, and then types.
func (o *onTerminal) typeAt(text, keys string) {
	o.t.Helper()
	known := o.shown.Len()
	for chunk := make([]byte, 4096); !strings.Contains(o.shown.String()[known:], text); {
		n, err := o.screen.Read(chunk)
		o.shown.Write(chunk[:n])
		if err != nil {
			o.t.Fatalf("instead of %q it showed: %s", text, &o.shown)
		}
	}
	fmt.Fprint(o.screen, keys)
}

func (o *onTerminal) wait() (code int, shown string) {
	_, _ = io.Copy(&o.shown, o.screen)
	_, _ = o.cmd.Wait(), o.screen.Close()
	return o.cmd.ProcessState.ExitCode(), o.shown.String()
}

func TestTheTerminalShowsProgressAndSpaceStops(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){}
	for _, state := range []string{"check", "record"} {
		tests[state] = func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "s")
			profile := rigtest.File(t, rigtest.Keys{"table": "{driver: simulated, revolution: 1m}"})
			terminal := startOnTerminal(t, "measure", "--rig", profile, "--realtime", "--out", out)
			terminal.typeAt(state+"   ", " ")
			code, shown := terminal.wait()
			_, noSession := os.Stat(out)
			moved := strings.Contains(shown, "table is at rest")
			if code != exitInterrupted || !strings.Contains(shown, " left") || moved != (state == "record") || moved != (noSession == nil) {
				t.Errorf("%d after: %s", code, shown)
			}
		}
	}
	together(t, tests)
}

func TestTheTableIsMovedOnlyOnRequestAndStoppedFromAnotherProcess(t *testing.T) {
	t.Parallel()
	fake := faketable.Start(t, "grbl")
	profile := rigtest.File(t, rigtest.Keys{"audio": "{device: none}", "table": rigtest.Table(t, fake.Settings)})
	expect(t, exitError, "--yes", "turntable", "goto", "--rig", profile, "30")
	if fake.Angle() != 0 {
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
