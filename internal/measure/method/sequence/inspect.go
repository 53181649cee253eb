package sequence

import (
	"context"

	"hrtfrig/internal/judge/take"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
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
	inspection, err := take.Judge(ctx, stored.take, options)
	if err != nil {
		return nil, err
	}
	if err := take.JudgeBack(ctx, stored.take, stored.passes[1:], inspection, options); err != nil {
		return nil, err
	}
	inspection.Findings = append(inspection.Findings, stored.findings...)
	return inspection, nil
}
