package sweeps

import (
	"context"
	"fmt"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/estimate/mesm"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/internal/judge/take"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// OneAzimuth is the way of identifying turning sweeps that gives all frequencies of a sweep one azimuth.
const OneAzimuth = "one-azimuth"

// representative is the frequency in Hz whose time dates a sweep: Fallahi's mean of 3 and 16 kHz.
const representative = 6928

// storedSweeps is a take cut into rounds, in the order of their azimuths.
type storedSweeps struct {
	*sweepDetails
	places []mesm.Place
	rounds []mesm.Round
	// course is nil for a stepped take, whose stops are then those of the rounds.
	course   *angles.Course
	findings verdict.Findings
}

func openSweeps(ctx context.Context, f *sessiondir.Folder) (*storedSweeps, error) {
	details, err := loadSweeps(f)
	if err != nil {
		return nil, err
	}
	s, parts := &storedSweeps{sweepDetails: details}, map[int]*sessiondir.Sound{}
	add := func(part int, frame int64) error {
		if parts[part] == nil {
			ears, err := f.Ears(part)
			if err != nil {
				return err
			}
			parts[part] = ears
		}
		s.places = append(s.places, mesm.Place{Recording: parts[part], Frame: frame})
		return nil
	}
	defer func() {
		for _, part := range parts {
			part.Close()
		}
	}()
	if s.Layout.Cycle > 0 {
		err = s.findCycles(f, add)
	} else {
		err = s.findStops(f.Manifest.Taps, add)
	}
	if err == nil && len(s.places) == 0 {
		err = sessiondir.ErrNoTurn
	}
	if err == nil {
		s.rounds, err = mesm.CutAll(ctx, s.Layout, f.Manifest.Taps, s.places)
	}
	return s, err
}

func (s *storedSweeps) findCycles(f *sessiondir.Folder, add func(part int, frame int64) error) (err error) {
	if f.Manifest.Frames == 0 || f.Manifest.Steady.First == 0 {
		return sessiondir.ErrNoTurn
	}
	s.course, err = angles.Fit(f, 1)
	if err != nil {
		return err
	}
	s.findings = s.course.Findings
	span, end := int64(s.Layout.Span()+f.Manifest.Taps), min(s.course.Usable.End, f.Manifest.Frames)
	for frame := f.Manifest.Latency; frame+span <= end && err == nil; frame += int64(s.Layout.Cycle) {
		if frame >= s.course.Usable.First {
			err = add(1, frame)
		}
	}
	return err
}

func (s *storedSweeps) findStops(taps int, add func(part int, frame int64) error) error {
	planned := s.Stops
	s.Stops = nil
	for _, at := range planned {
		if at.Part < 1 {
			continue
		}
		if err := add(at.Part, at.Frame); err != nil {
			return err
		}
		switch last := len(s.places) - 1; {
		case at.Fault != none:
			s.findings = append(s.findings, finding.PositionSpoilt.At(verdict.Doubtful,
				"Azimuth %g° is left out: all %d attempts were spoilt by %s.", wrapped(at.Azimuth), at.Attempts, at.Fault))
			fallthrough
		case at.Frame+int64(s.Layout.Span()+taps) > s.places[last].Recording.Frames(): // lost in a crash
			s.places = s.places[:last]
		default:
			s.Stops = append(s.Stops, at)
		}
	}
	if len(s.Stops) < len(planned) {
		s.findings = append(s.findings, finding.PositionsMissing.At(verdict.Doubtful,
			"Only %d of the %d positions were measured. Add the rest with 'hrtfrig measure --resume'.", len(s.Stops), len(planned)))
	}
	return nil
}

// azimuth is that of a loudspeaker's sweep in a round.
func (s *storedSweeps) azimuth(round, m int) float64 {
	if s.course == nil {
		return s.Stops[round].Azimuth
	}
	return s.course.Azimuth(float64(s.places[round].Frame+int64(s.Layout.Offsets[m])) + s.timeOf(representative))
}

// timeOf is the sample of a sweep at which it passes a frequency.
func (s *storedSweeps) timeOf(hz float64) float64 {
	return s.Layout.Sweep().TimeOf(max(s.Layout.Start, min(hz, s.Layout.SampleRate/2)))
}

func (sweeps) Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error) {
	s, err := openSweeps(ctx, f)
	if err != nil {
		return nil, err
	}
	m, in := &f.Manifest, &record.Inspection{Findings: verdict.Findings{}}
	if s.course != nil {
		ears, err := f.Ears(1)
		if err != nil {
			return nil, err
		}
		defer ears.Close()
		levels := loudness.Options{SampleRate: m.SampleRate, Usable: s.course.Usable, Period: s.Layout.Cycle, Speed: 360 / m.Turn.Revolution}
		in, err = loudness.Judge(ctx, ears, levels)
		if err != nil {
			return nil, err
		}
	}
	in.Findings = append(in.Findings, s.findings...)
	if i := s.slip(m.SampleRate); i >= 0 {
		in.Findings = append(in.Findings, finding.Dropout.At(verdict.Failed,
			"From %.0f s on the responses are out of step with their sweeps: the stream lost samples, or its two clocks drift. "+
				"Close other programs, raise the audio buffer, and use one interface.",
			float64(s.places[i].Frame)/m.SampleRate))
		return in, nil
	}
	var rounds []take.Round
	for i, round := range s.rounds {
		rounds = append(rounds, take.Round{Frame: s.places[i].Frame, Azimuth: s.azimuth(i, len(round)/2), Responses: round})
	}
	take.JudgeRounds(in, rounds, m.Loudspeakers, m.SampleRate, m.Check)
	return in, nil
}

// slip is the first of three rounds in a row that are out of step, or −1. One alone may be a cough.
func (s *storedSweeps) slip(rate float64) int {
	run := 0
	for i, round := range s.rounds {
		run++
		if !outOfStep(round, rate) {
			run = 0
		}
		if run == min(3, len(s.rounds)) {
			return i + 1 - run
		}
	}
	return -1
}

func (sweeps) CheckOptions(o identify.Options) error {
	if o.Method != "" && o.Method != "auto" && o.Method != OneAzimuth {
		return fmt.Errorf("the method %.40q is not for a take with sweeps; choose auto or %s", o.Method, OneAzimuth)
	}
	return nil
}

func (m sweeps) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (*identify.Result, error) {
	if err := m.CheckOptions(o.Options); err != nil {
		return nil, err
	}
	s, err := openSweeps(ctx, f)
	if err != nil {
		return nil, err
	}
	if s.course == nil {
		return s.asMeasured(&f.Manifest), nil
	}
	snapshots, disturbed := s.snapshots(&f.Manifest)
	if o.Method != OneAzimuth {
		last := len(s.rounds) - 1
		speed := (s.azimuth(last, 0) - s.azimuth(0, 0)) / float64(max(1, last)*s.Layout.Cycle)
		snapshots.Skew = func(hz float64) float64 { return speed * (s.timeOf(hz) - s.timeOf(representative)) }
	}
	result, err := identify.FromSnapshots(ctx, snapshots, o.Options)
	if err != nil {
		return nil, err
	}
	if o.Method == OneAzimuth {
		result.Report.Method = OneAzimuth
	}
	if result.Report.Findings == nil {
		result.Report.Findings = verdict.Findings{}
	}
	if disturbed > 0 {
		result.Report.Findings = append(result.Report.Findings, finding.Disturbance.At(verdict.Good,
			"%d disturbed sweeps were given less weight.", disturbed))
	}
	return result, nil
}

func (s *storedSweeps) snapshots(m *sessiondir.Manifest) (all identify.Snapshots, disturbed int) {
	all = identify.Snapshots{SampleRate: m.SampleRate, Loudspeakers: m.Loudspeakers, Rings: make([][]identify.Snapshot, len(m.Loudspeakers))}
	masked := slices.Clone(s.course.Unknown)
	if m.Inspection != nil {
		masked = append(masked, m.Inspection.Masked...)
	}
	for l := range all.Rings {
		var tails []float64
		for _, round := range s.rounds {
			tails = append(tails, mesm.Tail(round[l]))
		}
		for i, round := range s.rounds {
			snapshot := identify.Snapshot{Azimuth: s.azimuth(i, l), Response: round[l], Weight: 1}
			first := s.places[i].Frame + int64(s.Layout.Offsets[l])
			if usual := dsp.Median(tails[max(0, i-5):min(len(tails), i+6)]); mesm.Disturbed(tails[i], usual) {
				snapshot.Weight, disturbed = usual/tails[i], disturbed+1
			}
			if !slices.ContainsFunc(masked, func(span identify.Span) bool { return span.First < first+int64(s.Layout.Frames) && span.End > first }) {
				all.Rings[l] = append(all.Rings[l], snapshot)
			}
		}
	}
	return all, disturbed
}

// asMeasured gives a stepped take's responses at its own azimuths. Their tails tell their noise.
func (s *storedSweeps) asMeasured(m *sessiondir.Manifest) *identify.Result {
	order := make([]int, len(s.Stops))
	set := &hrir.Set{SampleRate: m.SampleRate, Attributes: map[string]string{}}
	for l, placed := range m.Loudspeakers {
		azimuth := func(i int) float64 { return wrapped(s.Stops[i].Azimuth + placed.AzimuthOffset) }
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, azimuth(a)-azimuth(b))) })
		for _, i := range order {
			set.Directions = append(set.Directions, hrir.Direction{Azimuth: azimuth(i), Elevation: placed.Elevation, Distance: placed.Distance})
			set.Responses, set.Loudspeakers = append(set.Responses, s.rounds[i][l]), append(set.Loudspeakers, l)
			// The tail is the last third of a response, and the noise fills all three.
			set.Errors = append(set.Errors, dsp.PowerDB(min(1, 3*mesm.Tail(s.rounds[i][l]))))
		}
	}
	result := &identify.Result{Set: set, Report: identify.Report{Method: "deconvolution", Findings: verdict.Findings{}}}
	if noise := dsp.Median(set.Errors); noise > -22 {
		result.Report.Findings = append(result.Report.Findings, finding.Inaccurate.At(verdict.Doubtful,
			"The responses' tails hold %.0f dB of noise or echo, which may be audible. "+
				"Lengthen the sweeps, play louder or quieten the room.", noise))
	}
	return result
}
