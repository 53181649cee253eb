package inspect

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
)

// turn is a take, with what its angle log says of the table's motion.
type turn struct {
	identify.Take // with Usable filled in
	// travel is the angle that the table has covered, either way, at evenly spaced usable frames.
	travel []float64
	// speed and topSpeed are in degrees per second, while the table moves.
	speed, topSpeed float64
}

func newTurn(take identify.Take) (*turn, error) {
	switch {
	case take.Recording == nil || take.Azimuth == nil:
		return nil, errors.New("the take has no recording or no angles")
	case !(take.SampleRate >= 1000):
		return nil, fmt.Errorf("cannot inspect a take at a sample rate of %g Hz", take.SampleRate)
	case take.Taps < 1 || len(take.Loudspeakers) == 0 || len(take.Excitation)/len(take.Loudspeakers) < take.Taps:
		return nil, fmt.Errorf("the excitation's period of %d samples cannot hold %d loudspeakers of %d taps: check the taps and the elevations",
			len(take.Excitation), len(take.Loudspeakers), take.Taps)
	}
	if energy := dsp.Energy(take.Excitation); !(energy > 0) || math.IsInf(energy, 0) {
		return nil, errors.New("the excitation is silent or holds values that are not numbers: give one period as it was played")
	}
	take.Usable = within(take.Usable, take.Recording)
	take.Usable.First = max(take.Usable.First, take.Latency)
	if length(take.Usable) == 0 {
		return nil, fmt.Errorf("none of the recording's %d frames can be used: check the latency (%d samples) and the times of the angles",
			take.Recording.Frames(), take.Latency)
	}
	const steps = 1000
	t := &turn{Take: take, travel: make([]float64, steps+1)}
	speeds := make([]float64, steps)
	for i := range speeds {
		step := math.Abs(t.Azimuth(t.frameOfStep(float64(i+1))) - t.Azimuth(t.frameOfStep(float64(i))))
		t.travel[i+1] = t.travel[i] + step
		speeds[i] = step * steps / t.seconds(length(t.Usable))
	}
	if total := t.travelled(); total-total != 0 {
		return nil, errors.New("the azimuth is not a number at some time of the recording: check the angle log")
	}
	t.topSpeed = quantile(speeds, 0.98)
	t.speed = median(slices.DeleteFunc(speeds, func(v float64) bool { return v < t.topSpeed/4 }))
	return t, nil
}

func (t *turn) frameOfStep(step float64) float64 {
	return float64(t.Usable.First) + step*float64(length(t.Usable)-1)/float64(len(t.travel)-1)
}

func (t *turn) seconds(frames int64) float64 { return float64(frames) / t.SampleRate }

func (t *turn) travelled() float64 { return t.travel[len(t.travel)-1] }

// frameAfter is the first frame by which the table has travelled so many degrees.
func (t *turn) frameAfter(degrees float64) int64 {
	i := max(1, min(len(t.travel)-1, sort.SearchFloat64s(t.travel, degrees)))
	share := (degrees - t.travel[i-1]) / (t.travel[i] - t.travel[i-1] + tiny)
	return int64(t.frameOfStep(float64(i-1) + max(0, min(1, share))))
}

// framesFor is how many frames the table takes for an angle, but no more than so many seconds.
func (t *turn) framesFor(degrees, mostSeconds float64) int {
	return framesIn(min(degrees/(t.speed+tiny), mostSeconds), t.SampleRate)
}

// width is the angle that would be missing from the turn without these frames. At either end, the
// other end's overlap may make up for them.
func (t *turn) width(s identify.Span) float64 {
	s = overlap(s, t.Usable)
	if length(s) == 0 {
		return 0
	}
	width := math.Abs(t.Azimuth(float64(s.End-1)) - t.Azimuth(float64(s.First)))
	if s.First == t.Usable.First || s.End == t.Usable.End {
		width -= max(0, math.Abs(t.sweep())-360)
	}
	return max(0, width)
}

// sweep is the last usable azimuth less the first.
func (t *turn) sweep() float64 {
	return t.Azimuth(float64(t.Usable.End-1)) - t.Azimuth(float64(t.Usable.First))
}

// repeat is after how many samples the excitation comes again, and with what sign. It is 0 if the
// head turns too far in that time for one period to be compared with the next.
func (t *turn) repeat() (samples int, sign float64) {
	x := t.Excitation
	samples, sign = len(x), 1
	if half := len(x) / 2; len(x)%2 == 0 && slices.EqualFunc(x[:half], x[half:], func(a, b float64) bool { return a == -b }) {
		samples, sign = half, -1
	}
	if samples > 2*len(t.Loudspeakers)*t.Taps && samples > t.framesFor(5, 1) {
		return 0, 0
	}
	return samples, sign
}

// lens shows a recording's long response, all loudspeakers' laid end to end, as it changes.
type lens interface {
	// view is the long response around a frame, as the bins of a transform of length size.
	view(frame int64) spectra
	size() int
	// reach is how many frames a view needs on either side.
	reach() int64
	// profile is the mean energy of the views around some frames, by lag. It is circular.
	profile(frames []int64) []float64
	// survey goes through the whole recording. It returns the clock drift in ppm, roughly, and
	// whether each ear heard the excitation.
	survey() (ppm float64, heard [2]bool)
	// breaks are the places where the surveyed recording does not go on smoothly. It looks closely
	// at the suspect frames in any case.
	breaks(suspect []int64) []event
	// err is the first failure to read; after it the other methods return nonsense.
	err() error
}

func (t *turn) lens(ctx context.Context) lens {
	if samples, sign := t.repeat(); samples > 0 {
		return newPeriodic(ctx, t, samples, sign)
	}
	return newAperiodic(ctx, t)
}

// event is a break in a recording.
type event struct {
	kind eventKind
	// damaged frames fit neither what came before nor what follows, or fit both.
	damaged identify.Span
	shift   int64 // as in Slip
	// unlogged is as in Slip, if the angle log has a clock of its own.
	unlogged bool
	ear      int // whose response changed, for earChanged
}

// near reports whether two events are at most so many frames apart.
func (e event) near(other event, frames int64) bool {
	return e.damaged.First-frames <= other.damaged.End && other.damaged.First-frames <= e.damaged.End
}

type eventKind int

const (
	slipped    eventKind = iota // the excitation goes on from another sample
	glitched                    // samples are wrong, but the excitation goes on in step
	earChanged                  // one ear's response is not what it was
	jumped                      // neither ear's is
	lost                        // the excitation cannot be found again
)
