//go:build linux

package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/capture"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/device/audio"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
)

// jackClient is the section "audio" of a profile that uses the client of openJACKClient as its device.
const jackClient = "{host_api: JACK, device: PortAudio}"

// openJACKClient puts a callback behind the ports of a client, which other processes see as a device.
// PortAudio would chop buffers of more than 1024 frames up, unless it is told their size.
func openJACKClient(inputs, outputs, buffer int, callback capture.Callback) (io.Closer, error) {
	client := audio.NewDevice(rig.Audio{HostAPI: "JACK", Device: "system"})
	return client, client.Start(capture.Format{SampleRate: 48000, Inputs: inputs, Outputs: outputs, BufferFrames: buffer}, callback)
}

const beCable = "cable"

func init() { roles[beCable] = runCable }

// runCable has a process of its own, since PortAudio never gets over the death of a server.
func runCable() {
	_, err := openJACKClient(1, 2, 0, func(in, out [][]float32, _ bool) {
		copy(out[0], in[0])
		copy(out[1], in[0])
	})
	fmt.Fprintln(os.Stderr, "opened:", err)
	_, _ = io.Copy(io.Discard, os.Stdin)
	os.Exit(0)
}

// startCable wires output 1 of jackClient to both ears.
func startCable(t *testing.T) {
	cmd := program(t)
	cmd.Env = append(os.Environ(), roleVariable+"="+beCable)
	if _, err := cmd.StdinPipe(); err != nil {
		t.Fatal(err)
	}
	startUntil(t, cmd, "opened: <nil>")
	t.Cleanup(func() { _ = cmd.Wait() })
}

// apart runs a command line in a process of its own, with nothing on standard input.
func apart(t testing.TB, args ...string) outcome {
	cmd := program(t, args...)
	var out, log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &log
	_ = cmd.Run() // the code tells
	return outcome{cmd.ProcessState.ExitCode(), out.String(), log.String()}
}

func TestAWholeSessionThroughPortAudioAndGrbl(t *testing.T) {
	jack, fake := rigtest.StartJACK(t, 2, 2), faketable.Start(t, "grbl")
	startCable(t)
	profile := rigtest.File(t, rigtest.Keys{
		"audio": jackClient, "loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]",
		"table": rigtest.Table(t, fake.Settings+", revolution: 5s, pre_roll: 200ms"),
	})
	out, raw := filepath.Join(t.TempDir(), "session"), filepath.Join(t.TempDir(), "raw.sofa")
	expect(t, exitGood, `"system": 2 in, 2 out`, "devices")
	expect(t, exitFailed, "hrtfrig calibrate", "measure", "--rig", profile, "--yes", "--out", out)
	if got := apart(t, "calibrate", "--rig", profile, "--yes"); got.code != exitGood && got.code != exitDoubtful {
		t.Fatalf("%+v", got)
	}
	got := apart(t, "measure", "--rig", profile, "--yes", "--out", out)
	if got.code != exitDoubtful || !strings.Contains(got.out, "cable") {
		t.Fatalf("%+v", got)
	}
	if fake.Moving() || math.Abs(fake.Angle()) > 0.01 {
		t.Errorf("the table is at %g°", fake.Angle())
	}
	expect(t, exitGood, "", "identify", out, "--raw", "--out", raw)
	for file, least := range map[string]float64{raw: 0.9999, filepath.Join(out, sessiondir.SOFAFile): 0.99} {
		set, err := sofa.Read(file)
		if err != nil {
			t.Fatal(err)
		}
		for i, pair := range set.Responses {
			for _, h := range pair {
				if peak, _ := dsp.Peak(h); math.Abs(peak-1) > 0.02 || peak*peak < least*dsp.Energy(h) {
					t.Fatalf("%s at %s: a peak of %g in an energy of %g is not a cable's", file, set.Directions[i], peak, dsp.Energy(h))
				}
			}
		}
	}

	cut := program(t, "measure", "--rig", profile, "--yes", "--revolution", "12s", "--out", out+"-cut")
	var said bytes.Buffer
	cut.Stdout, cut.Stderr = &said, &said
	if err := cut.Start(); err != nil {
		t.Fatal(err)
	}
	awaitTrue(t, "the turn", func() bool { return fake.Angle() > 60 })
	jack.Kill()
	_ = cut.Wait()
	f, err := sessiondir.Open(out + "-cut")
	if cut.ProcessState.ExitCode() != exitFailed || fake.Moving() || err != nil || f.Manifest.Frames < 48000 {
		t.Errorf("with the server dead: %v, %v: %s", cut.ProcessState, err, &said)
	}
	if strings.Count(said.String(), "stopped calling back") != 1 {
		t.Errorf("the cause should be told once: %s", &said)
	}
}

func TestTheConsoleFindsItsDeviceAgainAfterTheServerHasDied(t *testing.T) {
	jack := rigtest.StartJACK(t, 2, 2)
	page := serve(t, rigtest.File(t, rigtest.Keys{
		"audio": "{host_api: JACK, device: system}", "loudspeakers": "[{output: 1, elevation: 0, distance: 1.5m}]",
		"table": "{driver: free-running}", "calibration": "{sweep: 5s}",
	}))
	// The second question of a calibration comes with the stream open.
	openStream := func() {
		page.post("/api/calibrate", "")
		page.confirm()
		if job := page.await(func(j shownJob) bool { return j.Step == 2 || !j.Running }); !job.Running {
			t.Fatalf("%+v", job)
		}
	}
	openStream()
	jack.Kill()
	page.confirm()
	if job := page.await(func(j shownJob) bool { return !j.Running }); !strings.Contains(fmt.Sprint(job.Outcome), "stopped calling back") {
		t.Errorf("%+v", job)
	}
	jack.Start()
	openStream()
}
