package mesm

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMajdaksExample(t *testing.T) {
	c := Conditions{Loudspeakers: 22, Start: 50, End: 20000, Shortest: 1.5, Longest: 3, Decay: 0.1,
		Harmonics: []float64{0.01, 0.01, 0.01, 0.01}}
	s, err := Plan(MESM, c)
	if err != nil || s.Group != 3 || math.Abs(s.Sweep-1.815) > 0.0005 || math.Abs(s.Duration(c)-7.4) > 0.05 {
		t.Errorf("groups of %d, %.4f s each, %.2f s in all: %v", s.Group, s.Sweep, s.Duration(c), err)
	}
}

func TestFallahisTurnTimes(t *testing.T) {
	octaves := math.Log2(22050.0 / 20)
	for loudspeakers, want := range map[int]float64{10: 607, 20: 607, 39: 702} {
		c := Conditions{
			Loudspeakers: loudspeakers, Start: 20, End: 22050, Shortest: octaves / 6, Longest: octaves / 3,
			Decay: 0.1, Response: 0.004, Safety: 0.001, Turning: true, PerSweep: 1, Between: 2,
		}
		s, err := Plan(Optimised, c)
		if got, _ := s.Revolution(c); err != nil || math.Abs(got/want-1) > 0.002 {
			t.Errorf("%d loudspeakers: %.1f s, not %g s: %v", loudspeakers, got, want, err)
		}
	}
}

func TestNoHarmonicAndNoDecayFallsInAnAvoidZone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		within := func(name string, low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, name) }
		c := Conditions{
			Loudspeakers: rapid.IntRange(1, 40).Draw(t, "loudspeakers"), Start: within("start", 20, 200), End: 24000,
			Shortest: within("shortest", 0.3, 3), Longest: 30, Decay: within("decay", 0.005, 0.3), Response: within("response", 0.002, 0.01),
			Safety: within("safety", 0, 0.003), Turning: rapid.Bool().Draw(t, "turning"), PerSweep: 1, Between: 2,
			Harmonics: rapid.SliceOfN(rapid.OneOf(rapid.Just(0.0), rapid.Float64Range(0.001, 0.1)), 0, 4).Draw(t, "harmonics"),
		}
		s, err := Plan(rapid.SampledFrom([]string{Sequential, MESM, Optimised}).Draw(t, "scheme"), c)
		if err != nil {
			t.Fatal(err)
		}
		var starts []float64
		for cycle := 0.0; cycle == 0 || c.Turning && cycle < 4; cycle++ {
			for _, offset := range s.Offsets {
				starts = append(starts, offset+cycle*s.Cycle)
			}
		}
		const rounding = 1e-9
		for _, zone := range starts {
			for _, start := range starts {
				if start < zone && start+c.Decay > zone+rounding {
					t.Fatalf("the response at %g s rings into that at %g s", start, zone)
				}
				for i, length := range c.Harmonics {
					begins := start - s.Sweep*math.Log2(float64(i+2))/math.Log2(c.End/c.Start)
					if length > 0 && begins < zone+c.Response+c.Safety-rounding && begins+length > zone-c.Safety+rounding {
						t.Fatalf("order %d of the sweep at %g s falls in the zone at %g s", i+2, start, zone)
					}
				}
			}
		}
	})
}

func TestWhatCannotBeMetIsNamed(t *testing.T) {
	c := Conditions{Loudspeakers: 22, Start: 50, End: 20000, Shortest: 1.5, Longest: 1.6, Decay: 0.1, Harmonics: []float64{0.01}}
	if _, err := Plan(MESM, c); err == nil || !strings.Contains(err.Error(), "lasts 1.82 s") {
		t.Error(err)
	}
	c.Harmonics[0] = 0.5
	if _, err := Plan(Optimised, c); err == nil || !strings.Contains(err.Error(), "its own response") {
		t.Error(err)
	}
}

func TestTheSourceRepeatsInAnyBuffers(t *testing.T) {
	l := Layout{SampleRate: 8000, Start: 50, Frames: 700, Amplitude: 0.5, Offsets: []int{0, 300, 600}, Cycle: 900}
	source, samples := l.Source(), l.Sweep().Samples(0.5)
	rapid.Check(t, func(t *rapid.T) {
		first, out := rapid.IntRange(-500, 5000).Draw(t, "first"), make([]float32, rapid.IntRange(1, 2000).Draw(t, "n"))
		source.Render(out, 1, int64(first))
		for k, got := range out {
			var want float32
			if at := first + k - 300; at >= 0 && at%900 < 700 {
				want = samples[at%900]
			}
			if got != want {
				t.Fatalf("sample %d is %g, not %g", first+k, got, want)
			}
		}
	})
	if got := source.Loudness().Sources; got != 3 {
		t.Errorf("%d sound at once", got)
	}
}
