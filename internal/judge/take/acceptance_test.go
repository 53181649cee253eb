//go:build acceptance

package take

import (
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/testkit/measured"
)

// foreign is a turn of the KU100 made by other software. Its log falls from 66° at 18°/s.
func foreign(t testing.TB) identify.Take {
	t.Helper()
	read := func(name string) [][]float32 {
		channels, _, err := wavfile.ReadAll(measured.File(t, "foreign/"+name))
		if err != nil {
			t.Fatal(err)
		}
		return channels
	}
	take := identify.Take{
		Recording: identify.Samples(read("ears.wav")), Excitation: dsp.Converted[float64](read("period.wav")[0]),
		SampleRate: 48000, Taps: 256, Latency: 700, Azimuth: func(frame float64) float64 { return 66 - 18*frame/48000 },
	}
	for _, elevation := range []float64{-40, -15, 0, 15, 45, 75} {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: elevation})
	}
	return take
}

func TestAcceptanceAForeignTakeIsJudgedLikeOurOwn(t *testing.T) {
	take := foreign(t)
	expectGood(t, take)
	expectBreaksUndone(t, take)
	expectFaultsNamed(t, take)
	expectWrongLatencyRefused(t, take)
}
