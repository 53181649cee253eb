package identify

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"hrtfrig/internal/dsp"
)

// turnModel is the paper's signal model y(k) = aᵀz(k) and its transpose, for one ear. A series a
// has a row of taps for each function of realBasis.
//
// The head turns little within a block, so the response there is a polynomial in time through its
// values at a few Chebyshev nodes. That takes one convolution for each node, where the definition
// takes one for each of the 2Q+1 functions.
type turnModel struct {
	take        Take
	window      tapWindow
	order       int
	blockFrames int
	fft         *dsp.FFT

	// These describe the block last loaded.
	excitation []complex128
	basis      *mat.Dense // a row for each node
	weights    *mat.Dense // a row for each node, a column for each frame

	responses *mat.Dense
	bins      []complex128
	samples   []float64
}

// nodeError bounds the interpolation's error at the highest order, near that of a float32.
const nodeError = 1e-7

// nodesFor is how many Chebyshev nodes follow a phase that changes by so many radians, with one
// to spare for uneven speed.
func nodesFor(radians float64) int {
	nodes := 1
	for logBound := math.Log(radians / 2); logBound > math.Log(nodeError); logBound += math.Log(radians / 4 / float64(nodes)) {
		nodes++
	}
	return nodes + 1
}

// newTurnModel chooses the cheapest block for a top speed in degrees per frame.
func newTurnModel(take Take, window tapWindow, order int, topSpeed float64) *turnModel {
	var length, nodes int
	leastCost := math.Inf(1)
	for n := 256; n <= max(8192, 8*window.count); n *= 2 {
		frames := n - window.count + 1
		if frames < n/4 {
			continue
		}
		k := nodesFor(float64(order*frames) * topSpeed * math.Pi / 180)
		cost := float64(k) * (2*float64(n)*math.Log2(float64(n)) + float64((2*order+1)*window.count)) / float64(frames)
		if cost < leastCost {
			length, nodes, leastCost = n, k, cost
		}
	}
	return &turnModel{
		take: take, window: window, order: order, blockFrames: length - window.count + 1, fft: dsp.NewFFT(length),
		basis: mat.NewDense(nodes, 2*order+1, nil), responses: mat.NewDense(nodes, window.count, nil),
		samples: make([]float64, length),
	}
}

func (m *turnModel) newSeries() *mat.Dense { return mat.NewDense(2*m.order+1, m.window.count, nil) }

// chebyshevNode is the place of a node within a block, from 0 to 1.
func chebyshevNode(node, nodes int) float64 {
	return (1 - math.Cos(math.Pi*(float64(node)+0.5)/float64(nodes))) / 2
}

// lagrangeWeights gives each node's share in each frame of a block.
func lagrangeWeights(nodes, frames int) *mat.Dense {
	// The cosines of orders below nodes are orthogonal over the nodes.
	atNodes, atFrames := mat.NewDense(nodes, nodes, nil), mat.NewDense(nodes, frames, nil)
	atNodes.Apply(func(node, degree int, _ float64) float64 {
		return float64(min(degree, 1)+1) / float64(nodes) * math.Cos(float64(degree)*math.Pi*(float64(node)+0.5)/float64(nodes))
	}, atNodes)
	for t := range frames {
		u := 1 - 2*float64(t)/float64(max(1, frames-1))
		for degree, now, next := 0, 1.0, u; degree < nodes; degree, now, next = degree+1, next, 2*u*next-now {
			atFrames.Set(degree, t, now)
		}
	}
	var weights mat.Dense
	weights.Mul(atNodes, atFrames)
	return &weights
}

// load prepares the block of at most blockFrames that starts at frame first.
func (m *turnModel) load(first int64, frames int) {
	m.loadExcitation(first - m.take.Latency)
	nodes, _ := m.basis.Dims()
	for node := range nodes {
		realBasis(m.basis.RawRowView(node), m.take.Azimuth(float64(first)+float64(frames-1)*chebyshevNode(node, nodes)))
	}
	if m.weights == nil || m.weights.RawMatrix().Cols != frames {
		m.weights = lagrangeWeights(nodes, frames)
	}
}

func (m *turnModel) loadExcitation(k int64) {
	copyEndless(m.samples, m.take.Excitation, k-int64(m.window.first+m.window.count-1))
	m.excitation = m.fft.Forward(m.excitation, m.samples)
}

// predict fills y with what the series makes of the block.
func (m *turnModel) predict(y []float64, series *mat.Dense) {
	m.responses.Mul(m.basis, series)
	clear(y)
	for node := range m.basis.RawMatrix().Rows {
		clear(m.samples[copy(m.samples, m.responses.RawRowView(node)):])
		m.bins = m.fft.Forward(m.bins, m.samples)
		for f, v := range m.excitation {
			m.bins[f] *= v
		}
		output := m.fft.Inverse(m.samples, m.bins)[m.window.count-1:][:len(y)]
		for t, weight := range m.weights.RawRowView(node)[:len(y)] {
			y[t] += weight * output[t]
		}
	}
}

// project adds Σ z(k)·y(k) over the block to sum.
func (m *turnModel) project(sum *mat.Dense, y []float64) {
	for node := range m.basis.RawMatrix().Rows {
		clear(m.samples)
		floats.MulTo(m.samples[m.window.count-1:][:len(y)], m.weights.RawRowView(node), y)
		m.responses.SetRow(node, m.correlateSamples())
	}
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, m.basis.RawMatrix(), m.responses.RawMatrix(), 1, sum.RawMatrix())
}

// correlateSamples correlates the samples with the loaded excitation at the window's lags.
func (m *turnModel) correlateSamples() []float64 {
	m.bins = m.fft.Forward(m.bins, m.samples)
	for f, v := range m.excitation {
		m.bins[f] *= cmplx.Conj(v)
	}
	return m.fft.Inverse(m.samples, m.bins)[:m.window.count]
}

// projectAll sets sum to Σ z(k)·y(k) over the spans, where signal gives y for the loaded block.
func (m *turnModel) projectAll(ctx context.Context, sum *mat.Dense, spans []Span, signal func(y []float64, first int64)) error {
	sum.Zero()
	buffer := make([]float64, m.blockFrames)
	for _, span := range spans {
		for first := span.First; first < span.End && ctx.Err() == nil; first += int64(m.blockFrames) {
			y := buffer[:min(int64(m.blockFrames), span.End-first)]
			m.load(first, len(y))
			signal(y, first)
			m.project(sum, y)
		}
	}
	return ctx.Err()
}

// autocorrelation is the mean of x(k)·x(k−τ) over a period of the excitation, for τ below the
// window's count.
func (m *turnModel) autocorrelation() []float64 {
	x, sum := m.take.Excitation, make([]float64, m.window.count)
	for k := 0; k < len(x); k += m.blockFrames {
		m.loadExcitation(int64(k + m.window.first))
		clear(m.samples)
		copy(m.samples[m.window.count-1:], x[k:])
		floats.AddScaled(sum, 1/float64(len(x)), m.correlateSamples())
	}
	return sum
}
