package rigtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gofrs/flock"
)

// JACK is a sound server with the dummy driver at 48 kHz.
type JACK struct {
	t               testing.TB
	inputs, outputs int
	buffer          int
	server          *exec.Cmd
}

const jackName = "hrtfrigtest"

// StartJACK runs a server until the test ends, and points this process and its children at it.
// Servers take turns, since their clients' names collide.
func StartJACK(t testing.TB, inputs, outputs int) *JACK {
	t.Helper()
	return StartJACKWithBuffer(t, inputs, outputs, 1024)
}

// StartJACKWithBuffer is StartJACK with so many frames in a callback.
func StartJACKWithBuffer(t testing.TB, inputs, outputs, buffer int) *JACK {
	t.Helper()
	if _, err := exec.LookPath("jackd"); err != nil {
		t.Skip("jackd is not installed")
	}
	turn := flock.New(filepath.Join(os.TempDir(), "hrtfrig-test-jack.lock"))
	if err := turn.Lock(); err != nil {
		t.Fatal(err)
	}
	t.Setenv("JACK_DEFAULT_SERVER", jackName)
	t.Setenv("JACK_NO_AUDIO_RESERVATION", "1")
	t.Setenv("JACK_NO_START_SERVER", "1")
	j := &JACK{t: t, inputs: inputs, outputs: outputs, buffer: buffer}
	t.Cleanup(func() {
		j.Kill()
		_ = turn.Unlock()
	})
	j.Start()
	return j
}

// Start brings the server back after Kill.
func (j *JACK) Start() {
	j.t.Helper()
	j.server = exec.Command("jackd", "-n", jackName, "--no-realtime", "--sync", "--timeout", "2000",
		"-d", "dummy", "-r", "48000", "-C", fmt.Sprint(j.inputs), "-P", fmt.Sprint(j.outputs), "-p", fmt.Sprint(j.buffer))
	if err := j.server.Start(); err != nil {
		j.t.Fatal(err)
	}
	if said, err := exec.Command("jack_wait", "-w", "-t", "20").CombinedOutput(); err != nil {
		j.t.Fatalf("jackd did not start: %v: %s", err, said)
	}
}

// Process is the server's, for a test that wants to suspend it.
func (j *JACK) Process() *os.Process { return j.server.Process }

// Kill ends the server under its clients. It is safe to repeat.
func (j *JACK) Kill() {
	if j.server.Process != nil {
		_, _ = j.server.Process.Signal(os.Interrupt), j.server.Wait()
	}
}

// Wire loops an output of the running stream back to an input. Both count from 1.
func Wire(t testing.TB, output, input int) {
	t.Helper()
	said, err := exec.Command("jack_connect", fmt.Sprint("PortAudio:out_", output-1), fmt.Sprint("PortAudio:in_", input-1)).CombinedOutput()
	if err != nil {
		t.Errorf("jack_connect: %v: %s", err, said)
	}
}
