//go:build acceptance

package precheck_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/measured"
)

// The errors include the sway and each head's own bias, and must stay within the bounds beyond which there is advice.
// KEMAR's height reads up to 4 cm too high, since its file's rings at 50° and 60° come 0.13 ms early.
func TestAcceptanceOfSeatingByEar(t *testing.T) {
	const fullArc = "[{output: 1, count: 39, elevation: -64, elevation_step: 4, distance: 1.5m}]"
	random := rand.New(rand.NewPCG(15, 3))
	within := func(reach float64) float64 { return reach * (2*random.Float64() - 1) }
	for _, room := range []string{"chamber", "booth", "office"} {
		t.Run(room, func(t *testing.T) {
			var squares, told [4]float64
			for _, h := range []measured.Head{measured.KEMARHead, measured.KU100, measured.CIPIC} {
				if !h.Present() {
					t.Skip("set HRTFRIG_DATA to the folder of measured data")
				}
				s := newSeated(t, fullArc, fmt.Sprintf("{room: %s, peak_snr: 70dB, person: {sway: 0.3}, head: '%s'}", room, h.Path()))
				for range 6 {
					seat := head.Posture{
						Angles: pose.Angles{Yaw: within(10), Pitch: within(5), Roll: within(6)}, Offset: r3.Vec{X: within(0.05), Z: within(0.05)},
					}
					got := s.hear(seat)
					truths, units := [4]float64{seat.Yaw, seat.Roll, seat.Offset.Z, seat.Offset.X}, [4]float64{1, 1, 0.01, 0.01}
					for i, value := range []*float64{got.Yaw, got.Roll, got.Up, got.Front} {
						if value != nil {
							miss := (*value - truths[i]) / units[i]
							squares[i], told[i] = squares[i]+miss*miss, told[i]+1
						}
					}
				}
			}
			for i, name := range []string{"yaw in degrees", "roll in degrees", "height in cm", "front in cm"} {
				rms := math.Sqrt(squares[i] / told[i])
				t.Logf("%s: told %g times of 18, wrong by %.1f RMS", name, told[i], rms)
				if !(rms < [4]float64{3, 3, 2.5, 2.5}[i]) || told[i] < 9 {
					t.Errorf("%s is not heard well enough to seat anybody", name)
				}
			}
		})
	}
}
