package forecast

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
)

const (
	// aim is the ERB error in dB that a chosen turn keeps below. The rest of the audible limit is left
	// to the forecast's own error and to the person's sway, which add to it in power.
	aim = 0.8 * hrir.AudibleERB
	// longestTurn in seconds is as long as a person can be asked to sit still.
	longestTurn = 900
	// turnGrowth is the ratio of one turn that is tried to the one before.
	turnGrowth = 1.04
	// nearlyBest is how much more error than the least possible is accepted for a shorter slot, or for a
	// shorter session where none reaches the aim. The forecast is no more exact than that.
	nearlyBest = 1.1
	// headSeconds holds a head's response with the lead before it: 256 taps at 48 kHz.
	headSeconds = 5.3e-3
	// longestSlot in seconds outlasts the reverberation of any room that is fit to measure in.
	longestSlot = 0.7
	// longestPeriod in samples is the profile's limit.
	longestPeriod = 1 << 22
)

// Choice is a slot and a turn, with what they are expected to give.
type Choice struct {
	Taps int
	// Revolution and Return are the seconds of the turn, and of the way back where that is recorded.
	Revolution, Return float64
	identify.Forecast
}

// slotLengths lists the lengths worth trying, four to the octave, from one of at least shortest taps up
// to one of at least longest.
func slotLengths(shortest, longest int) (lengths []int) {
	for base := 16; ; base *= 2 {
		for _, taps := range []int{base, base * 5 / 4, base * 3 / 2, base * 7 / 4} {
			if taps < shortest {
				continue
			}
			lengths = append(lengths, taps)
			if taps >= longest {
				return lengths
			}
		}
	}
}

// HeadTaps is the shortest slot that holds a head's response.
func HeadTaps(rate float64) int { return slotLengths(int(headSeconds*rate), 0)[0] }

// Choose gives the shortest session that is safely inaudible, with the slot that suits it best. Failing
// that, it gives the shortest that comes near the best there is. taps and revolution, in seconds, are
// kept unless they are 0.
func (r Rig) Choose(taps int, revolution float64) Choice {
	all := r.candidates(taps, revolution)
	holds := map[int]bool{}
	for _, c := range all {
		if _, known := holds[c.Taps]; !known {
			holds[c.Taps] = r.Holds(c.Taps)
		}
	}
	if tight := slices.DeleteFunc(slices.Clone(all), func(c Choice) bool { return !holds[c.Taps] }); len(tight) > 0 {
		all = tight
	}
	best := slices.MinFunc(all, func(a, b Choice) int { return cmp.Compare(a.ERB, b.ERB) })
	enough := max(aim, nearlyBest*best.ERB)
	all = slices.DeleteFunc(all, func(c Choice) bool { return c.ERB > enough || best.Inaudible && !c.Inaudible })
	quickest := slices.MinFunc(all, func(a, b Choice) int {
		return cmp.Or(cmp.Compare(a.seconds(), b.seconds()), cmp.Compare(a.ERB, b.ERB))
	})
	// The shortest slot that does about as well has the most periods, to bridge a cough or a dropout with.
	return all[slices.IndexFunc(all, func(c Choice) bool { return c.seconds() == quickest.seconds() && c.ERB <= nearlyBest*quickest.ERB })]
}

func (c Choice) seconds() float64 { return c.Revolution + c.Return }

func choiceOf(c identify.Conditions) Choice {
	return Choice{Taps: c.Taps, Revolution: c.Revolution, Return: c.Return, Forecast: identify.Predict(c)}
}

// candidates rise in slot and then in turn. The list is never empty: if the turn is too fast for every slot, it holds the shortest slot.
func (r Rig) candidates(taps int, revolution float64) (all []Choice) {
	slots := []int{taps}
	if taps == 0 {
		slots = r.Slots()
	}
	turns := []float64{revolution}
	if revolution == 0 {
		turns = r.turns(LeastTurn(r.Profile, slots[0]))
	}
	for _, taps := range slots {
		least, conditions := LeastTurn(r.Profile, taps), r.Conditions(taps, 0)
		// No slower turn can make a shorter session than one that reaches the aim.
		sufficient := math.Inf(1)
		for _, seconds := range turns {
			if seconds < least || seconds > sufficient {
				continue
			}
			c := choiceOf(r.turning(conditions, seconds))
			all = append(all, c)
			if c.ERB <= aim {
				sufficient = min(sufficient, c.seconds())
			}
		}
	}
	if len(all) == 0 {
		all = []Choice{choiceOf(r.Conditions(slots[0], revolution))}
	}
	return all
}

// ShortestTurn is the seconds of the shortest turn with slots of so many taps that is expected to be
// inaudibly accurate; 0 if there is none.
func (r Rig) ShortestTurn(taps int) float64 {
	for _, c := range r.candidates(taps, 0) {
		if c.Inaudible {
			return c.Revolution
		}
	}
	return 0
}

// SlotWithin is the shortest slot that Holds, or else the longest of at most so many seconds.
func (r Rig) SlotWithin(seconds float64) (taps int) {
	for _, next := range r.Slots() {
		if taps > 0 && (r.Holds(taps) || float64(next) > seconds*r.Profile.Rate()) {
			break
		}
		taps = next
	}
	return taps
}

// Slots are the lengths worth trying in this room, up to the first that it has fallen silent in.
func (r Rig) Slots() []int {
	rate := r.Profile.Rate()
	shortest := HeadTaps(rate)
	lengths := slotLengths(shortest, int(rate*min(longestSlot, r.Room.Length()+headSeconds)))
	most := min(1<<16, longestPeriod/len(r.Profile.Loudspeakers))
	return slices.DeleteFunc(lengths, func(taps int) bool { return taps > max(most, shortest) })
}

// turns are whole seconds, from the least that is possible on.
func (r Rig) turns(least float64) []float64 {
	turns := []float64{math.Ceil(max(least, r.Fastest) - 1e-9)}
	for next := math.Ceil(turns[0] * turnGrowth); next <= longestTurn; next = math.Ceil(next * turnGrowth) {
		turns = append(turns, next)
	}
	return turns
}
