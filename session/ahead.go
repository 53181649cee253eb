package session

import (
	"cmp"
	"context"

	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
)

// headStart is the work on the first pass that goes on while the way back is recorded.
type headStart struct {
	inspection *record.Inspection
	cancel     context.CancelFunc
	// soundEnded gives back the core that is left to the audio.
	soundEnded func()

	// early may be read once done is closed. It is nil if the responses have to wait for the way back.
	done  chan struct{}
	early *method.Early
}

func (s *Session) startAhead(ctx context.Context, firstPass *sessiondir.Folder, inspection *record.Inspection) *headStart {
	ctx, cancel := context.WithCancel(ctx)
	h := &headStart{inspection: inspection, cancel: cancel, soundEnded: parallel.LeaveCore(), done: make(chan struct{})}
	f := *firstPass
	f.Manifest.Inspection = inspection
	guard.Start(func() (err error) {
		defer close(h.done)
		defer h.soundEnded()
		m, ok := s.prepared.method.(method.Forerunner)
		if !ok {
			return nil
		}
		// Whatever goes wrong here goes wrong again in the export, which tells it. Until then the way back must go on.
		o := method.Options{Options: s.options.Identify, Output: s.prepared.profile.Output}
		o.AzimuthStep = cmp.Or(o.AzimuthStep, float64(o.Output.AzimuthStep))
		h.early, err = m.RunAhead(ctx, &f, o)
		return err
	})
	return h
}

// await is for when the sound has ended. The headStart may be nil.
func (h *headStart) await(ctx context.Context) *method.Early {
	if h == nil {
		return nil
	}
	h.soundEnded()
	select {
	case <-h.done:
		return h.early
	case <-ctx.Done():
		return nil
	}
}

// abandon ends the work, and waits for that. The headStart may be nil.
func (h *headStart) abandon() {
	if h != nil {
		h.cancel()
		<-h.done
	}
}
