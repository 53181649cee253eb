package playback

import (
	"math/rand/v2"
	"slices"
)

// space is the vectors of some dimension over the field of q elements, q a power of an odd prime.
//
// A shift register whose state visits every line through the origin once gives a sequence whose
// quadratic character (0, or 1 for a square, or else −1) is uncorrelated with all its shifts. After
// the last line it repeats with the same or the opposite sign.
type space struct{ q, dimension int }

// points is the number of lines through the origin, (qⁿ − 1)/(q − 1).
func (s space) points() int {
	count := 0
	for range s.dimension {
		count = count*s.q + 1
	}
	return count
}

// smallestSpace has the least q that gives enough points.
func smallestSpace(dimension, points int) space {
	s := space{3, dimension}
	for s.points() < points || characteristic(s.q) == 0 {
		s.q += 2
	}
	return s
}

func shortestOddPerfect(length int) space { return smallestSpace(2, length) }

// shortestIpatov searches the odd dimensions, whose odd period lets the change of sign be undone.
func shortestIpatov(length int) space {
	best := smallestSpace(3, length)
	for dimension := 5; (space{3, dimension}).points() < best.points(); dimension += 2 {
		if s := smallestSpace(dimension, length); s.points() < best.points() {
			best = s
		}
	}
	return best
}

func ipatovSequence(s space) []float64 {
	x := s.antiperiodic()
	for k := 1; k < len(x); k += 2 {
		x[k] = 0 - x[k] // unlike negation, keeps zeros positive
	}
	return x
}

func oddPerfectSequence(s space) []float64 {
	x := s.antiperiodic()
	for _, v := range x {
		x = append(x, 0-v)
	}
	return x
}

// antiperiodic returns points() samples of a sequence that goes on as its own negative.
func (s space) antiperiodic() []float64 {
	f := newField(s.q)
	// A fair share of all feedback polynomials serve; a fixed seed always finds the same one.
	random := rand.New(rand.NewPCG(0, 0))
	x, feedback := make([]float64, s.points()), make([]int, s.dimension)
	for {
		for i := range feedback {
			feedback[i] = random.IntN(s.q)
		}
		if feedback[0] != 0 && f.runRegister(x, feedback) {
			return x
		}
	}
}

// runRegister fills x with the character of a shift register's output. It reports whether the
// state first came back to its starting line at the end of x, scaled by a non-square.
func (f field) runRegister(x []float64, feedback []int) bool {
	last := len(feedback) - 1
	state := make([]int, len(feedback))
	state[last] = 1
	for k := range x {
		x[k] = f.character(state[0])
		next := 0
		for i, c := range feedback {
			next = f.add(next, f.multiply(c, state[i]))
		}
		copy(state, state[1:])
		state[last] = next
		if slices.Max(state[:last]) == 0 {
			return k == len(x)-1 && f.character(next) < 0
		}
	}
	return false
}
