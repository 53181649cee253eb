package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/static"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/playback"
)

// ImportOptions describe a turn, or static sweeps, that other software recorded. docs/importing.md defines the files.
type ImportOptions struct {
	// The paths of the files. Reference may be empty.
	Recording, Excitation, Angles, Reference string
	// RightRecording, unless empty, holds the right ear, and Recording then only the left.
	RightRecording string
	// Takes, unless empty, is a table or a pattern of one file for each direction, in place of a recording with its log
	// and elevations. Excitation may then be empty, if the files are impulse responses, and Taps 0.
	Takes string
	// FindLatency has the latency of Takes found, instead of given.
	FindLatency bool
	// Loopback is the channel of Takes, from 1, that recorded what was played: 0 to look for one, and negative for none.
	Loopback int
	// Progress, unless nil, is told how many files of Takes have been read.
	Progress func(done, total int)
	// Poses is a head tracker's log, for one loudspeaker and no table, instead of Angles. Axes and
	// Order say what its columns hold, as the keys of a profile do.
	Poses, Axes, Order string
	// YawZero is the yaw in degrees that Poses holds while the head faces ahead; nil to find it from the ITD.
	YawZero *float64
	// CountsPerTurn, unless 0, says that Angles holds an encoder's counts. It is negative if the azimuth falls as they rise.
	CountsPerTurn float64
	// LogStart is the log's time at the recording's first sample, written as in the log; empty for 0.
	LogStart string
	// Elevations are the loudspeakers', in degrees along the arc, in the order of their slots.
	Elevations []float64
	// Distance is the loudspeakers', in metres; 0 for DefaultDistance.
	Distance float64
	Taps     int
	// Latency D: frame k + D of the recording answers to playback sample k.
	Latency int64
	// Ears are the recording's channels, from 1, of the left and the right ear. They may be left 0
	// if it has just two.
	Ears [2]int
	// LongPeriod admits an excitation longer than its slots: a ternary or odd-perfect one, or noise.
	LongPeriod bool

	// Folder is where the session goes. It must be absent or empty.
	Folder        string
	Subject, Note string
}

// DefaultDistance is taken for imported loudspeakers, in metres. It only labels the directions.
const DefaultDistance = 1.5

// Import makes a session folder from foreign files, and judges the take. It leaves no folder if
// the files are refused.
func Import(ctx context.Context, o ImportOptions) (*Result, error) {
	if err := errors.Join(sessiondir.CheckFree(o.Folder), checkLabels(o.Subject, o.Note)); err != nil {
		return nil, err
	}
	if o.Takes != "" {
		return importTakes(ctx, o)
	}
	in, err := readImport(o)
	if err != nil {
		return nil, err
	}
	defer in.ears.Close()
	if err := in.zeroYaw(ctx); err != nil {
		return nil, err
	}
	m := sessiondir.Manifest{
		Method: sequence.Name, SampleRate: in.rate, Taps: o.Taps, Loudspeakers: in.loudspeakers, Latency: o.Latency, Findings: in.findings,
	}
	return createImported(ctx, o, m, func(f *sessiondir.Folder) error { return in.store(ctx, f) })
}

func importTakes(ctx context.Context, o ImportOptions) (*Result, error) {
	options := static.Options{
		Takes: o.Takes, Excitation: o.Excitation, Reference: o.Reference, Ears: o.Ears, Loopback: o.Loopback, Taps: o.Taps,
		Distance: cmp.Or(o.Distance, DefaultDistance), Progress: o.Progress,
	}
	if !o.FindLatency {
		options.Latency = &o.Latency
	}
	const fewestTaps = 32
	if o.Taps != 0 && (o.Taps < fewestTaps || o.Taps > sessiondir.MaxTaps) {
		return nil, fmt.Errorf("responses of %d taps are impossible; give from %d to %d, or leave --taps out",
			o.Taps, fewestTaps, sessiondir.MaxTaps)
	}
	if err := checkDistance(options.Distance); err != nil {
		return nil, err
	}
	in, err := static.Read(ctx, options)
	if err != nil {
		return nil, err
	}
	m, store, err := in.Manifest()
	if err != nil {
		return nil, err
	}
	return createImported(ctx, o, m, store)
}

// createImported makes the folder, has store write its files, and judges it.
func createImported(ctx context.Context, o ImportOptions, m sessiondir.Manifest, store func(*sessiondir.Folder) error) (*Result, error) {
	m.Origin, m.Date, m.Subject, m.Note = sessiondir.Imported, time.Now().UTC().Truncate(time.Second), o.Subject, o.Note
	_, absent := os.Lstat(o.Folder)
	f, err := sessiondir.Create(o.Folder, m)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var result *Result
	err = store(f)
	if err == nil {
		result, err = sealImported(ctx, f)
	}
	if err != nil {
		f.Close()
		discard(f, absent != nil)
		return nil, err
	}
	return result, nil
}

func sealImported(ctx context.Context, f *sessiondir.Folder) (*Result, error) {
	if err := f.Seal(sessiondir.Recorded); err != nil {
		return nil, err
	}
	if _, err := inspected(ctx, f); err != nil {
		return nil, err
	}
	result := newResult()
	result.describe(f)
	if err := foresee(ctx, f, result); err != nil {
		return nil, err
	}
	return result, f.Save()
}

// discard removes, by name, what a failed import wrote: copies of files that still exist.
func discard(f *sessiondir.Folder, madeFolder bool) {
	for _, name := range []string{
		sessiondir.EarsFile, sessiondir.ExcitationFile, sessiondir.AnglesFile, sessiondir.PosesFile,
		sessiondir.ReferenceFile, sessiondir.ResponsesFile, sessiondir.CentresFile, sessiondir.ManifestFile,
	} {
		_ = os.Remove(f.File(name)) // it may not have come to that file
	}
	if madeFolder {
		_ = os.Remove(f.Path)
	}
}

func (in *importing) store(ctx context.Context, f *sessiondir.Folder) error {
	err := f.WriteExcitation(in.excitation)
	if in.poses != nil {
		f.Manifest.Method, f.Manifest.Tracker = tracked.Name, &sessiondir.Tracker{Frame: "room"}
		err = errors.Join(err, f.WritePoses(in.poses))
	} else {
		err = errors.Join(err, f.WriteAngles(in.angles))
	}
	if err == nil && in.references != nil {
		err = wavfile.Write(f.File(sessiondir.ReferenceFile), in.references, in.rate)
	}
	if err != nil {
		return err
	}
	return in.copyEars(ctx, f)
}

func (in *importing) copyEars(ctx context.Context, f *sessiondir.Folder) (err error) {
	recorder, err := f.Record(1)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, recorder.Close()) }()
	const block = 1 << 16
	left, right := make([]float32, block), make([]float32, block)
	var heard [2]bool
	for first, frames := int64(0), in.ears.Frames(); first < frames; first += block {
		n := min(block, frames-first)
		ears := [2][]float32{left[:n], right[:n]}
		if err := cmp.Or(ctx.Err(), in.ears.ReadAt(ears[0], ears[1], first)); err != nil {
			return err
		}
		for ear, x := range ears {
			heard[ear] = heard[ear] || slices.Max(x) != slices.Min(x)
		}
		if err := recorder.Write(capture.Inputs{Ears: ears}); err != nil {
			return err
		}
	}
	switch {
	case !heard[0] && !heard[1]:
		return fmt.Errorf("%s is silent in both ears; check that it is the right file, and --ears", in.options.Recording)
	case !heard[0]:
		return fmt.Errorf("%s is silent in the left ear; check the microphone, and --ears", in.options.Recording)
	case !heard[1]:
		return fmt.Errorf("%s is silent in the right ear; check the microphone, and --ears", in.options.Recording)
	}
	return nil
}

// shiftSlots moves the slots so that each holds its loudspeaker's whole response, although a
// foreign rig's latency leaves the flight time in. Slots that abut are best, since nothing then
// falls between them or into two; only responses far apart get a shift each.
func shiftSlots(loudspeakers []identify.Loudspeaker, references [][]float32, rate float64, taps int) {
	onsets := make([]int, len(references))
	for m, reference := range references {
		onsets[m] = int(math.Round(dsp.HalfPeakOnset(dsp.Converted[float64](reference))))
	}
	earliest, latest := slices.Min(onsets), slices.Max(onsets)
	for m, onset := range onsets {
		if latest-earliest <= taps/2 {
			onset = earliest
		}
		loudspeakers[m].SlotShift = onset - playback.Lead(rate, taps)
	}
}
