package finish

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A head's own response has no bass to speak of until busyFrom, and loses it between the other two
// times, all in seconds from the onset.
const (
	busyFrom  = -0.15e-3
	busyUntil = 1.2e-3
	quietFrom = 3e-3
	// anchor weighs the short silence before the onset against the long tail.
	anchor = 4
)

// bass removes slow trends. Where a loudspeaker has no bass, a division leaves offsets and slopes
// instead: of noise, of the neighbouring slot's tail, and of the missing bass itself. A head's
// response is short, so what lies before and well after it shows that trend alone.
type bass struct {
	fits map[trendKey]*trendFit
}

type trendKey struct{ taps, onset, terms int }

// trendFit is a weighted least-squares fit of polynomials: each of analysis gives one's factor.
type trendFit struct{ basis, analysis [][]float64 }

func (b *bass) detrend(h []float64, onset int, crossover, rate float64) {
	if float64(len(h)-onset) < quietFrom*rate {
		return // the response fills the window, which leaves nothing to tell a trend by
	}
	key := trendKey{len(h), onset, min(2+int(2*crossover*float64(len(h))/rate), 12)}
	if b.fits == nil {
		b.fits = map[trendKey]*trendFit{}
	}
	if b.fits[key] == nil {
		b.fits[key] = newTrendFit(key, rate)
	}
	fit := b.fits[key]
	var factors [12]float64
	for j, row := range fit.analysis {
		factors[j] = floats.Dot(row, h)
	}
	for j, row := range fit.basis {
		floats.AddScaled(h, -factors[j], row)
	}
}

func newTrendFit(key trendKey, rate float64) *trendFit {
	basis, weighted := mat.NewDense(key.terms, key.taps, nil), mat.NewDense(key.terms, key.taps, nil)
	for k := range key.taps {
		t := float64(k-key.onset) / rate
		// Smooth weights keep the higher frequencies out of the fit.
		weight := smoothStep((t-busyUntil)/(quietFrom-busyUntil)) + anchor*smoothStep((busyFrom-t)/0.15e-3)*smoothStep(float64(k)/(0.15e-3*rate))
		weight *= smoothStep(float64(key.taps-k) / (0.5e-3 * rate))
		for j := range key.terms {
			v := math.Cos(float64(j) * math.Acos(2*(float64(k)+0.5)/float64(key.taps)-1)) // Chebyshev's
			basis.Set(j, k, v)
			weighted.Set(j, k, weight*v)
		}
	}
	var normal, analysis mat.Dense
	normal.Mul(weighted, basis.T())
	for j := range key.terms {
		normal.Set(j, j, normal.At(j, j)+1e-4*float64(key.taps))
	}
	fit := &trendFit{}
	if analysis.Solve(&normal, weighted) != nil {
		return fit // the added diagonal rules this out
	}
	for j := range key.terms {
		fit.basis, fit.analysis = append(fit.basis, basis.RawRowView(j)), append(fit.analysis, analysis.RawRowView(j))
	}
	return fit
}

// smoothStep goes from 0 at x ≤ 0 to 1 at x ≥ 1.
func smoothStep(x float64) float64 {
	x = max(0, min(x, 1))
	return x * x * (3 - 2*x)
}

// extend makes a response as strong at 0 Hz as at the crossover. It adds the smoothest pulse that
// the window holds, which changes little above the crossover.
func extend(h, window []float64, crossover, rate float64) {
	var sum, pulseSum float64
	var at, pulseAt complex128
	step, turn := cmplx.Rect(1, -2*math.Pi*crossover/rate), complex(1, 0)
	for k, v := range h {
		sum, pulseSum = sum+v, pulseSum+window[k]
		at, pulseAt = at+complex(v, 0)*turn, pulseAt+complex(window[k], 0)*turn
		turn *= step
	}
	if pulseSum == 0 {
		return
	}
	// The pulse also moves the level at the crossover, though by less.
	gain := 0.0
	for range 8 {
		gain = (math.Copysign(math.Sqrt(dsp.BinPower(at+complex(gain, 0)*pulseAt)), sum) - sum) / pulseSum
	}
	if dsp.BinPower(pulseAt) < pulseSum*pulseSum/2 {
		floats.AddScaled(h, gain, window)
	}
}
