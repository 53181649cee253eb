package method

import (
	"context"

	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/turntable"
)

// startTurn brings the table to a turn's start, and plays an endless programme for settle frames beyond its fade.
func startTurn(ctx context.Context, s *step.Stage, turn turntable.Turn, source playback.Source, settle int64, watch monitor.Options) error {
	if err := s.Approach(ctx, turn.Start); err != nil {
		return err
	}
	s.Enter(step.RunUp)
	s.WatchTilt()
	if err := s.StartRecording(); err != nil {
		return err
	}
	return s.PlaySteadily(ctx, source, settle, watch)
}
