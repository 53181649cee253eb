package sweeps

import (
	"cmp"
	"context"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/turntable"
)

// fault is what spoilt an attempt. Its words are stored in the manifest.
type fault string

const (
	none        fault = ""
	disturbance fault = "a disturbance"
	clipping    fault = "clipping"
	lostSamples fault = "lost samples"
)

// bySeverity lists the faults by what they leave of a response, the mildest first.
var bySeverity = []fault{none, disturbance, clipping, lostSamples}

// compareAttempts puts the better one first.
func compareAttempts(a, b attempt) int {
	return cmp.Or(cmp.Compare(slices.Index(bySeverity, a.fault), slices.Index(bySeverity, b.fault)), cmp.Compare(a.tail, b.tail))
}

// attempt is one round of sweeps at a stop.
type attempt struct {
	frame int64
	// tail is the worst loudspeaker's.
	tail  float64
	fault fault
}

func (t *steppedTake) attempt(ctx context.Context, take *step.Take) (a attempt, err error) {
	if err := take.Wait(ctx, t.profile.Sweeps.Settle); err != nil {
		return a, err
	}
	t.mu.Lock()
	t.heard = identify.Samples{}
	t.mu.Unlock()
	latency, err := take.Play(ctx, t.source, playback.Cue{Length: int64(t.details.Layout.Span())})
	if err != nil {
		return a, err
	}
	a.frame = latency + t.slip
	var heard identify.Samples
	var first int64
	err = take.Await(ctx, func(turntable.Status) bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		heard, first = t.heard, t.first
		return first+heard.Frames() >= a.frame+t.cutter.Frames()+take.FramesIn(method.Seconds(longestSlip))
	})
	if err != nil {
		return a, err
	}
	round, err := t.cutter.Cut(heard, a.frame-first)
	if err != nil {
		return a, err
	}
	t.judge(&a, round, heard)
	if outOfStep(round, t.profile.Rate()) {
		// Lost samples change the latency for good. A loud cough only seems to.
		shift, found, err := t.findShift(heard, a.frame-first, t.profile.Excitation.Taps, take.BufferFrames())
		a.fault = disturbance
		if found {
			a.fault, t.slip = lostSamples, t.slip+int64(shift)
		}
		return a, err
	}
	return a, nil
}

func (t *steppedTake) judge(a *attempt, round mesm.Round, heard identify.Samples) {
	for m, pair := range round {
		tail := mesm.Tail(pair)
		t.tails[m], a.tail = append(t.tails[m], tail), max(a.tail, tail)
		// The median of two is no guide, but their lesser is.
		if usual := slices.Sorted(slices.Values(t.tails[m]))[(len(t.tails[m])-1)/2]; mesm.Disturbed(tail, usual) {
			a.fault = disturbance
		}
	}
	left, _ := dsp.Peak(heard[0])
	if right, _ := dsp.Peak(heard[1]); !(max(left, right) < 0.99) {
		a.fault = clipping
	}
}

// outOfStep reports responses that do not start where the latency puts them. A head that sits
// 10 cm off the centre moves them by 0.3 ms. A slip by a whole spacing empties the first or the last slot.
func outOfStep(round mesm.Round, rate float64) bool {
	const tolerance, emptyTail = 0.55e-3, 0.15
	return math.Abs(round.Arrival()-float64(playback.Lead(rate, len(round[0][0])))) > tolerance*rate ||
		max(mesm.Tail(round[0]), mesm.Tail(round[len(round)-1])) > emptyTail
}

// longestSlip is in seconds, either way.
const longestSlip = 0.1

// findShift is the samples by which a round must be cut later to be in step.
func (t *steppedTake) findShift(heard identify.Samples, frame int64, taps, buffer int) (shift int, found bool, err error) {
	l := t.details.Layout
	lead := playback.Lead(l.SampleRate, taps)
	shift, err = l.Locate(heard, frame+int64(lead), int(longestSlip*l.SampleRate))
	if err != nil {
		return 0, false, err
	}
	round, err := t.cutter.Cut(heard, frame+int64(shift))
	if err == nil {
		shift = inBuffers(float64(shift-lead)+round.Arrival(), buffer)
		round, err = t.cutter.Cut(heard, frame+int64(shift))
	}
	return shift, err == nil && !outOfStep(round, l.SampleRate), err
}

// inBuffers rounds a loss that a head's arrival gives to a few samples: drivers lose whole buffers,
// or their own, which are multiples of 16 samples.
func inBuffers(samples float64, buffer int) int {
	const doubt = 6
	for _, size := range []float64{float64(max(buffer, 1)), 16} {
		if whole := size * math.Round(samples/size); math.Abs(whole-samples) <= doubt {
			return int(whole)
		}
	}
	return int(math.Round(samples))
}
