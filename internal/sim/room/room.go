// Package room simulates what a room adds to each loudspeaker's direct sound: a tail, whose pieces
// reach the middle of the rig as a dozen plane waves from fixed directions.
package room

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"

	"hrtfrig/internal/sim/filter"
)

// Direction is where a wave comes from, in degrees. Azimuth 0 is the first loudspeaker's.
type Direction struct{ Azimuth, Elevation float64 }

// Waves share the sphere roughly evenly, and have no symmetry that a rig might share.
var Waves = [...]Direction{
	Floor: {0, -55}, ceiling: {14, 62}, wall: {118, 8},
	{131, -48}, {247, -42}, {63, -18}, {187, -10}, {311, -12}, {251, 16}, {55, 24}, {168, 50}, {322, 28},
}

// Floor is the number of the wave that carries the floor's echo.
const Floor = 0

const ceiling, wall = 1, 2

// Tail holds one loudspeaker's impulse response for each of the Waves. Sample 0 is the arrival of
// the direct sound, whose size is 1.
type Tail [len(Waves)][]float64

// Add mixes a response into a wave, from a sample on.
func (t *Tail) Add(wave, first int, response []float64) {
	if missing := first + len(response) - len(t[wave]); missing > 0 {
		t[wave] = append(t[wave], make([]float64, missing)...)
	}
	for k, v := range response {
		t[wave][first+k] += v
	}
}

// Omnidirectional is the tail as a bare microphone hears it, all in the first wave.
func (t *Tail) Omnidirectional() (sum Tail) {
	for _, response := range t {
		sum.Add(0, 0, response)
	}
	return sum
}

// Room draws the tail of each loudspeaker, counted from 0.
type Room func(loudspeaker int) Tail

// Open takes the value of simulation.room: a name without an extension is a built-in room, and
// anything else a WAV file.
func Open(name string, seed int, rate float64) (Room, error) {
	randomFor := func(loudspeaker int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), uint64(2000+loudspeaker))) }
	if m, builtIn := models[filepath.Base(name)]; builtIn {
		start := randomFor(-1).Float64()
		return func(loudspeaker int) Tail {
			// Steps of the golden ratio give even a small arc both quiet and loud tails.
			_, place := math.Modf(start + math.Phi*float64(loudspeaker))
			return m.synthesise(randomFor(loudspeaker), 2*place-1, rate)
		}, nil
	}
	if filepath.Ext(name) == "" {
		return func(int) Tail { return Tail{} }, nil
	}
	tails, err := readTails(name, rate)
	if err != nil {
		return nil, fmt.Errorf("the simulated room: %w", err)
	}
	return func(loudspeaker int) Tail {
		return scatter(tails[loudspeaker%len(tails)], randomFor(loudspeaker), rate)
	}, nil
}

// These are in seconds.
const (
	// tailStart is where the direct sound ends, and joint the fade from one piece to the next.
	tailStart, joint = 0.002, 0.0004
	// A piece lasts a quarter of its age within these bounds: early echoes each have a direction of
	// their own, and late ones are too dense for that to matter.
	shortestPiece, longestPiece = 0.001, 0.011
)

// scatter cuts a response into pieces from tailStart on, and deals them out to the waves.
func scatter(response []float64, random *rand.Rand, rate float64) (tail Tail) {
	var deck []int
	for from := tailStart; int(from*rate) < len(response); deck = deck[1:] {
		if len(deck) == 0 {
			deck = random.Perm(len(Waves))
		}
		to := from + min(max(from/4, shortestPiece), longestPiece)*(0.75+0.5*random.Float64())
		first := int(from * rate)
		piece := make([]float64, min(int((to+joint)*rate)+1, len(response))-first)
		for k := range piece {
			t := float64(first+k) / rate
			piece[k] = response[first+k] * (filter.Rise((t-from)/joint) - filter.Rise((t-to)/joint))
		}
		tail.Add(deck[0], first, piece)
		from = to
	}
	return tail
}
