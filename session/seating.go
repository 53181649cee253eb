package session

import (
	"context"
	"errors"
	"slices"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/verdict"
)

// ErrEnoughSound is ListenAgain's refusal to use up what the take needs of limits.dose. The session can go on.
var ErrEnoughSound = errors.New("listening again would leave too little of limits.dose for the take")

// waiting is what is known while the operator is asked.
type waiting struct {
	checkup  *Checkup
	bearings step.Bearings
	listened bool
}

// advised is a copy with the advice on the seating among its findings.
func (c *Checkup) advised() *Checkup {
	told := *c
	told.Findings = slices.Clone(c.Findings)
	if c.Sound != nil {
		told.add(precheck.Advice(c.Sound.Seating)...)
	}
	return &told
}

// confirm waits for the operator's leave to move, and returns what is known by then.
func (s *Session) confirm(ctx context.Context, checkup *Checkup, b step.Bearings) (*Checkup, step.Bearings, error) {
	s.board.Enter(step.Confirm)
	w := &waiting{checkup: checkup, bearings: b}
	var err error
	if s.options.Confirm != nil {
		s.waiting = w
		defer func() { s.waiting = nil }()
		err = s.options.Confirm(ctx, checkup.advised())
	}
	if err == nil && w.listened && s.bench.Tracker != nil { // ahead is where the person looks now
		var held tracker.Held
		held, err = tracker.Hold(ctx, s.bench.Stream, s.bench.Tracker)
		w.bearings.Zero = held.Rotation
	}
	if err != nil {
		return w.checkup, b, err
	}
	// What only warned of the take is a note from here on, as the take is judged by its own pose and losses.
	started := w.checkup.advised()
	for i := range started.Findings {
		if f := &started.Findings[i]; finding.Seating.Is(*f) || finding.Dropout.Is(*f) {
			f.Level = verdict.Good
			s.board.Warn(*f)
		}
	}
	started.Verdict = started.Findings.Worst()
	return started, w.bearings, errors.Join(ctx.Err(), s.bench.Stream.Err(), s.journal.err())
}

// ListenAgain plays softly for about a second, and returns a new checkup with the seating and the
// exposure as they are then. Nothing moves. It may be called only from Options.Confirm, with its
// context. After any error but ErrEnoughSound, Confirm should return that error.
func (s *Session) ListenAgain(ctx context.Context) (*Checkup, error) {
	w := s.waiting
	switch {
	case w == nil:
		return nil, errors.New("a session listens again only while Options.Confirm runs")
	case s.resumed != nil:
		return w.checkup.advised(), nil
	}
	options, measured := w.bearings.Options, s.bench.Stream.Now()
	options.Arrival = w.bearings.Arrival
	seating, arrival, err := precheck.Seat(ctx, rationed{s}, s.prepared.profile, options)
	if errors.Is(err, ErrEnoughSound) {
		return nil, ErrEnoughSound
	} else if err != nil {
		return nil, err
	}
	if arrival > 0 {
		w.bearings.Arrival, w.bearings.Measured = arrival, measured
	}
	// Those who hold the last checkup keep it as it was.
	checkup, sound := *w.checkup, *w.checkup.Sound
	sound.Seating = seating
	checkup.Sound, checkup.Exposure = &sound, together(s.dosimeter.exposure(), s.prepared.exposure)
	w.checkup, w.listened = &checkup, true
	return checkup.advised(), nil
}

// rationed plays only what leaves enough of the dose for the take.
type rationed struct{ *Session }

func (r rationed) Exchange(ctx context.Context, source playback.Source, frames int) (capture.Inputs, error) {
	length := time.Duration(float64(frames) / r.prepared.profile.Rate() * float64(time.Second))
	if e, known := r.prepared.calibration.Exposure(source, length); known && r.dosimeter.check(together(&e, r.prepared.exposure)) != nil {
		return capture.Inputs{}, ErrEnoughSound
	}
	return r.bench.Stream.Exchange(ctx, source, frames)
}
