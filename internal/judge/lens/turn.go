// Package lens shows how a turn's responses change without identifying them, and finds where the
// recording breaks.
package lens

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// Turn is a take, with what its angle log says of the table's motion.
type Turn struct {
	identify.Take // with Usable filled in
	// From is the frame at which the search for breaks begins, at or before Usable.First.
	From int64
	// travel is the angle that the table has covered, either way, at evenly spaced usable frames.
	travel []float64
	// Speed and topSpeed are in degrees per second, while the table moves.
	Speed, TopSpeed float64
}

// NewTurn refuses a take that cannot be looked at.
func NewTurn(take identify.Take) (*Turn, error) {
	switch {
	case take.Recording == nil || take.Azimuth == nil:
		return nil, errors.New("the take has no recording or no angles")
	case !(take.SampleRate >= 1000):
		return nil, fmt.Errorf("cannot inspect a take at a sample rate of %g Hz", take.SampleRate)
	case take.Taps < 1 || len(take.Loudspeakers) == 0 || len(take.Excitation)/len(take.Loudspeakers) < take.Taps:
		return nil, fmt.Errorf(
			"the excitation's period of %d samples cannot hold %d loudspeakers of %d taps: check the taps and the elevations",
			len(take.Excitation), len(take.Loudspeakers), take.Taps)
	}
	if energy := dsp.Energy(take.Excitation); !(energy > 0) || math.IsInf(energy, 0) {
		return nil, errors.New("the excitation is silent or holds values that are not numbers: give one period as it was played")
	}
	take.Usable = stretch.Within(take.Usable, take.Recording)
	take.Usable.First = max(take.Usable.First, take.Latency)
	if stretch.Length(take.Usable) == 0 {
		return nil, fmt.Errorf("none of the recording's %d frames can be used: check the latency (%d samples) and the times of the angles",
			take.Recording.Frames(), take.Latency)
	}
	const steps = 1000
	t := &Turn{Take: take, travel: make([]float64, steps+1)}
	speeds := make([]float64, steps)
	for i := range speeds {
		step := math.Abs(t.Azimuth(t.frameOfStep(float64(i+1))) - t.Azimuth(t.frameOfStep(float64(i))))
		t.travel[i+1] = t.travel[i] + step
		speeds[i] = step * steps / t.Seconds(stretch.Length(t.Usable))
	}
	if total := t.Travelled(); total-total != 0 {
		return nil, errors.New("the azimuth is not a number at some time of the recording: check the angle log")
	}
	t.TopSpeed = dsp.Quantile(speeds, 0.98)
	t.Speed = dsp.Median(slices.DeleteFunc(speeds, func(v float64) bool { return v < t.TopSpeed/4 }))
	return t, nil
}

func (t *Turn) frameOfStep(step float64) float64 {
	return float64(t.Usable.First) + step*float64(stretch.Length(t.Usable)-1)/float64(len(t.travel)-1)
}

// Seconds is how long so many frames last.
func (t *Turn) Seconds(frames int64) float64 { return float64(frames) / t.SampleRate }

// Travelled is the angle that the table covers while the take is usable, either way.
func (t *Turn) Travelled() float64 { return t.travel[len(t.travel)-1] }

// FrameAfter is the first frame by which the table has travelled so many degrees.
func (t *Turn) FrameAfter(degrees float64) int64 {
	i := max(1, min(len(t.travel)-1, sort.SearchFloat64s(t.travel, degrees)))
	share := (degrees - t.travel[i-1]) / (t.travel[i] - t.travel[i-1] + gauge.Tiny)
	return int64(t.frameOfStep(float64(i-1) + max(0, min(1, share))))
}

// framesFor is how many frames the table takes for an angle, but no more than so many seconds.
func (t *Turn) framesFor(degrees, mostSeconds float64) int {
	return gauge.FramesIn(min(degrees/(t.Speed+gauge.Tiny), mostSeconds), t.SampleRate)
}

// Width is the angle that would be missing from the turn without these frames. At either end, the
// other end's overlap may make up for them.
func (t *Turn) Width(s identify.Span) float64 {
	s = stretch.Overlap(s, t.Usable)
	if stretch.Length(s) == 0 {
		return 0
	}
	width := math.Abs(t.Azimuth(float64(s.End-1)) - t.Azimuth(float64(s.First)))
	if s.First == t.Usable.First || s.End == t.Usable.End {
		width -= max(0, math.Abs(t.Sweep())-360)
	}
	return max(0, width)
}

// Sweep is the last usable azimuth less the first.
func (t *Turn) Sweep() float64 {
	return t.Azimuth(float64(t.Usable.End-1)) - t.Azimuth(float64(t.Usable.First))
}

// Repeat is after how many samples the excitation comes again, and with what sign. It is 0 if the
// head turns too far in that time for one period to be compared with the next.
func (t *Turn) Repeat() (samples int, sign float64) {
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

// Lens shows a recording's long response, all loudspeakers' laid end to end, as it changes.
type Lens interface {
	// View is the long response around a frame, as the bins of a transform of length size.
	View(frame int64) gauge.Spectra
	Size() int
	// Reach is how many frames a view needs on either side.
	Reach() int64
	// Profile is the mean energy of the views around some frames, by lag. It is circular.
	Profile(frames []int64) []float64
	// Survey goes through the recording, from Turn.From to the end of Usable. It returns the clock drift in ppm, roughly, and
	// whether each ear heard the excitation.
	Survey() (ppm float64, heard [2]bool)
	// Breaks are the places where the surveyed recording does not go on smoothly. It looks closely
	// at the suspect frames in any case.
	Breaks(suspect []int64) []Event
	// Err is the first failure to read; after it the other methods return nonsense.
	Err() error
}

// Lens makes the lens that suits the excitation.
func (t *Turn) Lens(ctx context.Context) Lens {
	if samples, sign := t.Repeat(); samples > 0 {
		return newPeriodic(ctx, t, samples, sign)
	}
	return newAperiodic(ctx, t)
}

// Event is a break in a recording.
type Event struct {
	Kind EventKind
	// Damaged frames fit neither what came before nor what follows, or fit both.
	Damaged identify.Span
	Shift   int64 // as in Slip
	// Unlogged is as in Slip, if the angle log has a clock of its own.
	Unlogged bool
	// Ear is the one whose response changed, or which alone is Glitched if OneEar is set.
	Ear    int
	OneEar bool
}

// Near reports whether two events are at most so many frames apart.
func (e Event) Near(other Event, frames int64) bool {
	return e.Damaged.First-frames <= other.Damaged.End && other.Damaged.First-frames <= e.Damaged.End
}

// EventKind says what broke.
type EventKind int

// The kinds of Event.
const (
	Slipped    EventKind = iota // the excitation goes on from another sample
	Glitched                    // samples are wrong, but the excitation goes on in step
	EarChanged                  // one ear's response is not what it was
	Jumped                      // neither ear's is
	Lost                        // the excitation cannot be found again
)
