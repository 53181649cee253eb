package playback

import (
	"fmt"
	"math/rand/v2"

	"hrtfrig/internal/dsp"
)

// The signals that NewExcitation makes, named as in a profile.
const (
	PerfectSweep = "perfect-sweep"
	RandomPhase  = "random-phase"
	Ternary      = "ternary"
	OddPerfect   = "odd-perfect"
	Noise        = "noise"
)

// longestResponse bounds loudspeakers·taps. At 48 kHz it lasts 87 s, too long for any turn.
const longestResponse = 1 << 22

// Noise repeats after at least this many seconds and this many lengths of the long response.
// Its correlation at any shift is then about 1/√length: 0.0007 at 48 kHz.
const (
	noiseSeconds   = 30
	noiseResponses = 16
)

// NewExcitation returns one period of a signal, with a peak of 1, for loudspeakers that play it
// taps apart. With M·N = loudspeakers·taps the signals are:
//
//	perfect-sweep  M·N samples, a rising linear sweep with a flat spectrum
//	random-phase   M·N samples with a flat spectrum and a low crest factor
//	ternary        the shortest Ipatov sequence of at least M·N samples, all −1, 0 or 1
//	odd-perfect    the shortest sequence of q+1 ≥ M·N samples, q a power of an odd prime, then its negative
//	noise          uniform white noise, at least 30 s at the given rate in Hz
//
// Only random-phase and noise depend on the seed.
func NewExcitation(signal string, loudspeakers, taps int, rate float64, seed int) ([]float64, error) {
	if loudspeakers < 1 || taps < 1 {
		return nil, fmt.Errorf("an excitation needs at least one loudspeaker and one tap, not %d and %d", loudspeakers, taps)
	}
	if loudspeakers > longestResponse/taps {
		return nil, fmt.Errorf("%d loudspeakers of %d taps need a period of more than %d samples: use fewer taps",
			loudspeakers, taps, longestResponse)
	}
	length := loudspeakers * taps
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	var x []float64
	switch signal {
	case PerfectSweep:
		x = perfectSweep(length)
	case RandomPhase:
		x = randomPhase(length, random)
	case Ternary:
		x = ipatovSequence(shortestIpatov(length))
	case OddPerfect:
		x = oddPerfectSequence(shortestOddPerfect(length))
	case Noise:
		if !(rate > 0 && rate <= 1e6) {
			return nil, fmt.Errorf("noise needs a sample rate above 0 and up to 1 MHz, not %g Hz", rate)
		}
		x = whiteNoise(max(int(noiseSeconds*rate), noiseResponses*length), random)
	default:
		return nil, fmt.Errorf("unknown excitation %q: use %s, %s, %s, %s or %s",
			signal, PerfectSweep, RandomPhase, Ternary, OddPerfect, Noise)
	}
	peak, _ := dsp.Peak(x)
	for i := range x {
		x[i] /= peak
	}
	return x, nil
}

// ExcitationPeriod is the number of samples after which a signal repeats, up to its sign.
// For noise it is loudspeakers·taps, the samples that determine all responses once.
func ExcitationPeriod(signal string, loudspeakers, taps int) int {
	length := loudspeakers * taps
	switch signal {
	case Ternary:
		return shortestIpatov(length).points()
	case OddPerfect:
		return shortestOddPerfect(length).points()
	default:
		return length
	}
}

// whiteNoise is uniform, since at one peak level that is 9 dB louder than Gaussian noise.
// Its length is a power of two.
func whiteNoise(atLeast int, random *rand.Rand) []float64 {
	length := 1
	for length < atLeast {
		length *= 2
	}
	x := make([]float64, length)
	for i := range x {
		x[i] = 2*random.Float64() - 1
	}
	return x
}
