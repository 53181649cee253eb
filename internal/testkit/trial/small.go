package trial

import (
	"gonum.org/v1/gonum/floats"

	"hrtfrig/identify"
	"hrtfrig/internal/sim"
	"hrtfrig/playback"
)

// SmallElevations are those of Small's loudspeakers, in degrees.
var SmallElevations = []float64{-40, -15, 0, 15, 45, 75}

// Small records the analytic head with six slots of 256 taps and 90 dB peak SNR, for tests that spoil one recording in
// many ways. azimuth gives degrees at a time in seconds.
func Small(seconds float64, azimuth func(seconds float64) float64) identify.Take {
	const taps = 256
	x, err := playback.NewExcitation(playback.PerfectSweep, len(SmallElevations), taps, Rate, 1)
	if err != nil {
		panic(err)
	}
	floats.Scale(0.01, x)
	turn := sim.Turn{
		Head: sim.AnalyticHead(Rate), Elevations: SmallElevations, Excitation: x, Taps: taps, Frames: int(seconds * Rate), PeakSNR: 90,
		Azimuth: func(frame float64) float64 { return azimuth(frame / Rate) },
	}
	take := identify.Take{Recording: identify.Samples(turn.Render()), SampleRate: Rate, Excitation: x, Taps: taps, Azimuth: turn.Azimuth}
	for _, elevation := range SmallElevations {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: elevation, Distance: 1.5})
	}
	return take
}
