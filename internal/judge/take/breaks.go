package take

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// plainDriftSeconds is more than turning moves the mean of both ears' arrivals, with the head 5 cm off the axis.
const plainDriftSeconds = 0.5e-3

// findBreaks surveys the recording, and the loopback if there is one, and repairs what it finds.
func (j *judge) findBreaks(ctx context.Context) error {
	suspects, stalls := slices.Clone(j.options.Xruns), j.stalls()
	for _, stall := range stalls {
		suspects = append(suspects, (stall.First+stall.End)/2)
	}
	var wired []lens.Event
	if j.options.Loopback != nil {
		s, err := j.survey(ctx, j.loopback(), suspects)
		if err != nil {
			return err
		}
		j.loopbackHeard = s.heard[0]
		if j.loopbackHeard {
			wired, j.roughPPM = slices.DeleteFunc(s.events, func(e lens.Event) bool { return e.Kind != lens.Slipped }), s.ppm
		}
		for _, e := range wired {
			suspects = append(suspects, e.Damaged.First)
		}
	}
	s, err := j.survey(ctx, j.recorded.Take, suspects)
	if err != nil {
		return err
	}
	j.heard = s.heard
	if !j.loopbackHeard {
		j.roughPPM = s.ppm
	}
	// A cough may hide a slip from the ears, but not from the loopback.
	for _, e := range wired {
		near := func(heard lens.Event) bool { return e.Near(heard, 2*s.reach) }
		if !slices.ContainsFunc(s.events, func(heard lens.Event) bool { return near(heard) && heard.Kind == lens.Slipped }) {
			e.Damaged.End += int64(len(j.recorded.Loudspeakers)*j.recorded.Taps + gauge.FramesIn(0.02, j.recorded.SampleRate))
			s.events = append(slices.DeleteFunc(s.events, near), e)
		}
	}
	slices.SortFunc(s.events, func(a, b lens.Event) int { return cmp.Compare(a.Damaged.First, b.Damaged.First) })
	j.judgeBreaks(s.events, stalls, s.reach)
	return nil
}

// loopback is the take with the loopback in both ears.
func (j *judge) loopback() identify.Take {
	take := j.recorded.Take
	take.Recording, take.Loudspeakers = doubled{repair.Finite{Recording: j.options.Loopback}}, take.Loudspeakers[:1]
	// The cable is earlier than the sound by its flight.
	if c := j.options.Check; c != nil && c.RoundTrip != nil {
		take.Latency -= int64(math.Round(c.Arrival - *c.RoundTrip))
	}
	if cycle, _ := j.recorded.Repeat(); cycle > 0 {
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
	events []lens.Event
	reach  int64
}

// survey looks for breaks. It first takes out any plain drift, which would blur them.
func (j *judge) survey(ctx context.Context, take identify.Take, suspects []int64) (s surveyed, err error) {
	if j.NonFinite {
		take.Recording = repair.Finite{Recording: take.Recording}
	}
	t, err := newTurn(take)
	if err != nil {
		return s, err
	}
	t.From = j.from
	l := t.Lens(ctx)
	s.ppm, s.heard = l.Survey()
	by := record.Resampling{Anchor: j.options.LatencyFrame}
	if math.Abs(s.ppm)*1e-6*t.Seconds(stretch.Length(t.Usable)) > plainDriftSeconds && math.Abs(s.ppm) < 10*gauge.GreatestDrift {
		by.PPM = s.ppm
		t, err = newTurn(repair.Roughly(&record.Inspection{Resampling: &by}, take))
		if err != nil {
			return s, err
		}
		t.From = repair.ResampledAt(by, j.from)
		l = t.Lens(ctx)
		rest, heard := l.Survey()
		s.ppm, s.heard = s.ppm+rest, heard
	}
	s.reach = l.Reach()
	if s.heard == [2]bool{} {
		return surveyed{}, l.Err()
	}
	var resampledSuspects []int64
	for _, frame := range suspects {
		resampledSuspects = append(resampledSuspects, repair.ResampledAt(by, frame))
	}
	recordedAt := func(frame int64) int64 { return int64(math.Round(repair.RecordedAt(by, float64(frame)))) }
	for _, e := range l.Breaks(resampledSuspects) {
		e.Damaged = identify.Span{First: recordedAt(e.Damaged.First), End: recordedAt(e.Damaged.End)}
		e.Shift = int64(math.Round(float64(e.Shift) * (1 + 1e-6*by.PPM)))
		s.events = append(s.events, e)
	}
	return s, l.Err()
}

func (j *judge) judgeBreaks(events []lens.Event, stalls []identify.Span, reach int64) {
	t := j.recorded
	known := slices.Clone(j.Masked) // what the levels have explained
	var unexplained [3][]lens.Event // for each ear, then for both
	var cutOut []lens.Event
	for _, stall := range stalls {
		j.Masked, j.dropouts = append(j.Masked, stall), append(j.dropouts, dropout{stall, "a stall"})
	}
	for _, e := range events {
		margin := identify.Span{First: e.Damaged.First - 3*reach, End: e.Damaged.End + 3*reach}
		inside := stretch.Overlap(margin, t.Usable) == margin
		switch {
		case e.Damaged.First >= t.Usable.End || e.Damaged.First < j.from:
		case e.Kind == lens.Slipped:
			slip := record.Slip{Frame: e.Damaged.End, Shift: e.Shift, Unlogged: e.Unlogged && j.options.Imported}
			j.Slips, j.Masked = append(j.Slips, slip), append(j.Masked, e.Damaged)
			if !stretch.Touches(e.Damaged, stalls) {
				j.dropouts = append(j.dropouts, slipDropout(e))
			}
		case stretch.Touches(margin, known) || stretch.Length(stretch.Overlap(e.Damaged, t.Usable)) == 0:
		case e.Kind == lens.Glitched && stretch.Touches(margin, stalls):
			j.Masked = append(j.Masked, e.Damaged)
		case e.Kind == lens.Glitched && e.OneEar:
			j.Masked, cutOut = append(j.Masked, e.Damaged), append(cutOut, e)
		case e.Kind == lens.Glitched:
			j.Masked = append(j.Masked, e.Damaged)
			j.dropouts = append(j.dropouts, dropout{e.Damaged, fmt.Sprintf("about %d samples wrong", stretch.Length(e.Damaged))})
		case e.Kind == lens.Lost:
			j.Masked = append(j.Masked, e.Damaged)
			j.add(stretch.HoleLevel(t.Width(e.Damaged)), finding.Dropout,
				"From %.1f s on the recording is out of step with the excitation, and cannot be realigned; %.0f° of the turn are "+
					"lost. Close other programs, or raise the audio buffer.", t.Seconds(e.Damaged.First), t.Width(e.Damaged))
		case stretch.Touches(margin, stalls):
		case e.Kind == lens.EarChanged && inside:
			unexplained[e.Ear] = append(unexplained[e.Ear], e)
		case e.Kind == lens.Jumped && inside:
			unexplained[2] = append(unexplained[2], e)
		}
	}
	slices.SortFunc(j.dropouts, func(a, b dropout) int { return cmp.Compare(a.damaged.First, b.damaged.First) })
	j.judgeContact(cutOut)
	j.judgeChanges(unexplained)
	j.noteXruns(events, reach)
}

// judgeContact reports the moments in which one ear alone was wrong, which no lost buffer does.
func (j *judge) judgeContact(cutOut []lens.Event) {
	if len(cutOut) == 0 {
		return
	}
	var ears [2]bool
	var widest float64
	for _, e := range cutOut {
		ears[e.Ear], widest = true, max(widest, j.recorded.Width(e.Damaged))
	}
	j.add(min(stretch.HoleLevel(widest), verdict.Doubtful), finding.LooseContact,
		"The sound cuts out in %s (%d times, first at %.2f s). Those moments are left out. Check the plug and the cable for a loose contact.",
		gauge.Channels(ears), len(cutOut), j.recorded.Seconds(cutOut[0].Damaged.First))
}

// judgeChanges reports sudden changes that no shift undoes: those of each ear, then those of both.
func (j *judge) judgeChanges(changes [3][]lens.Event) {
	t := j.recorded
	for ear, name := range gauge.EarNames {
		if len(changes[ear]) > 0 {
			j.add(verdict.Doubtful, finding.MicrophoneMoved,
				"What the %s microphone hears changes abruptly at %.1f s, while the other's does not. "+
					"Check that it still sits in the ear, its plug and cable, "+
					"and that its channel lost no samples of its own.", name, t.Seconds(changes[ear][0].Damaged.First))
		}
	}
	if both := changes[2]; len(both) > 0 {
		j.add(verdict.Doubtful, finding.SuddenChange,
			"What both ears hear changes abruptly at %.1f s, and no realignment undoes it. "+
				"The person or the table jerked, or the stream broke several times in a row.", t.Seconds(both[0].Damaged.First))
	}
}

func (j *judge) noteXruns(events []lens.Event, reach int64) {
	harmless := 0
	for _, frame := range j.options.Xruns {
		flag := lens.Event{Damaged: identify.Span{First: frame, End: frame}}
		around := identify.Span{First: frame - reach, End: frame + reach}
		if frame < j.from || frame >= j.recorded.Usable.End || stretch.Touches(around, j.Masked) {
			continue
		}
		if !slices.ContainsFunc(events, func(e lens.Event) bool { return e.Near(flag, reach+int64(j.recorded.SampleRate)) }) {
			harmless++
		}
	}
	if harmless > 0 {
		j.add(verdict.Good, finding.XrunFlagged, "The driver flagged %d late buffers at which the recording shows no loss.", harmless)
	}
}
