package head

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
)

const (
	// stencil is the number of nodes between which an angle is interpolated.
	stencil = 6
	// coarseStep is the degrees between nodes: twice as dense as a measured sphere. fineStep serves
	// the rings of heads that hold more detail.
	coarseStep, fineStep = 2, 1
	// lanes is the width of the matrix kernels, to a multiple of which responses are padded.
	lanes = 16
)

type ringKey struct{ elevation, step float64 }

// ring holds the responses of one elevation, each worked out when it is first needed.
type ring struct {
	ringKey
	// nodes has a row for each step of azimuth, and then the first ones again, so that every stencil is in one piece.
	nodes dsp.Matrix
	known []bool
}

// Width is the length of one ear's part in what Blend gives: Taps and some zeros.
func (h *Head) Width() int { return (h.Taps + lanes - 1) / lanes * lanes }

// Blend fills dst with the left and then the right ear's response, interpolated between nodes. That
// is a hundred times quicker than At. steady promises that the elevation will come again, which
// earns it a ring of its own.
func (h *Head) Blend(dst []float32, azimuth, elevation float64, steady bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	clear(dst)
	step := float64(coarseStep)
	if steady {
		step = h.step
	}
	first, across := lagrange(azimuth / step)
	if steady {
		h.add(dst, h.ring(ringKey{elevation, step}), first, across, 1)
		return
	}
	lowest, upwards := lagrange(elevation / step)
	for i, weight := range upwards {
		h.add(dst, h.ring(ringKey{float64(lowest+i) * step, step}), first, across, weight)
	}
}

// Prepare works out every node that Blend may need for a head that tilts, and for the given steady
// elevations, so that a simulation in real time never waits for one.
func (h *Head) Prepare(steady []float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	const beyond = stencil / 2 * coarseStep
	wanted := map[*ring]bool{}
	for elevation := -90.0 - beyond; elevation <= 90+beyond; elevation += coarseStep {
		wanted[h.ring(ringKey{elevation, coarseStep})] = true
	}
	for _, elevation := range steady {
		wanted[h.ring(ringKey{elevation, h.step})] = true
	}
	for r := range wanted {
		parallel.Each(len(r.known), func() func(int) {
			return func(node int) { h.fill(r, node) }
		})
	}
}

func (h *Head) ring(key ringKey) *ring {
	if h.rings == nil {
		h.rings = map[ringKey]*ring{}
	}
	if h.rings[key] == nil {
		count := int(360 / key.step)
		h.rings[key] = &ring{key, dsp.NewMatrix(count+stencil-1, 2*h.Width()), make([]bool, count)}
	}
	return h.rings[key]
}

func (h *Head) add(dst []float32, r *ring, first int, weights [stencil]float64, scale float64) {
	count := len(r.known)
	first = (first%count + count) % count
	var factors [stencil]float32
	for i, weight := range weights {
		factors[i] = float32(scale * weight)
		if node := (first + i) % count; !r.known[node] {
			h.fill(r, node)
		}
	}
	sum := dsp.Matrix{Rows: 1, Columns: len(dst), Data: dst}
	sum.AddProduct(dsp.Matrix{Rows: 1, Columns: stencil, Data: factors[:]}, r.nodes.Part(first, 0, stencil, len(dst)))
}

func (h *Head) fill(r *ring, node int) {
	if r.known[node] {
		return
	}
	row := r.nodes.Row(node)
	for ear, response := range h.At(hrir.Direction{Azimuth: float64(node) * r.step, Elevation: r.elevation}) {
		for k, v := range response {
			row[ear*h.Width()+k] = float32(v)
		}
	}
	if again := node + len(r.known); again < r.nodes.Rows {
		copy(r.nodes.Row(again), row)
	}
	r.known[node] = true
}

// lagrange gives the first of the whole numbers round x, and their weights in Lagrange's polynomial.
func lagrange(x float64) (first int, weights [stencil]float64) {
	first = int(math.Floor(x)) - stencil/2 + 1
	for i := range weights {
		top, bottom := 1.0, 1
		for j := range stencil {
			if j != i {
				top, bottom = top*(x-float64(first+j)), bottom*(i-j)
			}
		}
		weights[i] = top / float64(bottom)
	}
	return first, weights
}
