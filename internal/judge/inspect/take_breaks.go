package inspect

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"hrtfrig/identify"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"

	"hrtfrig/internal/sessiondir/record"
)

// plainDriftSeconds is more than turning moves the mean of both ears' arrivals, with the head 5 cm off the axis.
const plainDriftSeconds = 0.5e-3

// findBreaks surveys the recording, and the loopback if there is one, and repairs what it finds.
func (j *judge) findBreaks(ctx context.Context) error {
	suspects := j.options.Xruns
	var wired []event
	if j.options.Loopback != nil {
		s, err := j.survey(ctx, j.loopback(), suspects)
		if err != nil {
			return err
		}
		if j.loopbackHeard = s.heard[0]; j.loopbackHeard {
			wired, j.roughPPM = slices.DeleteFunc(s.events, func(e event) bool { return e.kind != slipped }), s.ppm
		}
		for _, e := range wired {
			suspects = append(slices.Clip(suspects), e.damaged.First)
		}
	}
	s, err := j.survey(ctx, j.recorded.Take, suspects)
	if err != nil {
		return err
	}
	if j.heard = s.heard; !j.loopbackHeard {
		j.roughPPM = s.ppm
	}
	// A cough may hide a slip from the ears, but not from the loopback.
	for _, e := range wired {
		near := func(heard event) bool { return e.near(heard, 2*s.reach) }
		if !slices.ContainsFunc(s.events, func(heard event) bool { return near(heard) && heard.kind == slipped }) {
			e.damaged.End += int64(len(j.recorded.Loudspeakers)*j.recorded.Taps + framesIn(0.02, j.recorded.SampleRate))
			s.events = append(slices.DeleteFunc(s.events, near), e)
		}
	}
	slices.SortFunc(s.events, func(a, b event) int { return cmp.Compare(a.damaged.First, b.damaged.First) })
	j.judgeBreaks(s.events, s.reach)
	return nil
}

// loopback is the take with the loopback in both ears.
func (j *judge) loopback() identify.Take {
	take := j.recorded.Take
	take.Recording, take.Loudspeakers = doubled{finite{j.options.Loopback}}, take.Loudspeakers[:1]
	// The cable is earlier than the sound by its flight.
	if c := j.options.Check; c != nil && c.RoundTrip != nil {
		take.Latency -= int64(math.Round(c.Arrival - *c.RoundTrip))
	}
	if cycle, _ := j.recorded.repeat(); cycle > 0 {
		take.Loudspeakers = j.recorded.Loudspeakers
	}
	return take
}

// doubled has its left channel on both sides.
type doubled struct{ identify.Recording }

func (d doubled) ReadAt(left, right []float32, first int64) error {
	err := d.Recording.ReadAt(left, right, first)
	copy(right, left)
	return err
}

// surveyed is what one pass over a recording found.
type surveyed struct {
	ppm    float64
	heard  [2]bool
	events []event
	reach  int64
}

// survey looks for breaks. It first takes out any plain drift, which would blur them.
func (j *judge) survey(ctx context.Context, take identify.Take, suspects []int64) (s surveyed, err error) {
	if j.NonFinite {
		take.Recording = finite{take.Recording}
	}
	t, err := newTurn(take)
	if err != nil {
		return s, err
	}
	l := t.lens(ctx)
	s.ppm, s.heard = l.survey()
	by := record.Resampling{Anchor: j.options.LatencyFrame}
	if math.Abs(s.ppm)*1e-6*t.seconds(length(t.Usable)) > plainDriftSeconds && math.Abs(s.ppm) < 10*greatestDrift {
		by.PPM = s.ppm
		if t, err = newTurn(resample(take, by, roughKernel())); err != nil {
			return s, err
		}
		l = t.lens(ctx)
		rest, heard := l.survey()
		s.ppm, s.heard = s.ppm+rest, heard
	}
	if s.reach = l.reach(); s.heard == [2]bool{} {
		return surveyed{}, l.err()
	}
	var resampledSuspects []int64
	for _, frame := range suspects {
		resampledSuspects = append(resampledSuspects, resampledAt(by, frame))
	}
	recordedAt := func(frame int64) int64 { return int64(math.Round(recordedAt(by, float64(frame)))) }
	for _, e := range l.breaks(resampledSuspects) {
		e.damaged = identify.Span{First: recordedAt(e.damaged.First), End: recordedAt(e.damaged.End)}
		e.shift = int64(math.Round(float64(e.shift) * (1 + 1e-6*by.PPM)))
		s.events = append(s.events, e)
	}
	return s, l.err()
}

func (j *judge) judgeBreaks(events []event, reach int64) {
	t := j.recorded
	known := slices.Clone(j.Masked) // what the levels have explained
	var repairs []string
	var widest, total float64
	var unexplained [3][]event // for each ear, then for both
	for _, e := range events {
		margin := identify.Span{First: e.damaged.First - 3*reach, End: e.damaged.End + 3*reach}
		inside := overlap(margin, t.Usable) == margin
		switch {
		case e.damaged.First >= t.Usable.End:
		case e.kind == slipped:
			slip := record.Slip{Frame: e.damaged.End, Shift: e.shift, Unlogged: e.unlogged && j.options.Imported}
			j.Slips, j.Masked = append(j.Slips, slip), append(j.Masked, e.damaged)
			hole := t.width(identify.Span{First: e.damaged.First, End: e.damaged.End + e.shift})
			widest, total = max(widest, hole), total+hole
			repairs = append(repairs, describeSlip(e, t.seconds(e.damaged.First)))
		case touches(margin, known) || length(overlap(e.damaged, t.Usable)) == 0:
		case e.kind == glitched:
			j.Masked = append(j.Masked, e.damaged)
			widest, total = max(widest, t.width(e.damaged)), total+t.width(e.damaged)
			repairs = append(repairs, fmt.Sprintf("about %d wrong at %.2f s", length(e.damaged), t.seconds(e.damaged.First)))
		case e.kind == lost:
			j.Masked = append(j.Masked, e.damaged)
			j.add(holeLevel(t.width(e.damaged)), finding.Dropout, "From %.1f s on the recording is out of step with the excitation, and cannot be realigned; %.0f° of the turn are lost. Close other programs, or raise the audio buffer.", t.seconds(e.damaged.First), t.width(e.damaged))
		case e.kind == earChanged && inside:
			unexplained[e.ear] = append(unexplained[e.ear], e)
		case e.kind == jumped && inside:
			unexplained[2] = append(unexplained[2], e)
		}
	}
	if len(repairs) > 0 {
		const named = 4
		if len(repairs) > named {
			repairs = append(repairs[:named], fmt.Sprintf("and %d more places", len(repairs)-named))
		}
		level, outcome := max(holeLevel(widest), holeLevel(total/4)), "The take is realigned and the damage left out"
		if level > verdict.Good {
			outcome = fmt.Sprintf("That costs %.0f° of the turn, and %.0f° in one place", total, widest)
		}
		j.add(level, finding.Dropout, "The stream broke (samples: %s). %s. Close other programs, or raise the audio buffer.", strings.Join(repairs, ", "), outcome)
	}
	j.judgeChanges(unexplained)
	j.noteXruns(events, reach)
}

func describeSlip(e event, seconds float64) string {
	if e.shift < 0 {
		return fmt.Sprintf("%d too many at %.2f s", -e.shift, seconds)
	}
	return fmt.Sprintf("%d lost at %.2f s", e.shift, seconds)
}

// judgeChanges reports sudden changes that no shift undoes: those of each ear, then those of both.
func (j *judge) judgeChanges(changes [3][]event) {
	t := j.recorded
	for ear, name := range earNames {
		if len(changes[ear]) > 0 {
			j.add(verdict.Doubtful, finding.MicrophoneMoved, "What the %s microphone hears changes abruptly at %.1f s, while the other's does not. Check that it still sits in the ear.", name, t.seconds(changes[ear][0].damaged.First))
		}
	}
	if both := changes[2]; len(both) > 0 {
		j.add(verdict.Doubtful, finding.SuddenChange, "What both ears hear changes abruptly at %.1f s, and no realignment undoes it. The person or the table jerked, or the stream broke several times in a row.", t.seconds(both[0].damaged.First))
	}
}

func (j *judge) noteXruns(events []event, reach int64) {
	harmless := 0
	for _, frame := range j.options.Xruns {
		flag := event{damaged: identify.Span{First: frame, End: frame}}
		if !slices.ContainsFunc(events, func(e event) bool { return e.near(flag, reach+int64(j.recorded.SampleRate)) }) {
			harmless++
		}
	}
	if harmless > 0 {
		j.add(verdict.Good, finding.XrunFlagged, "The driver flagged %d late buffers at which the recording shows no loss.", harmless)
	}
}
