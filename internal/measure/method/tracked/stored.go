package tracked

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// Progressive is the way of identifying a tracked take that Molina describes.
const Progressive = "progressive"

// poseSmoothing is in seconds.
const poseSmoothing = 0.03

type storedTracked struct {
	freehead.Take
	ears  *sessiondir.Sound
	track *pose.Track
}

// openTracked heeds the lag and the masks that an earlier inspection left in the manifest.
func openTracked(f *sessiondir.Folder, masked []identify.Span) (*storedTracked, error) {
	m := &f.Manifest
	if m.Tracker == nil || m.Frames == 0 || m.Origin != sessiondir.Imported && m.Steady.First == 0 {
		return nil, errors.New("the take ended before the sound began, so there is nothing to identify; measure again")
	}
	track, err := f.Poses()
	if err != nil {
		return nil, err
	}
	track = track.Smoothed(poseSmoothing)
	s := &storedTracked{track: track, Take: freehead.Take{SampleRate: m.SampleRate, Latency: m.Latency, Taps: m.Taps, Usable: m.Steady}}
	if s.Usable.End == 0 || s.Usable.End > m.Frames {
		s.Usable.End = m.Frames
	}
	s.Excitation, err = f.Excitation()
	if err != nil {
		return nil, err
	}
	s.ears, err = f.Ears(1)
	if err != nil {
		return nil, err
	}
	loudspeaker, lag := sphere.At(m.Loudspeakers[0].AzimuthOffset, m.Loudspeakers[0].Elevation), m.Tracker.FoundLag
	s.Recording, s.Direction = s.ears, func(frame float64) (r3.Vec, bool) {
		r, known := track.At(frame/m.SampleRate + lag)
		reach := int64(m.Taps)
		spoilt := slices.ContainsFunc(masked, func(span identify.Span) bool {
			return int64(frame) > span.First-reach && int64(frame) < span.End+reach
		})
		return r.Sees(loudspeaker), known && !spoilt
	}
	return s, nil
}

func (headTracked) Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error) {
	m := &f.Manifest
	if m.Tracker != nil {
		m.Tracker.FoundLag = 0
	}
	s, err := openTracked(f, nil)
	if err != nil {
		return nil, err
	}
	defer s.ears.Close()
	in, err := loudness.Judge(ctx, s.ears, loudness.Options{SampleRate: m.SampleRate, Usable: s.Usable, Speed: headSpeed})
	if err != nil || in.Findings.Worst() == verdict.Failed {
		return in, err
	}
	s.Latency += int64(m.Loudspeakers[0].SlotShift)
	timing, err := freehead.Time(ctx, s.Take)
	if err != nil {
		return nil, err
	}
	add := func(level verdict.Level, code finding.Code, format string, args ...any) {
		in.Findings = append(in.Findings, code.At(level, format, args...))
	}
	m.Tracker.FoundLag = timing.Lag
	if timing.Found {
		add(verdict.Good, finding.TrackerLag, "By the recording, the tracker's poses come %.0f ms late, which is allowed for.",
			1000*(m.Tracker.Lag+timing.Lag))
	}
	switch {
	case timing.Sided < -0.5:
		add(verdict.Failed, finding.EarsSwapped, "Sound from the left reaches the right ear first. "+
			"Either the ears are swapped, or the tracker's yaw runs the other way; 'hrtfrig tracker' finds its axes.")
	case timing.Sided < 0.9:
		add(verdict.Failed, finding.AngleMismatch, "The ITD does not follow the tracker's poses. "+
			"Check the tracker's axes with 'hrtfrig tracker', its time stamps, and that it sat firmly.")
	}
	if timing.Slip != nil {
		add(verdict.Doubtful, finding.Dropout, "At %.1f s the responses jump in time, as when the stream loses samples, "+
			"so the rest of the take is left out. Close other programs, or raise the audio buffer.",
			float64(*timing.Slip)/m.SampleRate)
		in.Masked = append(in.Masked, identify.Span{First: *timing.Slip, End: m.Frames})
	}
	silence := 0.0
	for _, gap := range s.track.Gaps {
		silence += gap.To - gap.From
	}
	if silence > 0 {
		add(verdict.Good, finding.TrackerSilent, "The tracker was silent for %.1f s in all, first at %.1f s. That time is left out.",
			silence, s.track.Gaps[0].From)
	}
	return in, nil
}

func (headTracked) CheckOptions(o identify.Options) error {
	if o.Method != "" && o.Method != "auto" && o.Method != Progressive {
		return fmt.Errorf("the method %.40q is not for a tracked head; choose auto or %s", o.Method, Progressive)
	}
	return nil
}

func (h headTracked) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (result *identify.Result, err error) {
	if err := h.CheckOptions(o.Options); err != nil {
		return nil, err
	}
	m := &f.Manifest
	s, err := openTracked(f, m.Inspection.Masked)
	if err != nil {
		return nil, err
	}
	defer s.ears.Close()
	if !o.Raw {
		s.Latency += int64(m.Loudspeakers[0].SlotShift)
	}
	directions, err := finish.Directions(o.Output)
	if err != nil {
		return nil, err
	} else if directions == nil {
		directions = finish.Even(float64(o.Output.Spacing))
	}
	for i := range directions {
		directions[i].Distance = m.Loudspeakers[0].Distance
	}
	if o.Method == Progressive {
		result, err = freehead.Progressive(ctx, s.Take, directions, max(m.Taps, int(math.Round(s.track.Interval*m.SampleRate))))
	} else {
		result, err = freehead.Fit(ctx, s.Take, directions)
	}
	if err != nil {
		return nil, err
	}
	result.Set.Attributes[finish.OnGrid] = o.Output.Grid
	result.Report.Findings = append(result.Report.Findings, coverageFinding(result.Set, len(directions)))
	return result, nil
}

func coverageFinding(set *hrir.Set, wanted int) verdict.Finding {
	lowest, highest := 90.0, -90.0
	for _, d := range set.Directions {
		lowest, highest = min(lowest, d.Elevation), max(highest, d.Elevation)
	}
	return finding.Coverage.At(verdict.Good, "The head covered %d of the grid's %d directions (%.0f %%), at elevations from %.0f° to %.0f°. "+
		"The rest are left out.",
		len(set.Directions), wanted, 100*float64(len(set.Directions))/float64(wanted), lowest, highest)
}
