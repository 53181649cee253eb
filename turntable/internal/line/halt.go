package line

import (
	"context"
	"errors"
	"math"
	"time"

	"hrtfrig/turntable"
)

// patience is how long a stop is repeated to a controller that says nothing.
const patience = 2500 * time.Millisecond

// ConfirmStop repeats stop until two statuses in a row show rest at one angle. One would not do:
// a move may still be on its way through the controller's buffers.
func ConfirmStop(
	ctx context.Context, pause time.Duration, stop func(context.Context) error, status func(context.Context) (turntable.Status, error),
) error {
	resting, heard := math.NaN(), time.Now()
	for {
		// Rest is what counts, whatever became of the command.
		if err := stop(ctx); errors.Is(err, turntable.ErrDisconnected) {
			return err
		}
		s, err := status(ctx)
		switch {
		case ctx.Err() != nil:
			return errors.Join(errors.New("it goes on turning"), ctx.Err())
		case errors.Is(err, turntable.ErrDisconnected), err != nil && time.Since(heard) > patience:
			return err
		case err != nil:
		case s.Moving:
			resting, heard = math.NaN(), time.Now()
		case s.Angle == resting:
			return nil
		default:
			resting, heard = s.Angle, time.Now()
		}
		_ = turntable.WallClock{}.Sleep(ctx, pause) // the next round sees the context's end
	}
}

// Persist repeats a request that does no harm if it is carried out twice, while it goes unanswered.
func Persist(request func() error) (err error) {
	for range 4 {
		err = request()
		if !errors.Is(err, turntable.ErrNoReply) {
			break
		}
	}
	return err
}

// Unanswered is for a move, which is never repeated as it might run twice: if its reply was lost,
// the readings show whether it began.
func Unanswered(err error) error {
	if errors.Is(err, turntable.ErrNoReply) {
		return nil
	}
	return err
}

// Turns counts the turns of a controller that does not. The zero value starts at the first reading.
type Turns struct {
	last  float64
	known bool
}

// Unwrap takes readings less than half a turn apart, in degrees.
func (t *Turns) Unwrap(reading float64) float64 {
	if t.known {
		reading += 360 * math.Round((t.last-reading)/360)
	}
	t.last, t.known = reading, true
	return reading
}
