package take

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/flaw"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/judge/mains"
	"hrtfrig/internal/judge/saturation"
	"hrtfrig/internal/judge/steady"
	"hrtfrig/verdict"
)

func (t *turn) moment(frame int64, view gauge.Spectra) steady.Moment {
	m := steady.NewMoment(t.Seconds(frame), t.Azimuth(float64(frame)), view, t.SampleRate)
	// No station lies right at a mask, so the margin must reach the next one.
	cycle, _ := t.Repeat()
	margin := int64(cycle + gauge.FramesIn(min(1.5*courseStep/(t.Speed+gauge.Tiny), 10), t.SampleRate))
	m.Shaky = stretch.Touches(stretch.Overlap(identify.Span{First: frame - margin, End: frame + margin}, t.Usable), t.Masked)
	return m
}

// moments are about 5° apart, wherever the take is not masked.
func (t *turn) moments(l lens.Lens) (moments []steady.Moment) {
	for _, frame := range t.stations(courseStep, l.Reach()) {
		moments = append(moments, t.moment(frame, l.View(frame)))
	}
	return moments
}

// partlyHeadLike reports whether either half of a turn is a head's. Another program's test signal need not change smoothly.
func (t *turn) partlyHeadLike(sights []glimpse) bool {
	half := len(sights) / 2
	return t.headLike(sights) || t.headLike(sights[:half]) || t.headLike(sights[half:])
}

// judgeHum listens to the end of the pass, which has whatever began before.
func (j *judge) judgeHum(ctx context.Context) error {
	t := j.recorded
	frames := gauge.FramesIn(mains.Seconds, t.SampleRate)
	if cycle, _ := t.Repeat(); cycle == 0 || j.options.cable() || stretch.Length(t.Usable) < int64(frames) {
		return nil
	}
	reader := stretch.NewReader(ctx, t.Recording)
	ears := reader.Read(t.Usable.End-int64(frames), frames)
	stretch.ZeroNonFinite(ears[0])
	stretch.ZeroNonFinite(ears[1])
	share, found := mains.Hum(ears, mains.Programme{SampleRate: t.SampleRate, Period: len(t.Excitation), Slot: t.Taps, Speed: t.Speed})
	if found {
		flaw.Keep(j.Inspection, share)
		j.add(flaw.Alarms(share).Worst(), share.Code, "%s", share.Cure)
	}
	return reader.Err
}

// judgeSaturation listens to periods from all round the pass that nothing has broken.
func (j *judge) judgeSaturation(ctx context.Context, t *turn) error {
	const periods = 16
	n := int64(len(t.Excitation))
	if cycle, _ := t.Repeat(); cycle == 0 || len(t.Loudspeakers) < saturation.LeastLoudspeakers || finding.Clipping.In(j.Findings) {
		return nil
	}
	listener, reader := saturation.NewListener(t.Excitation, t.Taps, t.SampleRate), stretch.NewReader(ctx, t.Recording)
	whole := stretch.Length(t.Usable) / n
	for i := int64(0); i < whole; i += max(1, whole/periods) {
		if first := t.Usable.First + i*n; t.sound(first+n/2, n/2, 0) {
			listener.Add(reader.Read(first, int(n)))
		}
	}
	if share, found := listener.Find(); found {
		flaw.Keep(j.Inspection, share)
		j.Findings = append(j.Findings, flaw.Alarms(share)...)
	}
	return reader.Err
}

// judgeCoding notes a cliff in the spectrum of both ears that the excitation lacks. No loudspeaker or microphone is so
// steep, and a converter's lies higher. heard is the mean power of the views.
func (j *judge) judgeCoding(t *turn, heard [2][]float64) {
	const (
		lowest, highest, width = 10e3, 20.5e3, 500 // Hz
		cliff                  = 25                // dB, from one band to the next but one
	)
	n := len(t.Excitation)
	var played []float64
	for _, v := range dsp.NewFFT(n).Forward(nil, t.Excitation) {
		played = append(played, dsp.BinPower(v))
	}
	falls := func(power []float64, at float64) bool {
		level := func(from float64) float64 {
			return dsp.PowerDB(floats.Sum(power[int(from/t.SampleRate*float64(n)):int((from+width)/t.SampleRate*float64(n))]))
		}
		return len(power) == len(played) && level(at-width)-level(at+width) > cliff
	}
	for at := lowest; at <= min(highest, 0.43*t.SampleRate) && width*float64(n) > 4*t.SampleRate; at += width / 2 {
		if falls(heard[0], at) && falls(heard[1], at) && !falls(played, at) {
			j.add(verdict.Good, finding.ChannelFiltered,
				"The recording ends abruptly at about %.0f kHz, as after lossy coding such as MP3, which also adds noise. "+
					"Record and keep it as WAV.", (at+width)/1000)
			return
		}
	}
}

// fellForGood reports whether a finding says that an ear lost so much of its level that the rest of the turn is masked.
func fellForGood(f verdict.Finding) bool {
	return finding.MicrophoneMoved.Is(f) && f.Level == verdict.Failed
}

// judgeFall looks behind the mask of such a fall: an ear also gets weaker when the channels are swapped or mixed.
func (j *judge) judgeFall(t *turn, l lens.Lens) {
	bared := *t.Turn
	bared.Masked = nil
	causes := steady.Judge((&turn{&bared}).moments(l), t.Seconds(l.Reach())).Findings
	if finding.EarsMixed.In(causes) {
		causes[0].Level = verdict.Failed
		j.explain(causes)
	}
}

// judgeChain looks for what changed in the recording chain. blur is as in steady.Judge.
func (j *judge) judgeChain(moments []steady.Moment, blur float64, s seam) {
	report := steady.Judge(moments, blur)
	if report.Closes && s.slightly {
		j.Findings = slices.DeleteFunc(j.Findings, finding.TurnNotClosed.Is)
	}
	flaw.Keep(j.Inspection, report.Shares...)
	if causes := append(report.Findings, flaw.Alarms(report.Shares...)...); len(causes) > 0 {
		j.explain(causes)
	}
}

// explain puts changes of the chain in the place of what the other judgements took them for.
func (j *judge) explain(causes verdict.Findings) {
	symptoms := []finding.Code{finding.MicrophoneMoved, finding.SuddenChange, finding.TurnNotClosed}
	if finding.EarsMixed.In(causes) || finding.ChannelDelayed.In(causes) || finding.PolarityReversed.In(causes) {
		symptoms = append(symptoms, finding.AngleMismatch, finding.TableReversed, finding.EarsSwapped)
	}
	if j.Drift.From == gauge.DriftFromTurn && !plainDrift(j.Drift, j.recordedSeconds()) {
		symptoms, j.Resampling = append(symptoms, finding.ClockDrift), nil
	}
	for _, code := range symptoms {
		j.Findings = slices.DeleteFunc(j.Findings, code.Is)
	}
	j.Findings = append(j.Findings, causes...)
}
