package identify

import (
	"testing"

	"hrtfrig/playback"
)

func TestFourierRecoversABandLimitedHeadWithAnyExcitation(t *testing.T) {
	for _, signal := range []string{playback.PerfectSweep, playback.RandomPhase, playback.Ternary, playback.OddPerfect, playback.Noise} {
		take, head, _ := paperTurn{signal: signal, loudspeakers: 3, taps: 14, order: 4, frames: 20011, start: 77, travel: -401,
			latency: 13}.render(t)
		if got := head.errorDB(identifyOrFail(t, take, Options{Method: "fourier", Order: 5, AzimuthStep: 10}).Set); got > -60 {
			t.Errorf("%s: NMSE %.1f dB", signal, got)
		}
	}
}
