package session

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/file/logfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// leastMotion in degrees is what a log of a whole turn in radians seems to cover, and as much again.
const leastMotion = 4 * math.Pi

func (in *importing) readAngles() (err error) {
	o := in.options
	if o.Poses != "" {
		return in.readPoses()
	}
	in.angles, err = sessiondir.ReadCountedAngles(o.Angles, o.CountsPerTurn)
	if err != nil {
		return err
	}
	first := in.angles[0]
	start, err := in.logStart(o.Angles, first.Seconds, in.angles[len(in.angles)-1].Seconds)
	if err != nil {
		return err
	}
	var swept float64
	for i, r := range in.angles {
		in.angles[i].Seconds -= start
		swept = max(swept, math.Abs(r.Degrees-first.Degrees))
	}
	switch {
	case swept < leastMotion && o.CountsPerTurn != 0:
		return fmt.Errorf("the counts in %s make only %.1f°; check that the table turned, and --counts-per-turn", o.Angles, swept)
	case swept < leastMotion:
		return fmt.Errorf("the azimuth in %s moves by only %.1f°; check that the table turned, and if these are radians, "+
			"name the column azimuth_rad", o.Angles, swept)
	}
	return nil
}

func (in *importing) readPoses() (err error) {
	o := in.options
	if len(o.Elevations) != 1 || o.Angles != "" {
		return errors.New("a log of poses is for one loudspeaker and no table; give one elevation, and no angles")
	}
	in.poses, err = logfile.ReadPoses(o.Poses, logfile.PoseOptions{Axes: o.Axes, Order: o.Order})
	if err != nil {
		return err
	}
	start, err := in.logStart(o.Poses, in.poses[0].Time, in.poses[len(in.poses)-1].Time)
	if err != nil {
		return err
	}
	for i := range in.poses {
		in.poses[i].Time -= start
	}
	if !slices.ContainsFunc(in.poses, func(r pose.Reading) bool { return r.Rotation.To(in.poses[0].Rotation) > leastMotion }) {
		return fmt.Errorf("the head in %s turns by less than 13°; if these are radians, name the columns yaw_rad, pitch_rad and roll_rad",
			o.Poses)
	}
	return nil
}

// logStart is the time, on the clock of a log from first to last, at which the recording began.
func (in *importing) logStart(path string, first, last float64) (start float64, err error) {
	seconds := float64(in.ears.Frames()) / in.rate
	switch {
	case last <= first:
		return 0, errors.New(path + " holds only one moment; the log must follow the whole turn")
	case last-first > 200*seconds:
		return 0, fmt.Errorf("the times in %s span %g s, but the recording lasts %.1f s; if they are milliseconds, name the column time_ms",
			path, last-first, seconds)
	}
	if in.options.LogStart != "" {
		start, err = logfile.ParseTime(in.options.LogStart)
		if err != nil {
			return 0, fmt.Errorf("--log-start: %w", err)
		}
	}
	switch {
	case first-start < seconds && last-start > 0:
		return start, nil
	case in.options.LogStart != "":
		return 0, fmt.Errorf("the times in %s run from %.3f s to %.3f s after --log-start, outside the recording's %.1f s; correct it",
			path, first-start, last-start, seconds)
	}
	// The log has a clock of its own. If it lasts as long as the recording, both were started together.
	const together = 0.25 // s
	level := verdict.Good
	if math.Abs(last-first-seconds) > together {
		level = verdict.Doubtful
	}
	in.findings = append(in.findings, finding.LogStartAssumed.At(level,
		"The times in %s do not count seconds from the recording's start, so its first row is taken as that start. It lasts %.1f s, "+
			"and the recording %.1f s. Give the log's time at the first sample with --log-start.", path, last-first, seconds))
	return first, nil
}

// zeroYaw turns the poses so that yaw 0 faces ahead, as a tracker that was not zeroed needs.
func (in *importing) zeroYaw(ctx context.Context) error {
	if in.poses == nil {
		return nil
	}
	yaw, err := in.yawAhead(ctx)
	if err != nil {
		return err
	}
	for i, r := range in.poses {
		in.poses[i].Rotation = pose.Angles{Yaw: -yaw}.Rotation().Then(r.Rotation)
	}
	return nil
}

// yawAhead is what the tracker read while the head faced ahead: as stated, as heard, or else 0.
func (in *importing) yawAhead(ctx context.Context) (float64, error) {
	o, l := in.options, in.loudspeakers[0]
	if o.YawZero != nil {
		return *o.YawZero, nil
	}
	track := pose.NewTrack(in.poses)
	take := freehead.Take{
		Recording: in.ears, SampleRate: in.rate, Excitation: dsp.Converted[float64](in.excitation), Taps: o.Taps,
		Latency: o.Latency + int64(l.SlotShift),
	}
	take.Usable.End = in.ears.Frames()
	yaw, found, err := freehead.FindYaw(ctx, take, func(yaw float64) func(float64) (r3.Vec, bool) {
		loudspeaker := sphere.At(l.AzimuthOffset+yaw, l.Elevation)
		return func(frame float64) (r3.Vec, bool) {
			r, known := track.At(frame / in.rate)
			return r.Sees(loudspeaker), known
		}
	})
	// Less than ownBias is a head's own asymmetry. Swapped ears pass for a yaw of 180°, so a large one
	// counts only if the take then begins with the head facing forwards.
	const ownBias, forwards = 3, 60 // degrees
	begins := math.Remainder(in.poses[0].Rotation.Angles().Yaw-yaw, 360)
	if err != nil || !found || math.Abs(yaw) < ownBias || math.Abs(yaw) > forwards && math.Abs(begins) > forwards {
		return 0, ctx.Err() // the judgement of the take names any other trouble
	}
	in.findings = append(in.findings, finding.YawZeroed.At(verdict.Good,
		"By the ears, the tracker read a yaw of %.0f° while the head faced ahead, which is taken off. --yaw-zero states another.", yaw))
	return yaw, nil
}
