// Package take judges a recorded take, and repairs what can be repaired.
package take

import (
	"context"

	"hrtfrig/identify"
	"hrtfrig/internal/judge/inspect"
	"hrtfrig/internal/sessiondir/record"
)

type (
	// Options hold what is known of a take besides the ears' recording.
	Options = inspect.TakeOptions
	// LevelOptions describe a recording to JudgeLevels.
	LevelOptions = inspect.LevelOptions
	// Round is the responses of all loudspeakers at one place of a take that used sweeps.
	Round = inspect.Round
)

// Judge judges a turn from its recording.
func Judge(ctx context.Context, turn identify.Take, o Options) (*record.Inspection, error) {
	return stored(inspect.Take(ctx, turn, o))
}

// JudgeLevels judges what needs no periodic excitation.
func JudgeLevels(ctx context.Context, recording identify.Recording, o LevelOptions) (*record.Inspection, error) {
	return stored(inspect.Levels(ctx, recording, o))
}

// JudgeRounds adds what swept responses say of the table's course and of the microphones.
func JudgeRounds(in *record.Inspection, rounds []Round, loudspeakers []identify.Loudspeaker, rate float64, check *record.Check) {
	judged := &inspect.Inspection{Inspection: *in}
	judged.Rounds(rounds, loudspeakers, rate, check)
	*in = judged.Inspection
}

// Repair returns the turn with its faults repaired. A nil Inspection repairs nothing.
func Repair(in *record.Inspection, turn identify.Take) identify.Take {
	if in == nil {
		return turn
	}
	return (&inspect.Inspection{Inspection: *in}).Apply(turn)
}

func stored(in *inspect.Inspection, err error) (*record.Inspection, error) {
	if err != nil {
		return nil, err
	}
	return &in.Inspection, nil
}
