//go:build linux

package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/device"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/internal/testkit/rigtest"
)

var longTurn = flag.Duration("turn", 15*time.Minute, "the turn of BenchmarkFortyOutputsThroughJACK")

// timedDevice notes each callback's time as a share of its period.
type timedDevice struct {
	capture.Device
	shares []float32
	count  atomic.Int64
}

func (d *timedDevice) Start(format capture.Format, callback capture.Callback) error {
	return d.Device.Start(format, func(in, out [][]float32, xrun bool) {
		start := time.Now()
		callback(in, out, xrun)
		if n := d.count.Load(); int(n) < len(d.shares) {
			d.shares[n] = float32(time.Since(start).Seconds() * format.SampleRate / float64(len(in[0])))
			d.count.Add(1)
		}
	})
}

func residentMegabytes() float64 {
	var size, pages int
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &size, &pages)
	return float64(pages*os.Getpagesize()) / (1 << 20)
}

func BenchmarkFortyOutputsThroughJACK(b *testing.B) {
	rigtest.StartJACK(b, 3, 40)
	fake, out := faketable.Start(b, "grbl"), filepath.Join(b.TempDir(), "session")
	profile := rigtest.File(b, rigtest.Keys{
		"audio":        "{host_api: JACK, device: system, loopback_output: 40, loopback_input: 3}",
		"loudspeakers": "[{output: 1, count: 39, elevation: -64, elevation_step: 4, distance: 1.5m}]",
		"table":        rigtest.Table(b, fmt.Sprintf("%s, revolution: %gs", fake.Settings, longTurn.Seconds())),
		"excitation":   "{level: -40dB}",
	})
	wired := device.WithObserver(b.Context(), func(*device.Bench) {
		for output := 1; output < 40; output++ {
			rigtest.Wire(b, output, 1)
			rigtest.Wire(b, output, 2)
		}
		rigtest.Wire(b, 40, 3)
	})
	if got := hrtfrig(wired, "calibrate", "--rig", profile, "--yes"); got.code != exitGood && got.code != exitDoubtful {
		b.Fatalf("%+v", got)
	}
	debug.FreeOSMemory()

	timed, ended := &timedDevice{shares: make([]float32, 1<<18)}, make(chan outcome)
	go func() {
		ended <- hrtfrig(device.WithWrapper(wired, func(d capture.Device) capture.Device {
			timed.Device = d
			return timed
		}), "measure", "--rig", profile, "--yes", "--out", out)
	}()
	var memory []float64
	for running := true; running; {
		select {
		case got := <-ended:
			running = false
			if got.code != exitDoubtful { // the ears of a cable are not a head's
				b.Fatalf("%+v", got)
			}
		case <-time.After(time.Second):
			if angle := fake.Angle(); angle > 10 && angle < 350 && len(memory) < int(0.9*longTurn.Seconds()) {
				memory = append(memory, residentMegabytes())
			}
		}
	}
	shares := timed.shares[:timed.count.Load()]
	slices.Sort(shares)
	b.ReportMetric(100*float64(shares[len(shares)*999/1000]), "callback-p99.9-%")
	b.ReportMetric(100*float64(shares[len(shares)/2]), "callback-median-%")
	b.ReportMetric(slices.Max(memory[:len(memory)/2]), "first-half-MB")
	b.ReportMetric(slices.Max(memory[len(memory)/2:]), "second-half-MB")
	b.ReportMetric(float64(aperiodicFrames(b, out, 39*256)), "wrong-samples")
}

// aperiodicFrames counts where a recording over cables differs from one period before.
func aperiodicFrames(b *testing.B, session string, period int) (count int) {
	f, err := sessiondir.Open(session)
	if err != nil {
		b.Fatal(err)
	}
	ears, _, err := wavfile.ReadAll(f.File(sessiondir.EarsFile))
	if err != nil {
		b.Fatal(err)
	}
	steady := ears[0][f.Manifest.Steady.First:f.Manifest.Steady.End]
	for k := period; k < len(steady); k++ {
		if max(steady[k]-steady[k-period], steady[k-period]-steady[k]) > 1e-6 {
			count++
		}
	}
	return count
}
