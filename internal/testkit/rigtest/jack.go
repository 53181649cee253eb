package rigtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gofrs/flock"
)

// StartJACK runs a server with the dummy driver at 48 kHz until the test ends, and points this
// process at it. kill ends it sooner. Servers take turns, since their clients' names collide.
func StartJACK(t testing.TB, inputs, outputs int) (kill func()) {
	t.Helper()
	if _, err := exec.LookPath("jackd"); err != nil {
		t.Skip("jackd is not installed")
	}
	turn := flock.New(filepath.Join(os.TempDir(), "hrtfrig-test-jack.lock"))
	if err := turn.Lock(); err != nil {
		t.Fatal(err)
	}
	const name = "hrtfrigtest"
	t.Setenv("JACK_DEFAULT_SERVER", name)
	t.Setenv("JACK_NO_AUDIO_RESERVATION", "1")
	t.Setenv("JACK_NO_START_SERVER", "1")
	server := exec.Command("jackd", "-n", name, "--no-realtime", "--sync", "--timeout", "2000",
		"-d", "dummy", "-r", "48000", "-C", fmt.Sprint(inputs), "-P", fmt.Sprint(outputs), "-p", "1024")
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	kill = func() { _, _ = server.Process.Signal(os.Interrupt), server.Wait() }
	t.Cleanup(func() {
		kill()
		_ = turn.Unlock()
	})
	if said, err := exec.Command("jack_wait", "-w", "-t", "20").CombinedOutput(); err != nil {
		t.Fatalf("jackd did not start: %v: %s", err, said)
	}
	return kill
}

// Wire loops an output of the running stream back to an input. Both count from 1.
func Wire(t testing.TB, output, input int) {
	t.Helper()
	said, err := exec.Command("jack_connect", fmt.Sprint("PortAudio:out_", output-1), fmt.Sprint("PortAudio:in_", input-1)).CombinedOutput()
	if err != nil {
		t.Errorf("jack_connect: %v: %s", err, said)
	}
}
