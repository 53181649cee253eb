package inspect

import (
	"context"

	"hrtfrig/identify"
)

// TakeOptions hold what is known of a take besides the ears' recording.
type TakeOptions struct {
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
	Check *CheckResult
	// Imported says that the angles were logged by a clock of their own, which goes on when the
	// recording loses samples. A session's log counts the frames that it recorded.
	Imported bool
}

// Course is how the ITD followed the angle log.
type Course struct {
	// Offset is how far the azimuth that the ears suggest is ahead of the logged one.
	Offset float64 `json:"offset_deg"`
}

// Take judges a take from its recording. A fault of the take is a finding; an error means that
// it could not be read.
func Take(ctx context.Context, take identify.Take, o TakeOptions) (*Inspection, error) {
	return Levels(ctx, take.Recording, LevelOptions{SampleRate: take.SampleRate, Usable: take.Usable, Period: len(take.Loudspeakers) * take.Taps, Speed: 20})
}
