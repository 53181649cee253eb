package head

import (
	"math"
	"math/cmplx"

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

type ringKey struct {
	elevation, step float64
	// blended is set for a ring that is blended with those above and below it.
	blended bool
}

// ring holds the responses of one elevation, each worked out when it is first needed.
type ring struct {
	ringKey
	// nodes has a row for each step of azimuth, and then the first ones again, so that every stencil is in one piece.
	nodes dsp.Matrix
	known []bool
	// late is the samples by which the nodes have been brought forward.
	late float64
}

// Width is the length of one ear's part in what Blend gives: Taps and some zeros.
func (h *Head) Width() int { return (h.Taps + lanes - 1) / lanes * lanes }

// Blend fills dst with the left and then the right ear's response, interpolated between nodes. That
// is a hundred times quicker than At. steady promises that the elevation will come again, which
// earns it a ring of its own. The responses are still to be delayed by late samples.
func (h *Head) Blend(dst []float32, azimuth, elevation float64, steady bool) (late float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	clear(dst)
	step := float64(coarseStep)
	if steady {
		step = h.step
	}
	first, across := lagrange(azimuth / step)
	if steady {
		h.add(dst, h.ring(ringKey{elevation, step, false}), first, across, 1)
		return 0
	}
	lowest, upwards := lagrange(elevation / step)
	for i, weight := range upwards {
		r := h.ring(ringKey{float64(lowest+i) * step, step, true})
		h.add(dst, r, first, across, weight)
		late += weight * r.late
	}
	return late
}

// Prepare works out every node that Blend may need for a head that tilts, and for the given steady
// elevations, so that a simulation in real time never waits for one.
func (h *Head) Prepare(steady []float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	const beyond = stencil / 2 * coarseStep
	wanted := map[*ring]bool{}
	for elevation := -90.0 - beyond; elevation <= 90+beyond; elevation += coarseStep {
		wanted[h.ring(ringKey{elevation, coarseStep, true})] = true
	}
	for _, elevation := range steady {
		wanted[h.ring(ringKey{elevation, h.step, false})] = true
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
		r := &ring{ringKey: key, nodes: dsp.NewMatrix(count+stencil-1, 2*h.Width()), known: make([]bool, count)}
		if key.blended {
			r.late = h.lateness(key.elevation)
		}
		h.rings[key] = r
	}
	return h.rings[key]
}

// lateness is the samples by which a ring's sound comes after the horizon's. In some files each ring has a delay of its own,
// KEMAR's by up to 20 µs a degree, and blending them as they are would comb the treble. Onsets would leap from swing to
// swing, so each ring is correlated with the next one towards the horizon.
func (h *Head) lateness(elevation float64) float64 {
	if elevation == 0 {
		return 0
	}
	nearer := elevation - math.Copysign(coarseStep, elevation)
	fft := dsp.NewFFT(dsp.FastLength(2 * h.Taps))
	var phase, weight float64
	for azimuth := 0.0; azimuth < 360; azimuth += 60 {
		here, there := h.At(hrir.Direction{Azimuth: azimuth, Elevation: elevation}), h.At(hrir.Direction{Azimuth: azimuth, Elevation: nearer})
		for ear := range here {
			a, b := fft.Forward(nil, dsp.Resized(here[ear], fft.Len())), fft.Forward(nil, dsp.Resized(there[ear], fft.Len()))
			// Up to a tenth of the sample rate, a step of five samples does not wrap the phase.
			for k := range fft.Len() / 10 {
				cross, radians := b[k]*cmplx.Conj(a[k]), 2*math.Pi*float64(k)/float64(fft.Len())
				phase += cmplx.Abs(cross) * radians * cmplx.Phase(cross)
				weight += cmplx.Abs(cross) * radians * radians
			}
		}
	}
	return h.ring(ringKey{nearer, coarseStep, true}).late + phase/max(weight, math.SmallestNonzeroFloat32)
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
		if r.late != 0 {
			response = broughtForward(response, r.late)
		}
		for k, v := range response {
			row[ear*h.Width()+k] = float32(v)
		}
	}
	if again := node + len(r.known); again < r.nodes.Rows {
		copy(r.nodes.Row(again), row)
	}
	r.known[node] = true
}

// broughtForward moves a response by any number of samples, in its spectrum, which leaves every level as it is.
func broughtForward(response []float64, samples float64) []float64 {
	fft := dsp.NewFFT(dsp.FastLength(len(response) + 2*int(math.Abs(samples)) + lanes))
	bins := fft.Forward(nil, dsp.Resized(response, fft.Len()))
	for k := range bins {
		bins[k] *= cmplx.Rect(1, 2*math.Pi*float64(k)*samples/float64(fft.Len()))
	}
	return fft.Inverse(nil, bins)[:len(response)]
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
