package snapshot

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/playback"
)

const rate, taps, slots, periods, arrival, latency = 48000, 384, 8, 40, 40, 333

// gain is that of loudspeaker m at an azimuth in radians.
func gain(m int, azimuth float64) float64 { return 2 + math.Cos(azimuth+float64(m)) }

// fading is a take in which each loudspeaker arrives as a pulse whose size follows the azimuth, sample by sample.
func fading(x []float64) identify.Take {
	take := identify.Take{
		SampleRate: rate, Excitation: x, Taps: taps, Latency: latency, Loudspeakers: make([]identify.Loudspeaker, slots),
		Azimuth: func(frame float64) float64 { return 360 * frame / (periods * slots * taps) },
		Usable:  identify.Span{First: latency, End: (periods + 1) * slots * taps},
	}
	heard := make([]float32, take.Usable.End)
	for k := range heard {
		for m := range slots {
			heard[k] += float32(gain(m, take.Azimuth(float64(k))*math.Pi/180) * x[(k+2*len(x)-latency-m*taps-arrival)%len(x)])
		}
	}
	take.Recording = identify.Samples{heard, heard}
	return take
}

func TestEachBinBelongsToTheMomentAtWhichItWasPlayed(t *testing.T) {
	rising, err := playback.NewExcitation(playback.PerfectSweep, slots, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	falling, pulse := slices.Clone(rising), make([]float64, taps)
	slices.Reverse(falling)
	pulse[arrival] = 1
	division, err := divide.New(slices.Repeat([]hrir.Pair{{pulse, pulse}}, slots),
		divide.Options{SampleRate: rate, Taps: taps, Longest: 3e-3, Delay: 1e-3, MaxBoost: 20})
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range [][]float64{rising, falling} {
		take := fading(x)
		turn, err := Take(t.Context(), take, []identify.Span{take.Usable}, SweepOf(x), division)
		if err != nil {
			t.Fatal(err)
		}
		worst, count := 0.0, 0
		for m, ring := range turn.Rings {
			for i := range ring {
				// Near either end of the spectrum the sweep meets the next one.
				for k := 8; k < turn.Bins()-8 && turn.Heard(&ring[i], 0, turn.Bins()-1); k++ {
					want := cmplx.Rect(gain(m, turn.Azimuth(m, &ring[i], float64(k))), -2*math.Pi*float64(k*division.Delay())/float64(division.Len()))
					worst, count = max(worst, cmplx.Abs(complex128(ring[i].Bins[0][k])-want)), count+1
				}
			}
		}
		// The azimuth of the sweep's middle would be off by up to 0.08.
		if !(worst < 0.01) || count < slots*(periods-2)*(turn.Bins()-16) {
			t.Errorf("%d values are off by up to %g", count, worst)
		}
	}
}

// An echo fills the quiet part of each slot, so the treble is trimmed. The ears hear 2 ms later than the reference did.
func TestTheTrebleIsTrimmedFromWhenTheEarsHeardIt(t *testing.T) {
	const late, inWindow, inQuiet = 96, 120, 200 // taps after the arrival
	x, err := playback.NewExcitation(playback.PerfectSweep, slots, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	take, pulse := fading(x), make([]float64, taps)
	direct := take.Recording.(identify.Samples)[0]
	heard := slices.Clone(direct)
	for k := inQuiet; k < len(heard); k++ {
		heard[k] += 0.3 * (direct[k-inWindow] + direct[k-inQuiet])
	}
	take.Recording, take.Latency, pulse[arrival] = identify.Samples{heard, heard}, latency-late, 1
	division, err := divide.New(slices.Repeat([]hrir.Pair{{pulse, pulse}}, slots), divide.Options{
		SampleRate: rate, Taps: taps, Longest: 4e-3, Delay: 1e-3, MaxBoost: 20, Late: slices.Repeat([]float64{float64(late) / rate}, slots),
	})
	if err != nil {
		t.Fatal(err)
	}
	turn, err := Take(t.Context(), take, []identify.Span{take.Usable}, SweepOf(x), division)
	if err != nil {
		t.Fatal(err)
	}
	s := &turn.Rings[3][periods/2]
	for k := turn.Bins() / 3; k < turn.Bins()-8; k++ {
		if got := cmplx.Abs(complex128(s.Bins[0][k])) / gain(3, turn.Azimuth(3, s, float64(k))); !(math.Abs(got-1) < 0.03) {
			t.Fatalf("%.0f Hz has %.2f times its size", turn.Hertz(float64(k)), got)
		}
	}
}

func TestAGlimpseHasEachArrivalInItsSlot(t *testing.T) {
	x, err := playback.NewExcitation(playback.PerfectSweep, slots, taps, rate, 1)
	if err != nil {
		t.Fatal(err)
	}
	set, err := Glimpse(fading(x), SweepOf(x))
	if err != nil || len(set.Responses) < slots {
		t.Fatal(err)
	}
	for i, pair := range set.Responses {
		if want := gain(set.Loudspeakers[i], set.Directions[i].Azimuth*math.Pi/180); math.Abs(pair[hrir.Left][arrival]-want) > 0.02 {
			t.Errorf("%v: %g, not %g", set.Directions[i], pair[hrir.Left][arrival], want)
		}
	}
}

func TestOnlyASweepIsTakenForOne(t *testing.T) {
	for _, signal := range []string{playback.RandomPhase, playback.Ternary, playback.OddPerfect, playback.Noise} {
		x, err := playback.NewExcitation(signal, slots, taps, rate, 1)
		if err != nil || SweepOf(x) != nil {
			t.Errorf("%s: %v", signal, err)
		}
	}
}
