package session

import (
	"path/filepath"
	"testing"
	"time"

	"hrtfrig/internal/measure/step"
	"hrtfrig/rig"
)

// BenchmarkAfterTheWayBack reports how long the operator waits for verdict and file: from the end of the recorded way
// back, and from when the table stands at 0°. It runs in real time, since the work goes on beside the table's moves.
func BenchmarkAfterTheWayBack(b *testing.B) {
	for _, c := range []struct{ name, taps, revolution, room string }{
		{"no-echoes", "256", "20s", "none"}, {"chamber", "512", "20s", "chamber"}, {"slow-turn", "256", "110s", "none"},
	} {
		b.Run(c.name, func(b *testing.B) {
			p, err := rig.Parse([]byte(`{name: after, audio: {driver: simulated}, table: {driver: simulated, revolution: `+c.revolution+`},
  loudspeakers: [{output: 1, count: 39, elevation: -64, elevation_step: 4, distance: 1.5m}], excitation: {taps: `+c.taps+`},
  simulation: {room: `+c.room+`, person: {sway: 0.3}}}`), filepath.Join(b.TempDir(), "rig.yaml"))
			if err != nil {
				b.Fatal(err)
			}
			var afterPass, afterStop time.Duration
			for b.Loop() {
				s := New(p, Options{Folder: filepath.Join(b.TempDir(), "take"), Realtime: true})
				var passed, stopped time.Time
				s.onLook = func() {
					stopped = time.Now()
					if now := s.Progress(); now.State == step.Return && now.Hint != "" {
						passed = stopped
					}
				}
				if result, err := s.Measure(b.Context()); err != nil || result.SOFA == "" {
					b.Fatal(err, result.Findings)
				}
				afterPass, afterStop = afterPass+time.Since(passed), afterStop+time.Since(stopped)
			}
			b.ReportMetric(afterPass.Seconds()/float64(b.N), "s-after-pass")
			b.ReportMetric(afterStop.Seconds()/float64(b.N), "s-after-stop")
		})
	}
}
