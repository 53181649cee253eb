package take

import (
	"cmp"
	"context"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/judge/steady"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// JudgeBack adds the later passes to the judgement of the first, which is take.Usable and whose repairs stay as they
// are. A fault of a later pass costs that pass, or the part of it that is spoilt, and is only noted.
func JudgeBack(ctx context.Context, take identify.Take, later []identify.Span, in *record.Inspection, o Options) error {
	if len(later) == 0 || finding.NoSound.In(in.Findings) {
		return nil
	}
	from := take.Usable.End
	for _, pass := range later {
		if err := judgePass(ctx, take, from, pass, in, o); err != nil {
			return err
		}
		from = pass.End
	}
	in.Masked = stretch.Merged(in.Masked, 0)
	excuseFilledHoles(take, later, in)
	return nil
}

// judgePass looks for breaks from a frame on, since one between the passes puts all that follows out of step.
func judgePass(ctx context.Context, take identify.Take, from int64, pass identify.Span, in *record.Inspection, o Options) error {
	lose := func(why string) {
		in.Masked = append(in.Masked, pass)
		in.Findings = append(in.Findings, finding.WayBackLost.At(verdict.Good, "The way back is left out, and the first pass stands. %s", why))
	}
	back := take
	back.Usable, back.Latency = pass, take.Latency+in.LatencyChange
	for _, slip := range in.Slips {
		back.Latency -= slip.Shift
	}
	t, err := newTurn(back)
	if err != nil {
		lose("None of it was recorded.")
		return nil
	}
	j, err := newJudge(ctx, t, o)
	if err != nil {
		return err
	}
	j.from = from
	if stretch.Length(t.Usable) < leastViews*t.Lens(ctx).Reach() {
		lose("It is too short to look for lost samples.")
		return nil
	}
	if err := j.findBreaks(ctx); err != nil {
		return err
	}
	in.Slips, in.Masked, in.NonFinite = append(in.Slips, j.Slips...), append(in.Masked, j.Masked...), in.NonFinite || j.NonFinite
	if err := j.reportDropouts(); err != nil {
		return err
	}
	for _, f := range j.Findings {
		if f.Level > verdict.Good && !onlyAHole(f) {
			lose("It was spoilt: " + f.Message)
			return nil
		}
	}
	why, err := disagreement(ctx, take, pass, in)
	if why != "" {
		lose(why)
		return err
	}
	for _, f := range j.Findings {
		f.Level, f.Message = verdict.Good, "On the way back: "+f.Message
		in.Findings = append(in.Findings, f)
	}
	return err
}

// onlyAHole reports whether a finding is of frames that are masked, and casts no doubt on the others.
func onlyAHole(f verdict.Finding) bool {
	return finding.Dropout.Is(f) || finding.LooseContact.Is(f) || finding.Silence.Is(f) || finding.DamagedSamples.Is(f)
}

const (
	// meetingStep is the degrees between the places at which the passes are compared.
	meetingStep = 15
	// meetingLag is the seconds by which they may differ there: 10 cm, more than a seated person moves.
	meetingLag = 0.3e-3
	// leastLikeness is that of views about 15° apart.
	leastLikeness = 0.7
)

// disagreement says why a repaired pass is no witness of the same head as the first; it is empty if it is one.
func disagreement(ctx context.Context, take identify.Take, pass identify.Span, in *record.Inspection) (string, error) {
	there, err := newTurn(repair.Roughly(in, take))
	if err != nil {
		return "", err
	}
	take.Usable = pass
	back, err := newTurn(repair.Roughly(in, take))
	if err != nil {
		return "None of it can be used.", nil
	}
	first, second := there.Lens(ctx), back.Lens(ctx)
	if first.Size() != second.Size() {
		return "It is too fast for this excitation.", nil
	}
	if why := steady.Differs(there.moments(first), back.moments(second), back.Seconds(second.Reach())); why != "" {
		return why, cmp.Or(first.Err(), second.Err())
	}
	finder := gauge.NewLagFinder(first.Size(), take.SampleRate)
	var met, astray, run, longestRun int
	for _, frame := range back.stations(meetingStep, second.Reach()) {
		same, found := there.frameFacing(back.Azimuth(float64(frame)), first.Reach())
		if !found {
			continue
		}
		a, b := there.withoutTones(first.View(same)), back.withoutTones(second.View(frame))
		left, leftLikeness := finder.Lag(a[0], b[0], 0, take.Taps/2)
		right, rightLikeness := finder.Lag(a[1], b[1], 0, take.Taps/2)
		// The ear in the shadow may hear more noise than sound.
		likeness := max(leftLikeness, rightLikeness)
		met++
		if likeness > leastLikeness && min(math.Abs(left), math.Abs(right)) < meetingLag*take.SampleRate {
			run = 0
			continue
		}
		astray, run = astray+1, run+1
		longestRun = max(longestRun, run)
	}
	if err := first.Err(); err != nil {
		return "", err
	}
	// A cough spoils one place or two.
	if longestRun > 2 || 2*astray > met {
		return "It does not sound like the first at the same angles: the table slipped, the person moved, or the stream broke.", second.Err()
	}
	return "", second.Err()
}

// frameFacing is a frame that is fit to look at, at which the source has an azimuth, give or take whole turns.
func (t *turn) frameFacing(azimuth float64, reach int64) (frame int64, found bool) {
	sense := math.Copysign(1, t.Sweep())
	frame = t.FrameAfter(circle.Wrap(sense * (azimuth - t.Azimuth(float64(t.Usable.First)))))
	const tolerance = 1 // degrees; a pass that does not keep to one way misses by more
	return frame, t.sound(frame, reach, 0) && math.Abs(math.Remainder(t.Azimuth(float64(frame))-azimuth, 360)) < tolerance
}

// excuseFilledHoles makes notes of the first pass's holes, if all passes together leave none too wide to bridge.
func excuseFilledHoles(take identify.Take, later []identify.Span, in *record.Inspection) {
	repaired := repair.Roughly(in, take)
	var heard []circle.Arc
	for _, pass := range append(repair.Passes(in, take, later), repaired.Usable) {
		for _, s := range stretch.Without(pass, repaired.Masked) {
			from, to := repaired.Azimuth(float64(s.First)), repaired.Azimuth(float64(s.End-1))
			heard = append(heard, circle.Arc{From: min(from, to), Width: math.Abs(to - from)})
		}
	}
	if slices.ContainsFunc(circle.Holes(heard), func(hole circle.Arc) bool { return hole.Width > circle.WidestHole }) {
		return
	}
	for i, f := range in.Findings {
		if f.Level > verdict.Good && onlyAHole(f) {
			in.Findings[i].Level, in.Findings[i].Message = verdict.Good, f.Message+" The way back has what is missing."
		}
	}
}
