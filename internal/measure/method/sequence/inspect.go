package sequence

import (
	"context"
	"slices"

	"hrtfrig/internal/judge/take"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

func (sequence) Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error) {
	stored, err := openTurn(f)
	if err != nil {
		return nil, err
	}
	defer stored.ears.Close()
	m := &f.Manifest
	imported := m.Origin == sessiondir.Imported
	options := take.Options{Xruns: m.Xruns, LatencyTrusted: !imported, LatencyFrame: m.LatencyFrame, Check: m.Check, Imported: imported}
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
	inspection, err := stored.judgeFirst(ctx, options)
	if err != nil {
		return nil, err
	}
	if err := take.JudgeBack(ctx, stored.take, stored.passes[1:], inspection, options); err != nil {
		return nil, err
	}
	inspection.Findings = append(inspection.Findings, stored.findings...)
	return inspection, nil
}

// judgeFirst goes on from a copy of the judgement that was made while the table turned round, if there is one.
func (s *storedTurn) judgeFirst(ctx context.Context, o take.Options) (*record.Inspection, error) {
	earlier := s.folder.Manifest.Inspection
	if earlier == nil {
		return take.Judge(ctx, s.take, o)
	}
	in := *earlier
	in.Masked, in.Slips = slices.Clone(in.Masked), slices.Clone(in.Slips)
	// The angles are fitted anew, and have their say again.
	in.Findings = slices.DeleteFunc(slices.Clone(in.Findings), func(old verdict.Finding) bool {
		return slices.ContainsFunc(s.findings, func(f verdict.Finding) bool { return f.Code == old.Code && f.Level == old.Level })
	})
	return &in, nil
}
