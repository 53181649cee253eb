package identify_test

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/playback"
)

// One loudspeaker plays while the source goes once round a toy head, whose ears only differ in level.
func ExampleIdentify() {
	const rate, taps, frames = 48000, 128, 2 * 48000
	period, err := playback.NewExcitation(playback.PerfectSweep, 1, taps, rate, 1)
	if err != nil {
		panic(err)
	}
	azimuth := func(frame float64) float64 { return 360 * frame / frames }
	ears := identify.Samples{make([]float32, frames), make([]float32, frames)}
	for k := range frames {
		side, played := 0.5*math.Sin(azimuth(float64(k))*math.Pi/180), period[(k+taps-10)%taps]
		ears[hrir.Left][k], ears[hrir.Right][k] = float32((1+side)*played), float32((1-side)*played)
	}

	result, err := identify.Identify(context.Background(), identify.Take{
		Recording: ears, SampleRate: rate, Excitation: period, Taps: taps, Azimuth: azimuth,
		Loudspeakers: []identify.Loudspeaker{{Elevation: 0, Distance: 1.5}},
	}, identify.Options{AzimuthStep: 90})
	if err != nil {
		panic(err)
	}
	for i, d := range result.Set.Directions {
		pair := result.Set.Responses[i]
		fmt.Printf("%3.0f°: left %.2f, right %.2f\n", d.Azimuth, pair[hrir.Left][10], pair[hrir.Right][10])
	}
	// Output:
	//   0°: left 1.00, right 1.00
	//  90°: left 1.50, right 0.50
	// 180°: left 1.00, right 1.00
	// 270°: left 0.50, right 1.50
}
