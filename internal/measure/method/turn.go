package method

import (
	"context"

	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/measure/step"
	"hrtfrig/playback"
	"hrtfrig/turntable"
)

// recordTurn plays an endless programme through one turn, which starts settle frames after its fade.
func recordTurn(ctx context.Context, s *step.Stage, turn turntable.Turn, source playback.Source, settle int64, watch monitor.Options) error {
	if err := s.Approach(ctx, turn.Start); err != nil {
		return err
	}
	s.Enter(step.RunUp)
	s.WatchTilt()
	if err := s.StartRecording(); err != nil {
		return err
	}
	if err := s.PlaySteadily(ctx, source, settle, watch); err != nil {
		return err
	}
	if err := s.Turn(ctx, turn); err != nil {
		return err
	}
	return s.FadeOut(ctx)
}
