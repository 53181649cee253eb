package identify

import "gonum.org/v1/gonum/floats"

// Cursor holds the responses of a Store at one frame: those of NLMS after it has taken in the
// frames before that one. No method of it allocates. Use one for each goroutine.
type Cursor struct {
	store   *Store
	frame   int64
	solvers [2]*perfectSolver // each holds an ear's long response
}

// NewCursor starts at Span().First, where all responses are zero.
func (s *Store) NewCursor() *Cursor {
	shape := s.finder.shape
	return &Cursor{s, s.Span().First, [2]*perfectSolver{newPerfectSolver(shape), newPerfectSolver(shape)}}
}

// Frame is where the cursor is, from Span().First to Span().End inclusive.
func (c *Cursor) Frame() int64 { return c.frame }

// MoveTo goes straight to a frame, at O(P·log P) for a period of P samples. It reports false,
// and stays, if the frame is outside the store.
func (c *Cursor) MoveTo(frame int64) bool {
	if span := c.store.Span(); frame < span.First || frame > span.End {
		return false
	}
	for ear, solver := range c.solvers {
		c.store.access(solver, ear, frame)
	}
	c.frame = frame
	return true
}

// Forward goes on one frame, at P multiplications for each ear. It reports false at the end.
func (c *Cursor) Forward() bool {
	if c.frame == c.store.Span().End {
		return false
	}
	c.addUpdate(1)
	c.frame++
	return true
}

// Back undoes Forward. It reports false at the start.
func (c *Cursor) Back() bool {
	if c.frame == c.store.Span().First {
		return false
	}
	c.frame--
	c.addUpdate(-1)
	return true
}

// addUpdate adds or takes away the update of the present frame, as in the paper's (9) and (10).
// The differences telescope, so rounding in the signal does not pile up.
func (c *Cursor) addUpdate(direction float64) {
	s, shape := c.store, c.store.finder.shape
	phase, _ := s.phaseOf(c.frame)
	for ear, solver := range c.solvers {
		change := direction * (s.at(ear, c.frame) - s.at(ear, c.frame-int64(shape.period)))
		floats.AddScaled(solver.long[:phase], change*shape.sign, s.update[shape.period-phase:shape.period])
		floats.AddScaled(solver.long[phase:shape.period], change, s.update[:shape.period-phase])
	}
}

// Response fills dst, which must be Take.Taps long, with the response of a loudspeaker, counted
// from 0, at the ear hrir.Left or hrir.Right.
func (c *Cursor) Response(dst []float64, loudspeaker, ear int) {
	take, shape := &c.store.finder.take, c.store.finder.shape
	if len(dst) != take.Taps {
		panic("identify: the destination must have Take.Taps samples")
	}
	tap, sign := shape.phaseOf(int64(loudspeaker*take.Taps + take.Loudspeakers[loudspeaker].SlotShift))
	long := c.solvers[ear].long[:shape.period]
	n := min(len(dst), len(long)-tap)
	floats.ScaleTo(dst[:n], sign, long[tap:tap+n])
	floats.ScaleTo(dst[n:], sign*shape.sign, long[:len(dst)-n])
}
