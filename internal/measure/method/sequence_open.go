package method

import (
	"context"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/judge/inspect"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// storedTurn is a take as its folder holds it, before any repair.
type storedTurn struct {
	take     identify.Take
	ears     *sessiondir.Sound
	findings verdict.Findings // about the angles
}

func openTurn(f *sessiondir.Folder) (*storedTurn, error) {
	m := &f.Manifest
	if m.Frames == 0 || m.Origin != sessiondir.Imported && m.Steady.First == 0 {
		return nil, sessiondir.ErrNoTurn
	}
	course, err := f.Course(1)
	if err != nil {
		return nil, err
	}
	excitation, err := f.Excitation()
	if err != nil {
		return nil, err
	}
	ears, err := f.Ears(1)
	if err != nil {
		return nil, err
	}
	return &storedTurn{ears: ears, findings: course.Findings, take: identify.Take{
		Recording: ears, SampleRate: m.SampleRate, Excitation: excitation, Loudspeakers: slices.Clone(m.Loudspeakers), Taps: m.Taps,
		Latency: m.Latency, Azimuth: course.Azimuth, Usable: course.Usable, Masked: course.Unknown,
	}}, nil
}

func (sequence) Inspect(ctx context.Context, f *sessiondir.Folder) (*inspect.Inspection, error) {
	stored, err := openTurn(f)
	if err != nil {
		return nil, err
	}
	defer stored.ears.Close()
	m := &f.Manifest
	imported := m.Origin == sessiondir.Imported
	options := inspect.TakeOptions{Xruns: m.Xruns, LatencyTrusted: !imported, LatencyFrame: m.LatencyFrame, Check: m.Check, Imported: imported}
	loopback, err := f.SpareChannel(sessiondir.LoopbackChannel, 1)
	if err != nil {
		return nil, err
	}
	if loopback != nil {
		defer loopback.Close()
		// A crash may leave it shorter than the ears, which then have to do alone.
		if loopback.Frames() >= stored.ears.Frames() {
			options.Loopback = loopback
		}
	}
	inspection, err := inspect.Take(ctx, stored.take, options)
	if err != nil {
		return nil, err
	}
	inspection.Findings = append(inspection.Findings, stored.findings...)
	return inspection, nil
}

func (sequence) Identify(ctx context.Context, f *sessiondir.Folder, o Options) (*identify.Result, error) {
	stored, err := openTurn(f)
	if err != nil {
		return nil, err
	}
	defer stored.ears.Close()
	if o.Raw {
		for m := range stored.take.Loudspeakers {
			stored.take.Loudspeakers[m].SlotShift = 0
		}
	}
	return identify.Identify(ctx, f.Manifest.Inspection.Apply(stored.take), o.Options)
}
