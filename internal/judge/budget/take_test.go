package budget

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/internal/sim/head"
)

const rate, slot, arrival = 48000, 512, 48

var options = divide.Options{SampleRate: rate, Taps: slot, Longest: 4e-3, Delay: 1e-3, MaxBoost: 20}

// rings are the analytic head's responses for five loudspeakers.
func rings() *hrir.Set {
	var directions []hrir.Direction
	var loudspeakers []int
	for m := range 5 {
		for azimuth := 0.0; azimuth < 360; azimuth += 12 {
			directions = append(directions, hrir.Direction{Azimuth: azimuth, Elevation: float64(25*m - 40), Distance: 1.5})
			loudspeakers = append(loudspeakers, m)
		}
	}
	set := hrir.NewSet(rate, directions, slot)
	for i, pair := range head.Analytic(rate).Set(directions).Responses {
		copy(set.Responses[i][hrir.Left], pair[hrir.Left])
		copy(set.Responses[i][hrir.Right], pair[hrir.Right])
	}
	set.Loudspeakers = loudspeakers
	return set
}

// referencesWith have one echo each, so many taps after the direct sound.
func referencesWith(size float64, late int) (references []hrir.Pair) {
	for range 5 {
		h := make([]float64, 2*slot)
		h[arrival], h[arrival+late] = 1, size
		references = append(references, hrir.Pair{h, h})
	}
	return references
}

func shareOf(t *testing.T, take Take, source Source) Scores {
	t.Helper()
	take.Report = &identify.Report{}
	shares, err := take.Shares()
	if err != nil {
		t.Fatal(err)
	}
	all := Sum(shares, nil).Shares
	if i := slices.IndexFunc(all, func(s Share) bool { return s.Source == source }); i >= 0 {
		return all[i].Scores
	}
	return Scores{}
}

func TestLeakageIsWhatAnEchoInTheNextSlotDoes(t *testing.T) {
	const size, late = 0.03, 30
	set, random := rings(), rand.New(rand.NewPCG(3, 4))
	spoilt := set.Blank(set.Taps())
	for i, pair := range set.Responses {
		other := set.Responses[random.IntN(len(set.Responses))]
		for ear, h := range spoilt.Responses[i] {
			copy(h, pair[ear])
			floats.AddScaled(h[late:], size, other[ear][:len(h)-late])
		}
	}
	want, err := hrir.Compare(spoilt, set, hrir.CompareOptions{})
	if err != nil {
		t.Fatal(err)
	}
	room := Room{References: referencesWith(size, slot+late), Options: options, Leaking: 1, Slots: slots.Order{0, 2, 4, 1, 3}}
	if got := shareOf(t, Take{Set: set, Room: room}, Leakage); math.Abs(got.ERB/want.ERB.P95-1) > 0.3 {
		t.Errorf("%s for a true %s", got, want)
	}
	room.References = referencesWith(size, slot+300)
	if got := shareOf(t, Take{Set: set, Room: room}, Leakage); got.Worst() > 0.01 {
		t.Errorf("an echo that comes after the next window leaves %s", got)
	}
}

func TestAnEchoCountsOnlyIfTheWindowLetsItIn(t *testing.T) {
	room := Room{References: referencesWith(0.3, 200), Options: options}
	if got := shareOf(t, Take{Set: rings(), Room: room}, Window); got.Worst() > 0.05 {
		t.Errorf("behind a window it leaves %s", got)
	}
	room.Options.Longest = 0
	if got := shareOf(t, Take{Set: rings(), Room: room}, Window); got.Worst() < 1 {
		t.Errorf("without a window it leaves %s", got)
	}
}

func TestAWindowThatClosesOnTheResponseIsCharged(t *testing.T) {
	set := rings()
	for closes, audible := range map[float64]bool{0.5e-3: true, 4e-3: false} {
		windows := []divide.Window{{Opens: -0.8e-3, Fades: 0.65 * closes, Closes: closes}}
		if got := shareOf(t, Take{Set: set, Windows: windows}, Window); got.Worst() > 1 != audible {
			t.Errorf("%g ms leave %s", 1000*closes, got)
		}
	}
}

func TestNoiseIsTakenFromTheSetsOwnErrorsIfNothingElseIsKnown(t *testing.T) {
	const nmse = -30
	set, random := rings(), rand.New(rand.NewPCG(5, 6))
	noisy := set.Blank(set.Taps())
	for i, pair := range set.Responses {
		deviation := math.Sqrt(dsp.Power(nmse) * (dsp.Energy(pair[0]) + dsp.Energy(pair[1])) / float64(2*set.Taps()))
		for ear, h := range pair {
			for k, v := range h {
				noisy.Responses[i][ear][k] = v + deviation*random.NormFloat64()
			}
		}
		noisy.Errors = append(noisy.Errors, nmse)
	}
	want, err := Between(noisy, set)
	if got := shareOf(t, Take{Set: noisy}, Noise); err != nil || math.Abs(math.Log(got.Worst()/want.Worst())) > math.Log(1.5) {
		t.Errorf("%s for a true %s: %v", got, want, err)
	}
}

func TestAHeadThatOutlastsItsSlotIsToldToTakeALongerOne(t *testing.T) {
	set, random := rings(), rand.New(rand.NewPCG(7, 8))
	for _, pair := range set.Responses {
		for _, h := range pair {
			for k := arrival; k < len(h); k++ {
				h[k] += 0.02 * random.NormFloat64() * math.Exp(-float64(k)/200)
			}
		}
	}
	window := divide.Window{Arrival: 1e-3, Opens: -0.8e-3, Fades: 3.9e-3, Closes: 4.3e-3}
	inSlot := func(taps int) Share {
		share, err := ends{head: set, windows: []divide.Window{window}, slot: float64(taps) / rate}.cut(0)
		if err != nil {
			t.Fatal(err)
		}
		return share
	}
	if short, long := inSlot(256), inSlot(512); short.Cure != outlastsSlot || long.Cure != "" || short.ERB <= long.ERB {
		t.Errorf("in 256 taps %+v, and in 512 %+v", short, long)
	}
}
