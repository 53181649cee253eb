package inspect

import (
	"context"
	"fmt"
	"math"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// LevelOptions describe a recording of any programme.
type LevelOptions struct {
	SampleRate float64 // Hz
	// Usable is where the programme played; the zero value means the whole recording.
	Usable identify.Span
	// Period is a number of frames in which the programme is always equally loud, such as one
	// round of sweeps; 0 for noise.
	Period int
	// Speed is the head's top speed in degrees per second, or 0 if it rests.
	Speed float64
	// Cable is CheckResult.Cable. Such a recording may have flat tops and a silent channel.
	Cable bool
}

// Levels judges what needs no periodic excitation: clipping, silence, samples that are not
// numbers, and a microphone that dies or falls out. Take includes it.
func Levels(ctx context.Context, recording identify.Recording, o LevelOptions) (*Inspection, error) {
	// A head at rest is measured direction by direction, so a brief fault can spoil one.
	const restingSpeed = 18
	speed := math.Abs(o.Speed)
	if speed == 0 {
		speed = restingSpeed
	}
	return scanLevels(ctx, recording, o, func(s identify.Span) float64 { return speed * float64(length(s)) / o.SampleRate })
}

// levelScan is one pass over a recording.
type levelScan struct {
	span   identify.Span
	width  func(identify.Span) float64 // degrees of the turn that would be lost with these frames
	watch  *levelWatch
	result *Inspection
}

const scanChunk = 8192

func scanLevels(ctx context.Context, recording identify.Recording, o LevelOptions, width func(identify.Span) float64) (*Inspection, error) {
	if !(o.SampleRate >= 1000) {
		return nil, fmt.Errorf("cannot inspect a recording at a sample rate of %g Hz", o.SampleRate)
	}
	s := &levelScan{
		span: within(o.Usable, recording), width: width,
		watch: newLevelWatch(o.SampleRate, o.Period, o.Speed), result: &Inspection{record.Inspection{Findings: verdict.Findings{}}},
	}
	// For each ear the greatest value, then the least: of all, and of each chunk.
	ceilings := []*ceiling{{}, {}, {}, {}}
	var extremes [][4]float32
	var broken []identify.Span
	r := newReader(ctx, recording)
	for first := s.span.First; first < s.span.End && r.err == nil; first += scanChunk {
		ears := r.read(first, int(min(scanChunk, s.span.End-first)))
		var extreme [4]float32
		for ear, samples := range ears {
			if span := nonFinite(samples, first); length(span) > 0 {
				broken = append(broken, span)
				zeroNonFinite(samples)
			}
			extreme[2*ear], extreme[2*ear+1] = extremesOf(samples)
		}
		for i, v := range extreme {
			if v*v > ceilings[i].value*ceilings[i].value {
				ceilings[i].value = v
			}
		}
		extremes = append(extremes, extreme)
		s.watch.feed(ears)
	}
	for chunk, extreme := range extremes {
		first := s.span.First + int64(chunk)*scanChunk
		for i, c := range ceilings {
			if extreme[i]/c.value > 0.99 {
				c.scan(r.read(first, int(min(scanChunk, s.span.End-first)))[i/2], first)
			}
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	for ear := range s.result.Peak {
		s.result.Peak[ear] = dsp.AmplitudeDB(float64(max(ceilings[2*ear].value, -ceilings[2*ear+1].value)))
	}
	s.judgeBroken(merged(broken, int64(s.watch.block)))
	if !o.Cable {
		s.judgeClipping(ceilings)
	}
	s.judgeFalls(o.Cable)
	s.result.Masked = merged(s.result.Masked, 0)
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
			if length(span) == 0 {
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
	s.result.add(holeLevel(total), finding.DamagedSamples, "From %.2f s on, %.1f° of the turn hold samples that are not numbers. They are left out; the driver or the program that wrote the file is at fault.", float64(broken[0].First)/s.watch.rate, total)
}

func (s *levelScan) judgeFalls(cable bool) {
	w := s.watch
	w.finish()
	loud := [2]float64{quantile(w.levels[0], 0.9), quantile(w.levels[1], 0.9)}
	if len(w.levels[0]) > 0 && max(loud[0], loud[1]) < digitalSilence {
		s.result.add(verdict.Failed, finding.NoSound, "The recording is silent. Check the microphones' inputs and that the loudspeakers played.")
		return
	}
	var reported []identify.Span
	for ear, falls := range w.falls {
		if !cable && len(falls) == 0 && loud[ear] < loud[1-ear]-1.5*deadDrop {
			s.result.add(verdict.Failed, finding.MicrophoneSilent, "The %s microphone is silent throughout. Check its cable, its power and its channel.", earNames[ear])
		}
		for _, f := range falls {
			span := identify.Span{First: s.span.First + int64(f.first-1)*int64(w.block), End: s.span.End}
			if f.end != 0 {
				span.End = min(span.End, s.span.First+int64(f.end)*int64(w.block))
			}
			code, message := describeFall(ear, f, w.shared(ear, f), float64(span.First+int64(w.block))/w.rate)
			if code == finding.Silence && touches(span, reported) {
				continue
			}
			reported = append(reported, span)
			level := holeLevel(s.width(span))
			if code == finding.MicrophoneMoved && f.end != 0 {
				level = max(level, verdict.Doubtful) // it may not be back where it was
			}
			s.result.Masked = append(s.result.Masked, span)
			s.result.add(level, code, "%s %.0f° of the turn are lost.", message, s.width(span))
		}
	}
}

func describeFall(ear int, f fall, bothEars bool, seconds float64) (code finding.Code, message string) {
	switch {
	case bothEars:
		return finding.Silence, fmt.Sprintf("Both ears go quiet at %.1f s. Check the amplifiers and the interface.", seconds)
	case f.depth() > deadDrop:
		return finding.MicrophoneSilent, fmt.Sprintf("The %s microphone goes silent at %.1f s. Check its cable, its power and that it is still in the ear.", earNames[ear], seconds)
	}
	return finding.MicrophoneMoved, fmt.Sprintf("The %s microphone's level drops by %.0f dB at %.1f s: it has slipped, fallen out or lost contact. Seat it again and give its cable slack.", earNames[ear], f.depth(), seconds)
}

// reader reads into its own buffers, and keeps the first error so that callers may check once.
// Frames outside the recording, and all frames after an error, read as 0.
type reader struct {
	ctx       context.Context
	recording identify.Recording
	buffers   [2][]float32
	err       error
}

func newReader(ctx context.Context, recording identify.Recording) *reader {
	return &reader{ctx: ctx, recording: recording}
}

// read returns samples that stay valid until the next call.
func (r *reader) read(first int64, n int) [2][]float32 {
	if len(r.buffers[0]) < n {
		r.buffers = [2][]float32{make([]float32, n), make([]float32, n)}
	}
	ears := [2][]float32{r.buffers[0][:n], r.buffers[1][:n]}
	if r.err == nil {
		r.err = r.ctx.Err()
	}
	if r.err == nil {
		if err := readPadded(r.recording, ears[0], ears[1], first); err != nil {
			r.err = fmt.Errorf("reading the recording at frame %d: %w", first, err)
		}
	}
	if r.err != nil {
		clear(ears[0])
		clear(ears[1])
	}
	return ears
}

// readPadded is ReadAt for any range: frames outside the recording are 0.
func readPadded(recording identify.Recording, left, right []float32, first int64) error {
	there := overlap(identify.Span{First: first, End: first + int64(len(left))}, identify.Span{End: recording.Frames()})
	if length(there) < int64(len(left)) {
		clear(left)
		clear(right)
	}
	if length(there) == 0 {
		return nil
	}
	return recording.ReadAt(left[there.First-first:there.End-first], right[there.First-first:there.End-first], there.First)
}
