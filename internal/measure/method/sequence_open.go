package method

import (
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/angles"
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
	course, err := angles.Fit(f, 1)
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
