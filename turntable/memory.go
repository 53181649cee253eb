package turntable

import (
	"context"
	"fmt"
	"time"

	"hrtfrig/internal/guard"
)

// savePatience is how long a Halt, once the table rests, waits for the position to be kept. Until
// it is, the move stays on record as unended, which is safe.
const savePatience = 500 * time.Millisecond

// save is one call of Memory.Remember. Saves run in order and in the background, so that a slow
// disk never stands between a fault and its stop. The nil save has succeeded.
type save struct {
	done chan struct{}
	err  error // valid once done is closed
}

// remember begins to keep the position as it is now.
func (d *Drive) remember() *save {
	if d.memory == nil {
		return nil
	}
	previous, position, s := d.saving, d.position, &save{done: make(chan struct{})}
	d.saving = s
	end := func(err error) {
		if err != nil {
			s.err = fmt.Errorf("keeping the table's position: %w", err)
		}
		close(s.done)
	}
	guard.Go(func() {
		_ = previous.wait(context.Background()) // this save replaces it
		end(d.memory.Remember(position))
	}, end)
	return s
}

// wait returns the save's error, or the context's if that ends first.
func (s *save) wait(ctx context.Context) error {
	if s == nil {
		return nil
	}
	select {
	case <-s.done:
		return s.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// waitBriefly returns the save's error, if it has one within savePatience.
func (s *save) waitBriefly() error {
	ctx, cancel := context.WithTimeout(context.Background(), savePatience)
	defer cancel()
	if err := s.wait(ctx); ctx.Err() == nil {
		return err
	}
	return nil
}
