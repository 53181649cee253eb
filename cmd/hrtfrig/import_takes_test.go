//go:build unix

package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sim"
)

func TestStaticSweepsAndHeadphonesFromFiles(t *testing.T) {
	t.Parallel()
	folder, head := t.TempDir(), sim.AnalyticHead(48000)
	path := func(name string) string { return filepath.Join(folder, name) }
	write := func(name string, samples []float32) {
		if err := wavfile.Write(path(name), [][]float32{samples}, 48000); err != nil {
			t.Fatal(err)
		}
	}
	played := sweep.FullBand(48000, 30, 12000).Samples(0.1)
	write("sweep.wav", played)
	for azimuth := 0; azimuth < 360; azimuth += 30 {
		for ear, h := range head.At(hrir.Direction{Azimuth: float64(azimuth)}) {
			write(fmt.Sprintf("az%d_%c.wav", azimuth, "LR"[ear]), dsp.Converted[float32](dsp.Convolve(dsp.Converted[float64](played), h)))
		}
	}
	flags := []string{"import", "--takes", path("az{azimuth}_{ear}.wav"), "--excitation", path("sweep.wav"), "--out", path("session")}
	expect(t, exitUsage, "--angles is for a turn", append(slices.Clone(flags), "--angles", "angles.csv")...)
	if code, shown := startOnTerminal(t, flags...).wait(); code != exitGood || !strings.Contains(shown, "file 12 of 12") {
		t.Errorf("%d after: %s", code, shown)
	}
	expect(t, exitGood, "12 directions", "identify", path("session"), "--strict", "--out", path("hrir.sofa"))

	flags = []string{"headphones", "--recording", path("az0_L.wav") + "," + path("az0_R.wav"), "--excitation", path("sweep.wav"), "--force"}
	expect(t, exitGood, "1 seating", append(slices.Clone(flags), "--out", path("equaliser.wav"))...)
	expect(t, exitError, "is an input", append(flags, "--out", path("az0_R.wav"))...)
}
