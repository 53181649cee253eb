package divide

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// The window's shape, in seconds from the moment at which the direct sound passes the centre of the head.
const (
	// The near ear of a person who sits 6 cm off the axis hears 0.45 ms early, and filters ring ahead of that.
	opensFrom = -0.8e-3
	opensBy   = -0.6e-3
	// shortest holds the far ear's delay of 0.5 ms and the pinna's ringing. No window can part a sooner echo from the head.
	shortest = 1.5e-3
	// ample is what the bass needs, since a loudspeaker's rings on. Only a strong echo is a reason to close sooner.
	ample = 3e-3
	// The fade is brief before a sharp echo or the slot's end, and long where the head sinks slowly into a room's tail.
	briefFade = 0.4e-3
	longFade  = 1.2e-3
	// longestHead is the length of the longest responses in the public databases.
	longestHead = 12e-3
	// earReach is how much sooner an echo can reach an ear than the centre: 10 cm.
	earReach = 0.3e-3
)

// Window is what is kept of one loudspeaker's slot. Its times are seconds.
type Window struct {
	// Arrival is when the direct sound passes the centre of the head, from the slot's first tap.
	Arrival float64
	// From the arrival, the window begins to open at Opens (negative), begins to fade at Fades, and has closed at Closes.
	Opens, Fades, Closes float64
	// Echo is the time from the arrival to the first strong reflection; 0 for none.
	Echo float64
	// Cut is the share of a typical head's energy that the window takes, and Admitted that of room and noise which it lets in.
	Cut, Admitted float64
}

func windowUntil(closes, fade float64) Window {
	return Window{Opens: opensFrom, Fades: closes - min(fade, 0.4*closes), Closes: closes}
}

// Gain is the window's value at a time from the arrival.
func (w Window) Gain(t float64) float64 {
	opening, closing := w.edges(t)
	return opening * closing
}

// edges are the two factors of Gain.
func (w Window) edges(t float64) (opening, closing float64) {
	if w.Fades == w.Closes {
		const edge = 1e-9 // s: this window is a plain cut
		return rise((t-w.Opens)/edge + 2), rise((w.Closes - t) / edge)
	}
	return rise((t - w.Opens) / (opensBy - opensFrom)), rise((w.Closes - t) / (w.Closes - w.Fades))
}

// rise goes smoothly from 0 at x ≤ 0 to 1 at x ≥ 1.
func rise(x float64) float64 {
	switch {
	case x <= 0:
		return 0
	case x >= 1:
		return 1
	}
	return 0.5 - 0.5*math.Cos(math.Pi*x)
}

// gains are the window's values at the taps of a slot, up to the last that is not 0.
func (w Window) gains(rate float64, taps int) []float64 {
	gains := make([]float64, max(0, min(taps, int(math.Ceil((w.Arrival+w.Closes)*rate)))))
	for k := range gains {
		gains[k] = w.Gain(float64(k)/rate - w.Arrival)
	}
	return gains
}

// cell is the step in seconds of a Decay, and of the search for the window's end.
const cell = 0.125e-3

// Decay is the energy in each cell from an arrival on, over that of the direct sound.
type Decay []float64

// DecayOf looks at a response's steps from tap to tap, in which a woofer's tail does not show. arrival is in seconds.
func DecayOf(response []float64, arrival, rate float64) Decay {
	decay := make(Decay, 1+max(0, int((float64(len(response))/rate-arrival)/cell)))
	direct := math.SmallestNonzeroFloat32
	for k := 1; k < len(response); k++ {
		t, step := float64(k)/rate-arrival, response[k]-response[k-1]
		decay[max(0, int(t/cell))] += step * step
		if t < shortest {
			direct += step * step
		}
	}
	for i := range decay {
		decay[i] /= direct
	}
	return decay
}

// room is the part of the decay that is not the loudspeaker's own. What a loudspeaker adds only
// ever dies away, so whatever stands above the quietest half millisecond before it is an echo.
func (d Decay) room() Decay {
	const (
		span = 4 // cells
		// A resonance with a Q of 5 at 1 kHz, which is a poor loudspeaker's, loses 5.5 dB in a millisecond.
		ringingLoss = 5.5 / 1e-3 // dB/s
		// A cell of ringing may hold this many times the mean of its neighbours.
		crest = 3
	)
	room, ringing := make(Decay, len(d)), math.Inf(1)
	for i := int(shortest / cell); i < len(d); i++ {
		before := 0.0
		for _, energy := range d[i-span-1 : i-1] {
			before += energy / span
		}
		ringing = min(ringing*dsp.Power(-ringingLoss*cell), before)
		room[i] = max(0, d[i]-crest*ringing)
	}
	return room
}

// headDecay is the share of a typical head's energy in each cell from shortest on. It lies between a dummy head, which
// is silent after 2.5 ms, and people, whose torso and knees return some −30 dB in each half millisecond until 4 ms.
var headDecay = func() (shares [int(longestHead / cell)]float64) {
	const atShortest, loss, floor = -30, 5.5 / 1e-3, -58 // dB, dB/s, dB
	for i := int(shortest / cell); i < len(shares); i++ {
		shares[i] = dsp.Power(atShortest-loss*((float64(i)+0.5)*cell-shortest)) + dsp.Power(floor)
	}
	return shares
}()

// strongEcho is the energy in a cell, over the direct sound's, from which a reflection stands out of a chamber's tail.
const strongEcho = 2e-3

// Choose finds the window, closing by longest, that errs least: what it cuts from a typical head plus what it lets in.
// It lets in the echoes that the decay shows, and a steady noise, given as its energy in a second over the direct sound's.
func Choose(decay Decay, noise, longest float64) Window {
	room := decay.room()
	best, least := windowUntil(longest, briefFade).costed(room, noise)
	for closes := shortest; closes < min(longest, longestHead); closes += cell {
		for _, fade := range []float64{briefFade, longFade} {
			w, cost := windowUntil(closes, fade).costed(room, noise)
			if cost < least {
				best, least = w, cost
			}
		}
	}
	if i := slices.IndexFunc(room, func(energy float64) bool { return energy > strongEcho }); i >= 0 {
		best.Echo = float64(i) * cell
	}
	return best
}

// shadowWeight counts an echo for more than its energy: it reaches the far ear unshadowed, while the direct sound and
// the head's own tail are weak there.
const shadowWeight = 4

// costed fills in Cut and Admitted, and weighs them against each other.
func (w Window) costed(room Decay, noise float64) (_ Window, cost float64) {
	for i := range int((max(w.Closes, longestHead) + earReach) / cell) {
		t := (float64(i) + 0.5) * cell
		gain, early := w.Gain(t), w.Gain(t-earReach)
		if i < len(headDecay) {
			w.Cut += headDecay[i] * (1 - gain) * (1 - gain)
		}
		echo := 0.0
		if i < len(room) {
			echo = room[i]
		}
		admitted := noise*cell*gain*gain + echo*early*early
		w.Admitted += admitted
		if t > ample {
			cost += shadowWeight * admitted
		} else if echo > strongEcho {
			cost += shadowWeight * echo * early * early
		}
	}
	return w, cost + w.Cut
}

// leakage is the energy in a second that the decay spreads over the other slots, once it has outlasted its own.
func (d Decay) leakage(slotEnds, slot float64) float64 {
	sum := 0.0
	for i, energy := range d.room() {
		if float64(i)*cell >= slotEnds {
			sum += energy
		}
	}
	return sum / slot
}

// Arrival is the time in seconds at which a reference's direct sound arrives. An echo may be the stronger.
func Arrival(reference []float64, rate float64) float64 {
	peak, _ := dsp.Peak(reference)
	first := slices.IndexFunc(reference, func(v float64) bool { return math.Abs(v) >= peak/4 })
	direct := reference[:min(len(reference), first+1+int(earReach*rate))]
	return dsp.HalfPeakOnset(direct) / rate
}
