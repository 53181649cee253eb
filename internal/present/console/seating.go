package console

import (
	"context"
	"errors"
	"net/http"
	"time"

	"hrtfrig/session"
)

const (
	// mostListenings in a row last about a minute. They bound the sound where its level is not known.
	mostListenings = 45
	// settled is how many in a row must have no advice, since a person who is moving passes through the bounds.
	settled = 2
	// listeningPause lets an answer come first.
	listeningPause = 100 * time.Millisecond
)

// seat waits for the operator's leave to start. Meanwhile it listens again and again, for as long as the
// person is out of place, and whenever the operator asks for it.
func (c *Console) seat(ctx context.Context, j *job, s *session.Session, checkup *session.Checkup) error {
	left, inPlace, again := 0, 0, make(chan struct{}, 1)
	if outOfPlace(checkup) {
		left = mostListenings
	}
	c.change(func() { j.Checkup, j.Listening, j.again = checkup, left > 0, again })
	defer c.change(func() { j.Listening, j.again = false, nil })
	answered, expired := c.put(j, "Is the person seated and ready?"), time.After(patience)
	for {
		var due <-chan time.Time
		if left > 0 {
			due = time.After(listeningPause)
		}
		var refusal string
		select {
		case <-answered:
			return ctx.Err()
		case <-ctx.Done():
			return ctx.Err()
		case <-expired:
			return errUnanswered
		case <-again:
			left, inPlace = mostListenings, 0
		case <-due:
			heard, err := s.ListenAgain(ctx)
			switch {
			case errors.Is(err, session.ErrEnoughSound):
				left, refusal = 0, err.Error()
			case err != nil:
				return err
			case outOfPlace(heard):
				checkup, left, inPlace = heard, left-1, 0
			default:
				checkup, left, inPlace = heard, left-1, inPlace+1
			}
		}
		if inPlace >= settled {
			left = 0
		}
		c.change(func() { j.Checkup, j.Listening, j.Refusal = checkup, left > 0, refusal })
	}
}

func outOfPlace(c *session.Checkup) bool {
	return c.Sound.Seating != nil && len(c.Sound.Seating.Advice) > 0
}

// listen starts the listening anew. Like confirm, it names the question that it belongs to.
func (c *Console) listen(w http.ResponseWriter, r *http.Request) error {
	return c.reply(w, r, func(j *job) {
		select {
		case j.again <- struct{}{}:
		default: // it has been asked for already, or the question is not about the seating
		}
	})
}
