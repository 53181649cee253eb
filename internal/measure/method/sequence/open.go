package sequence

import (
	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/estimate/references"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/verdict"
)

// storedTurn is a take as its folder holds it, before any repair.
type storedTurn struct {
	// take has its loudspeakers in the order of their slots. Its Usable is the first pass, and its
	// Azimuth holds in all passes.
	take identify.Take
	// passes are the way there, and then any way back.
	passes   []identify.Span
	order    slots.Order
	folder   *sessiondir.Folder
	ears     *sessiondir.Sound
	findings verdict.Findings // about the angles of the first pass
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
	turn := identify.Take{
		Recording: ears, SampleRate: m.SampleRate, Excitation: excitation,
		Loudspeakers: slots.Arranged(m.Slots, m.Loudspeakers), Taps: m.Taps,
		Latency: m.Latency, Azimuth: course.Azimuth, Usable: course.Usable, Masked: course.Unknown,
	}
	return &storedTurn{take: turn, passes: course.Passes, order: m.Slots, folder: f, ears: ears, findings: course.Findings}, nil
}

// references are in the order of the slots, and nil if the session has none.
func (s *storedTurn) references() ([]hrir.Pair, error) {
	pairs, err := references.Load(s.folder)
	return slots.Arranged(s.order, pairs), err
}
