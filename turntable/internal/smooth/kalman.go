package smooth

import "math"

// vector is value, slope and curvature; matrix is a symmetric 3 × 3 one on such vectors.
type (
	vector [3]float64
	matrix struct{ xx, xv, xa, vv, va, aa float64 }
)

func (m matrix) times(v vector) vector {
	return vector{m.xx*v[0] + m.xv*v[1] + m.xa*v[2], m.xv*v[0] + m.vv*v[1] + m.va*v[2], m.xa*v[0] + m.va*v[1] + m.aa*v[2]}
}

// inner is the trace of m·n.
func (m matrix) inner(n matrix) float64 {
	return m.xx*n.xx + m.vv*n.vv + m.aa*n.aa + 2*(m.xv*n.xv+m.xa*n.xa+m.va*n.va)
}

func (v vector) dot(w vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// spread is the covariance that white jerk of the given intensity builds up in a time h.
func spread(intensity, h float64) matrix {
	q1 := intensity * h
	q3 := q1 * h * h
	return matrix{q3 * h * h / 20, q3 * h / 8, q3 / 6, q3 / 3, q1 * h / 2, q1}
}

// forward is T·m·Tᵀ + q, where T advances a vector by h.
func (m matrix) forward(h float64, q matrix) matrix {
	g := h * h / 2
	x := m.times(vector{1, h, g})
	va := m.va + h*m.aa
	return matrix{x[0] + h*x[1] + g*x[2] + q.xx, x[1] + h*x[2] + q.xv, x[2] + q.xa, m.vv + h*(m.va+va) + q.vv, va + q.va, m.aa + q.aa}
}

// backward is Tᵀ·m·T.
func (m matrix) backward(h float64) matrix {
	v, a := vector{h, 1, 0}, vector{h * h / 2, h, 1}
	mv, ma := m.times(v), m.times(a)
	return matrix{m.xx, mv[0], ma[0], mv.dot(v), mv.dot(a), ma.dot(a)}
}

// node is a Point with the smoother's state. Variances are in units of the noise's, and times in
// units of the typical step.
type node struct {
	Point
	step      float64 // since the previous node
	weight    float64 // Point.Weight, less for an outlier
	roughness float64 // intensity of the jerk over that step, relative to the whole curve's

	state      vector // filtered, and after the backward pass smoothed
	covariance matrix // filtered
	surprise   float64
	precision  float64 // of the surprise

	// What the jerk over the step came to and was expected to, in degrees of freedom.
	used, expected float64
}

// filter runs the Kalman filter. It returns −2·log likelihood, up to a constant, with the noise
// variance at its likeliest, and that variance.
func filter(nodes []node, intensity, leastVariance float64) (cost, variance float64) {
	const vague = 1e5
	prior := vague * (1 + intensity*max(nodes[1].roughness, nodes[2].roughness, nodes[3].roughness))
	x, p := parabola(nodes), matrix{xx: prior, vv: prior, aa: prior}
	var squares, count float64
	product := 1.0 // of variances, gathered to save logarithms
	for i := range nodes {
		n := &nodes[i]
		h := n.step
		x = vector{x[0] + h*(x[1]+h/2*x[2]), x[1] + h*x[2], x[2]}
		p = p.forward(h, spread(intensity*n.roughness, h))
		noise := 1 / n.weight
		total := max(p.xx, 0) + noise
		n.surprise, n.precision = n.Y-x[0], 1/total
		k := vector{p.xx * n.precision, p.xv * n.precision, p.xa * n.precision}
		x = vector{x[0] + k[0]*n.surprise, x[1] + k[1]*n.surprise, x[2] + k[2]*n.surprise}
		p = matrix{k[0] * noise, k[1] * noise, k[2] * noise, p.vv - k[1]*p.xv, p.va - k[1]*p.xa, p.aa - k[2]*p.xa}
		n.state, n.covariance = x, p
		if i < len(x) { // the first three only fix the start
			continue
		}
		// A still point must be met like any other, but meeting it is no sign of low noise.
		squares += n.surprise * n.surprise * n.precision
		if !n.Still {
			count++
			product *= total
			if product > 1e100 || product < 1e-100 {
				cost, product = cost+math.Log(product), 1
			}
		}
	}
	variance = max(squares/max(count, 1), leastVariance)
	return cost + math.Log(product) + count*math.Log(variance) + squares/variance, variance
}

// parabola is the state at the first node of the curve through the first three.
func parabola(n []node) vector {
	first, second := (n[1].Y-n[0].Y)/n[1].step, (n[2].Y-n[1].Y)/n[2].step
	half := (second - first) / (n[1].step + n[2].step)
	return vector{n[0].Y, first - half*n[1].step, 2 * half}
}

// smoothBack turns filtered states into smoothed ones, by the Bryson–Frazier recursion: r is the
// gradient of the later points' log likelihood in the state, and m its variance.
func smoothBack(nodes []node, intensity, variance float64) {
	var r vector
	var m matrix
	for i := len(nodes) - 1; i >= 0; i-- {
		n := &nodes[i]
		pull := n.covariance.times(r)
		n.state = vector{n.state[0] + pull[0], n.state[1] + pull[1], n.state[2] + pull[2]}

		// The first column of I − gain·(1, 0, 0), in a form that cancels nothing.
		c := vector{n.precision / n.weight, -n.covariance.xv * n.weight, -n.covariance.xa * n.weight}
		mc := m.times(c)
		r[0] = n.surprise*n.precision + c.dot(r)
		m.xx, m.xv, m.xa = n.precision+mc.dot(c), mc[1], mc[2]

		h := n.step
		q := spread(intensity*n.roughness, h)
		n.used, n.expected = max(q.times(r).dot(r)/variance, 0), max(q.inner(m), 0)
		r, m = vector{r[0], h*r[0] + r[1], h*(h/2*r[0]+r[1]) + r[2]}, m.backward(h)
	}
}
