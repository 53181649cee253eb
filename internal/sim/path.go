package sim

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/sim/room"
)

// attitude is how the head stands in the room.
type attitude struct {
	table float64 // degrees counter-clockwise
	head  head.Posture
}

// path is the way of one sound into both ears: a flight, and the head's response to its direction.
type path struct {
	sound  *room.History
	source hrir.Direction // in the room
	// delay is the samples after which a sound in the history passes the centre of the arc.
	delay, gain float64

	// start and end are the filters at both ends of the block; the latter is for the attitude last.
	start, end earFilters
	last       attitude
	known      bool
}

// earFilters are a path's impulse responses in one attitude.
type earFilters struct {
	// reversed holds the right and then the left ear's, last tap first.
	reversed []float32
	// delay is the whole samples before the first tap.
	delay int64
}

// aim sets a path's filters for a block in which the head goes from one attitude to another.
func (a *air) aim(p *path, from, to attitude) {
	if !p.known || p.last != from {
		a.filtersAt(&p.end, p, from)
	}
	p.last, p.known = to, true
	if from != to {
		p.start, p.end = p.end, p.start
		a.filtersAt(&p.end, p, to)
	}
}

// filterTaps is the length of one ear's filter: the head's response, spread by a fractional delay.
func (a *air) filterTaps() int { return a.head.Width() + 2*filter.Reach }

func (a *air) filtersAt(dst *earFilters, p *path, at attitude) {
	source := p.source
	source.Azimuth -= at.table
	sight := at.head.Sees(source)
	late := a.head.Blend(a.blend, sight.Azimuth, sight.Elevation, sight.Steady)
	const gap = 2 * filter.Reach
	width, taps := a.head.Width(), a.filterTaps()
	copy(a.padded[gap:], a.blend[:width])
	copy(a.padded[gap+taps:], a.blend[width:])

	delay := p.delay + sight.Farther*a.samplesPerMetre + late
	whole := math.Floor(delay)
	var weights [gap]float32
	for k, v := range filter.Fraction(delay - whole) {
		weights[gap-1-k] = float32(p.gain * sight.Gain * v)
	}
	rows(a.delayed, 1, 2*taps, 0).SetProduct(rows(weights[:], 1, gap, 0), rows(a.padded, gap, 2*taps, 1))

	if dst.reversed == nil {
		dst.reversed = make([]float32, 2*taps)
	}
	for k, v := range a.delayed {
		dst.reversed[2*taps-1-k] = v
	}
	dst.delay = int64(whole) - int64(a.head.Centre) - filter.Reach
}
