// Package take judges a recorded take, and says how to repair what can be repaired.
package take

import (
	"context"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/echo"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/internal/judge/steady"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// Options hold what is known of a take besides the ears' recording.
type Options struct {
	// Xruns are the frames at which the driver flagged that samples may have been lost.
	Xruns []int64
	// Loopback is the loopback input, frame for frame beside the ears, as its left channel; nil for none.
	Loopback identify.Recording
	// LatencyTrusted says that the take's latency was measured in its own stream, so as to put the
	// sound's arrival at tap playback.Lead.
	LatencyTrusted bool
	// LatencyFrame is the frame at which it was measured, negative if before the recording began.
	// It matters when the clocks drift.
	LatencyFrame int64
	// Check is the check before the turn; nil for none.
	Check *record.Check
	// Imported says that the angles were logged by a clock of their own, which goes on when the
	// recording loses samples. A session's log counts the frames that it recorded.
	Imported bool
}

// Judge judges the first pass of a take from its recording. A fault of the take is a finding; an error means that
// it could not be read.
func Judge(ctx context.Context, take identify.Take, o Options) (*record.Inspection, error) {
	t, err := newTurn(take)
	if err != nil {
		return nil, err
	}
	j, err := newJudge(ctx, t, o)
	if err != nil {
		return nil, err
	}
	if finding.NoSound.In(j.Findings) {
		return j.Inspection, nil
	}
	if err := j.run(ctx); err != nil {
		return nil, err
	}
	j.Masked = stretch.Merged(j.Masked, 0)
	if o.cable() {
		j.Findings = slices.DeleteFunc(j.Findings, finding.NotJudged.Is)
	}
	return j.Inspection, nil
}

func (o Options) cable() bool { return o.Check != nil && o.Check.Cable }

// newJudge begins with what the levels say.
func newJudge(ctx context.Context, t *turn, o Options) (*judge, error) {
	cycle, _ := t.Repeat()
	levels := loudness.Options{SampleRate: t.SampleRate, Usable: t.Usable, Period: cycle, Speed: t.TopSpeed, Cable: o.cable()}
	in, err := loudness.Scan(ctx, t.Recording, levels, t.Width)
	return &judge{Inspection: in, options: o, recorded: t}, err
}

// leastViews is the length of a pass, in a lens's reach, below which too few periods leave nothing to compare.
const leastViews = 8

// judge builds an Inspection step by step. Each step looks at the take with the repairs made so far.
type judge struct {
	*record.Inspection
	options  Options
	recorded *turn
	// from is the frame at which the search for breaks begins.
	from     int64
	dropouts []dropout
	// roughPPM is the drift that the survey suggests, with the head's own motion still in it.
	roughPPM float64
	// heard says which ears heard the excitation, and loopbackHeard whether the loopback did.
	heard         [2]bool
	loopbackHeard bool
}

func (j *judge) add(level verdict.Level, code finding.Code, format string, args ...any) {
	j.Findings = append(j.Findings, code.At(level, format, args...))
}

func (j *judge) run(ctx context.Context) error {
	if stretch.Length(j.recorded.Usable) < leastViews*j.recorded.Lens(ctx).Reach() {
		j.add(verdict.Good, finding.NotJudged, "The take is too short to look for lost samples, clock drift or the table's course.")
		return nil
	}
	if err := j.findBreaks(ctx); err != nil {
		return err
	}
	if err := j.reportDropouts(); err != nil {
		return err
	}
	if err := j.judgeHum(ctx); err != nil {
		return err
	}
	seam, err := j.findDrift(ctx)
	if err != nil {
		return err
	}
	t, err := j.repaired(j.recorded.Take)
	if err != nil {
		return err
	}
	l := t.Lens(ctx)
	place := t.place(l.Profile(t.stations(2*courseStep, l.Reach())), j.options.LatencyTrusted)
	if err := l.Err(); err != nil {
		return err
	}
	if !j.judgeHearing(place) {
		return nil
	}
	t.Latency += place.offset
	l = t.Lens(ctx)
	var moments []steady.Moment
	var echoes echo.Listener
	sights := t.glimpses(l, place, func(frame int64, view gauge.Spectra) {
		moments = append(moments, t.moment(frame, view))
		echoes.Add(view)
	})
	if err := l.Err(); err != nil {
		return err
	}
	turned := t.rotation(sights, place)
	j.judgeLatency(t, sights, place, turned)
	if turned.slots != 0 {
		for i := range sights {
			sights[i].rotate(turned.slots)
		}
	}
	if j.options.cable() || j.heard != [2]bool{true, true} {
		return nil
	}
	// With an ITD that also strays from the log, the table cannot have turned as logged.
	level := verdict.Doubtful
	if j.judgeCourse(t, sights, t.Travelled()) {
		level = verdict.Failed
	}
	if seam.open && j.Findings.Worst() < verdict.Failed {
		j.add(level, finding.TurnNotClosed,
			"After a full turn by the angle log, the ears do not hear what they heard at its start. "+
				"The person or a microphone has moved, or the table's angle is off by more than %d°: "+
				"check its gearing or its turn time.", seamTolerance)
	}
	if cycle, _ := t.Repeat(); cycle > 0 {
		j.Echo = echoes.Find(l.Size(), cycle, t.Taps, t.SampleRate)
		j.judgeCoding(t, echoes)
	}
	if err := j.judgeSaturation(ctx, t); err != nil {
		return err
	}
	switch {
	case slices.ContainsFunc(j.Findings, fellForGood):
		j.judgeFall(t, l)
	case t.partlyHeadLike(sights):
		j.judgeChain(moments, t.Seconds(l.Reach()), seam)
	}
	return l.Err()
}

// repaired is a take with the repairs found so far, made quickly.
func (j *judge) repaired(take identify.Take) (*turn, error) {
	return newTurn(repair.Roughly(j.Inspection, take))
}

// judgeHearing reports whether there are responses to look at.
func (j *judge) judgeHearing(place placement) bool {
	named := finding.MicrophoneSilent.In(j.Findings) || finding.Silence.In(j.Findings)
	switch {
	case named || j.options.cable() || j.heard == [2]bool{true, true}:
	case j.heard == [2]bool{} && place.distinct:
		// Noise is heard only at about the right latency, which is judged next.
	case j.heard == [2]bool{}:
		j.add(verdict.Failed, finding.NoSound,
			"The recording does not hold the excitation. "+
				"Check that the loudspeakers played, and that the excitation is exactly one period of what they played.")
		return false
	default:
		j.add(verdict.Failed, finding.MicrophoneSilent,
			"The %s microphone hears nothing but noise. Check its cable, its power and its channel.",
			gauge.EarNames[slices.Index(j.heard[:], false)])
	}
	return true
}

// stations are frames about step degrees apart, around which reach frames are fit to look at.
func (t *turn) stations(step float64, reach int64) []int64 {
	const least, most = 12, 220
	count := max(least, min(most, int(math.Round(t.Travelled()/step))))
	var frames []int64
	for i := range count + 1 {
		share := float64(i) / float64(count)
		frame := t.FrameAfter(share * t.Travelled())
		if t.Travelled() < step {
			frame = t.Usable.First + int64(share*float64(stretch.Length(t.Usable)))
		}
		if t.sound(frame, reach, 0.1) {
			frames = append(frames, frame)
		}
	}
	return frames
}

// sound reports whether the frames within reach of one are usable, and at most a share of them masked.
func (t *turn) sound(frame, reach int64, share float64) bool {
	seen := identify.Span{First: frame - reach, End: frame + reach}
	var masked int64
	for _, span := range t.Masked {
		masked += stretch.Length(stretch.Overlap(span, seen))
	}
	return stretch.Overlap(seen, t.Usable) == seen && float64(masked) <= share*float64(stretch.Length(seen))
}

// turn is a lens.Turn with the methods that only its judgement needs.
type turn struct{ *lens.Turn }

func newTurn(take identify.Take) (*turn, error) {
	t, err := lens.NewTurn(take)
	return &turn{t}, err
}
