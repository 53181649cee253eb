//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/testkit/measured"
)

// cost is that of a whole process. Its memory is at least this process's, which therefore leaves
// all work to others.
type cost struct{ seconds, megabytes float64 }

func costOf(b *testing.B, cmd *exec.Cmd) cost {
	b.Helper()
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // resets the peak; without that it reads too high
	start := time.Now()
	said, err := cmd.CombinedOutput()
	if err != nil {
		b.Fatalf("%v: %v: %s", cmd.Args, err, said)
	}
	return cost{time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

// medianCosts runs the commands in turn, five times over.
func medianCosts(b *testing.B, commands ...func() *exec.Cmd) []cost {
	const runs = 5
	costs, seconds := make([]cost, len(commands)), make([][]float64, len(commands))
	for range runs {
		for i, command := range commands {
			c := costOf(b, command())
			seconds[i], costs[i].megabytes = append(seconds[i], c.seconds), max(costs[i].megabytes, c.megabytes)
		}
	}
	for i := range costs {
		slices.Sort(seconds[i])
		costs[i].seconds = seconds[i][runs/2]
	}
	return costs
}

func (c cost) report(b *testing.B, name string) {
	b.ReportMetric(c.seconds, name+"-s")
	b.ReportMetric(c.megabytes, name+"-MB")
}

// simulate measures the KU100 on a shipped rig, and returns the session.
func simulate(b *testing.B, profile string, flags ...string) string {
	text, err := os.ReadFile(filepath.Join("..", "..", "rigs", profile+".yaml"))
	if err != nil {
		b.Fatal(err)
	}
	out := filepath.Join(b.TempDir(), "session")
	costOf(b, program(b, append([]string{"measure", "--rig", write(b, "rig.yaml", string(text)), "--simulate",
		"--head", measured.File(b, "FHK_HRIR_L2354.sofa"), "--out", out}, flags...)...))
	return out
}

func identifying(b *testing.B, session string, flags ...string) func() *exec.Cmd {
	return func() *exec.Cmd {
		return program(b, append([]string{"identify", session, "--force", "--out", session + ".sofa"}, flags...)...)
	}
}

func BenchmarkIdentifyAgainstSciPy(b *testing.B) {
	script, session := measured.File(b, filepath.Join("..", "tools", "baseline.py")), simulate(b, "simulated", "--revolution", "300s")
	costs := medianCosts(b, identifying(b, session, "--raw", "--azimuth-step", "4"), func() *exec.Cmd {
		return exec.Command("/usr/bin/python3", script,
			filepath.Join(session, sessiondir.EarsFile), filepath.Join(session, sessiondir.ExcitationFile), "300")
	}, identifying(b, session, "--raw", "--azimuth-step", "4", "--method", "nlms"))
	costs[0].report(b, "auto")
	costs[1].report(b, "scipy")
	costs[2].report(b, "nlms")
	b.ReportMetric(costs[0].seconds/costs[1].seconds, "ratio")
}

// The chamber's turn was recorded by other software, and has too few periods for any ring alone.
func BenchmarkChamberAgainstSciPy(b *testing.B) {
	in := func(name string) string { return measured.File(b, filepath.Join("chamber", name)) }
	elevations, err := os.ReadFile(in("elevations.txt"))
	if err != nil {
		b.Fatal(err)
	}
	script, session := measured.File(b, filepath.Join("..", "tools", "baseline.py")), filepath.Join(b.TempDir(), "session")
	costOf(b, program(b, "import", "--recording", in("ears.wav"), "--excitation", in("period.wav"), "--angles", in("angles.csv"),
		"--reference", in("reference.wav"), "--elevations="+strings.TrimSpace(string(elevations)), "--taps", "512", "--out", session))
	costs := medianCosts(b, identifying(b, session, "--azimuth-step", "4"), func() *exec.Cmd {
		return exec.Command("/usr/bin/python3", script, in("ears.wav"), in("period.wav"), "20")
	}, identifying(b, session, "--azimuth-step", "1"))
	costs[0].report(b, "auto")
	costs[1].report(b, "scipy")
	costs[2].report(b, "every-degree")
	b.ReportMetric(costs[0].seconds/costs[1].seconds, "ratio")
}

// The literal recursion is timed on the 20 s turn, which takes it long enough.
func BenchmarkLiteralNLMS(b *testing.B) {
	session := simulate(b, "simulated")
	for _, method := range []string{"nlms-literal", "nlms", "auto"} {
		costOf(b, identifying(b, session, "--raw", "--azimuth-step", "4", "--method", method)()).report(b, method)
	}
}

func BenchmarkIdentifyTenTimesTheRecording(b *testing.B) {
	costs := medianCosts(b, identifying(b, simulate(b, "simulated", "--revolution", "90s"), "--raw", "--azimuth-step", "4"),
		identifying(b, simulate(b, "simulated", "--revolution", "15m"), "--raw", "--azimuth-step", "4"))
	costs[0].report(b, "90s")
	costs[1].report(b, "15min")
	b.ReportMetric(costs[1].seconds/costs[0].seconds, "ratio")
}

// The time after the turn is that of judging, identifying, finishing and the report.
func BenchmarkAfterTheTurn(b *testing.B) {
	for _, profile := range []string{"simulated", "arc39-mesm", "head-tracked"} {
		b.Run(profile, func(b *testing.B) {
			session := simulate(b, profile)
			page := filepath.Join(b.TempDir(), "report.html")
			costOf(b, program(b, "report", session, "--out", page)).report(b, "report")
			if file, err := os.Stat(page); err == nil {
				b.ReportMetric(float64(file.Size())/1e6, "page-MB")
			}
			forgetInspection(b, session)
			costOf(b, identifying(b, session)()).report(b, "processing")
		})
	}
}

// forgetInspection has the next identification judge the take again, as a measurement does.
func forgetInspection(b *testing.B, session string) {
	f, err := sessiondir.Open(session)
	if err == nil {
		f.Manifest.Inspection = nil
		err = sessiondir.WriteJSON(f, sessiondir.ManifestFile, f.Manifest)
	}
	if err != nil {
		b.Fatal(err)
	}
}
