// Package loudness follows the level of any recording: clipping, silence, and microphones that die or fall out.
package loudness

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// Options describe a recording of any programme.
type Options struct {
	SampleRate float64 // Hz
	// Usable is where the programme played; the zero value means the whole recording.
	Usable identify.Span
	// Period is a number of frames in which the programme is always equally loud, such as one
	// round of sweeps; 0 for noise.
	Period int
	// Speed is the head's top speed in degrees per second, or 0 if it rests.
	Speed float64
	// Cable is record.Check.Cable. Such a recording may have flat tops and a silent channel.
	Cable bool
}

// Judge judges what needs no periodic excitation: clipping, silence, samples that are not
// numbers, and a microphone that dies or falls out. take.Judge includes it.
func Judge(ctx context.Context, recording identify.Recording, o Options) (*record.Inspection, error) {
	// A head at rest is measured direction by direction, so a brief fault can spoil one.
	const restingSpeed = 18
	speed := math.Abs(o.Speed)
	if speed == 0 {
		speed = restingSpeed
	}
	return Scan(ctx, recording, o, func(s identify.Span) float64 { return speed * float64(stretch.Length(s)) / o.SampleRate })
}

// levelScan is one pass over a recording.
type levelScan struct {
	span   identify.Span
	width  func(identify.Span) float64 // degrees of the turn that would be lost with these frames
	watch  *Watch
	result *record.Inspection
}

func (s *levelScan) add(level verdict.Level, code finding.Code, format string, args ...any) {
	s.result.Findings = append(s.result.Findings, code.At(level, format, args...))
}

const scanChunk = 8192

// Scan is Judge for a caller that knows how many degrees of the turn each span would cost.
func Scan(ctx context.Context, recording identify.Recording, o Options, width func(identify.Span) float64) (*record.Inspection, error) {
	if !(o.SampleRate >= 1000) {
		return nil, fmt.Errorf("cannot inspect a recording at a sample rate of %g Hz", o.SampleRate)
	}
	s := &levelScan{
		span: stretch.Within(o.Usable, recording), width: width,
		watch: NewWatch(o.SampleRate, o.Period, o.Speed), result: &record.Inspection{Findings: verdict.Findings{}},
	}
	// For each ear the greatest value, then the least: of all, and of each chunk.
	ceilings := []*ceiling{{}, {}, {}, {}}
	var extremes [][4]float32
	var broken []identify.Span
	r := stretch.NewReader(ctx, recording)
	for first := s.span.First; first < s.span.End && r.Err == nil; first += scanChunk {
		ears := r.Read(first, int(min(scanChunk, s.span.End-first)))
		var extreme [4]float32
		for ear, samples := range ears {
			if span := nonFinite(samples, first); stretch.Length(span) > 0 {
				broken = append(broken, span)
				stretch.ZeroNonFinite(samples)
			}
			extreme[2*ear], extreme[2*ear+1] = extremesOf(samples)
		}
		for i, v := range extreme {
			if v*v > ceilings[i].value*ceilings[i].value {
				ceilings[i].value = v
			}
		}
		extremes = append(extremes, extreme)
		s.watch.Feed(ears)
	}
	for chunk, extreme := range extremes {
		first := s.span.First + int64(chunk)*scanChunk
		for i, c := range ceilings {
			if extreme[i]/c.value > 0.99 {
				c.scan(r.Read(first, int(min(scanChunk, s.span.End-first)))[i/2], first)
			}
		}
	}
	if r.Err != nil {
		return nil, r.Err
	}
	for ear := range s.result.Peak {
		s.result.Peak[ear] = dsp.AmplitudeDB(float64(max(ceilings[2*ear].value, -ceilings[2*ear+1].value)))
	}
	s.judgeBroken(stretch.Merged(broken, int64(s.watch.Block)))
	if !o.Cable {
		s.judgeClipping(ceilings)
		s.judgeLimiter(extremes, o.Period)
	}
	s.judgeFalls(o.Cable)
	s.result.Masked = stretch.Merged(s.result.Masked, 0)
	return s.result, nil
}

func extremesOf(samples []float32) (greatest, least float32) {
	for _, v := range samples {
		if v > greatest {
			greatest = v
		}
		if v < least {
			least = v
		}
	}
	return greatest, least
}

// nonFinite spans all samples that are infinite or not numbers.
func nonFinite(samples []float32, first int64) (span identify.Span) {
	for k, v := range samples {
		if v-v != 0 {
			if stretch.Length(span) == 0 {
				span.First = first + int64(k)
			}
			span.End = first + int64(k) + 1
		}
	}
	return span
}

func (s *levelScan) judgeBroken(broken []identify.Span) {
	if len(broken) == 0 {
		return
	}
	var total float64
	for _, span := range broken {
		total += s.width(span)
	}
	s.result.Masked = append(s.result.Masked, broken...)
	s.result.NonFinite = true
	s.add(stretch.HoleLevel(total), finding.DamagedSamples,
		"From %.2f s on, %.1f° of the turn hold samples that are not numbers. "+
			"They are left out; the driver or the program that wrote the file is at fault.", float64(broken[0].First)/s.watch.rate, total)
}

func (s *levelScan) judgeFalls(cable bool) {
	w := s.watch
	w.finish()
	loud := [2]float64{dsp.Quantile(w.Levels[0], 0.9), dsp.Quantile(w.Levels[1], 0.9)}
	if len(w.Levels[0]) > 0 && max(loud[0], loud[1]) < DigitalSilence {
		s.add(verdict.Failed, finding.NoSound, "The recording is silent. Check the microphones' inputs and that the loudspeakers played.")
		return
	}
	var reported []identify.Span
	for ear, falls := range w.Falls {
		if !cable && len(falls) == 0 && loud[ear] < loud[1-ear]-1.5*DeadDrop {
			s.add(verdict.Failed, finding.MicrophoneSilent,
				"The %s microphone is silent throughout. Check its cable, its power and its channel.", gauge.EarNames[ear])
		}
		for _, f := range falls {
			span := identify.Span{First: s.span.First + int64(f.First-1)*int64(w.Block), End: s.span.End}
			if f.End != 0 {
				span.End = min(span.End, s.span.First+int64(f.End)*int64(w.Block))
			}
			code, message := DescribeFall(ear, f, w.Shared(ear, f), float64(span.First+int64(w.Block))/w.rate)
			if code == finding.Silence && stretch.Touches(span, reported) {
				continue
			}
			reported = append(reported, span)
			level := stretch.HoleLevel(s.width(span))
			if code == finding.MicrophoneMoved && f.End != 0 {
				level = max(level, verdict.Doubtful) // it may not be back where it was
			}
			s.result.Masked = append(s.result.Masked, span)
			s.add(level, code, "%s %.0f° of the turn are lost.", message, s.width(span))
		}
	}
}
