package freehead

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

const (
	// longestLag is in seconds, either way.
	longestLag = 0.3
	// witnesses is how many snapshots are heard.
	witnesses = 2000
)

// witness is a snapshot with its ITD in seconds, positive for a source on the left.
type witness struct {
	*snapshot
	itd float64
}

func (t *Take) witnesses(shots []*snapshot) (heard []witness) {
	const upsampling, low, high, longestITD = 4, 300, 1500, 0.95e-3
	n := dsp.FastLength(2 * t.Taps)
	fft, fine := dsp.NewFFT(n), dsp.NewFFT(upsampling*n)
	for i := 0; i < len(shots); i += 1 + len(shots)/witnesses {
		left := fft.Forward(nil, dsp.Resized(shots[i].response[hrir.Left], n))
		right := fft.Forward(nil, dsp.Resized(shots[i].response[hrir.Right], n))
		cross := make([]complex128, upsampling*n/2+1)
		for k := int(low * float64(n) / t.SampleRate); k <= int(high*float64(n)/t.SampleRate); k++ {
			cross[k] = right[k] * cmplx.Conj(left[k])
		}
		correlation := fine.Inverse(nil, cross)
		at := func(lag int) float64 { return correlation[(lag+len(correlation))%len(correlation)] }
		best, reach := 0, min(len(correlation)/2-2, int(longestITD*t.SampleRate*upsampling))
		for lag := -reach; lag <= reach; lag++ {
			if at(lag) > at(best) {
				best = lag
			}
		}
		if bend := at(best-1) - 2*at(best) + at(best+1); bend < 0 {
			heard = append(heard, witness{shots[i], (float64(best) + (at(best-1)-at(best+1))/(2*bend)) / (upsampling * t.SampleRate)})
		}
	}
	return heard
}

// polynomials span the spherical harmonics up to order 5.
func polynomials(p r3.Vec) (row []float64) {
	const order = 5
	for i, x := 0, 1.0; i <= order; i, x = i+1, x*p.X {
		for j, xy := 0, x; i+j <= order; j, xy = j+1, xy*p.Y {
			row = append(row, xy)
			if i+j < order {
				row = append(row, xy*p.Z)
			}
		}
	}
	return row
}

// scatter is the mean distance of the ITDs from a smooth function of direction, at a lag in seconds.
// sided is their correlation with the direction's part to the left.
func (t *Take) scatter(heard []witness, lag float64) (scatter, sided float64) {
	var rows, itds, lefts []float64
	for _, w := range heard {
		if p, known := w.direction(t, lag*t.SampleRate); known {
			rows, itds, lefts = append(rows, polynomials(p)...), append(itds, w.itd), append(lefts, p.Y)
		}
	}
	if len(itds) < 100 {
		return math.Inf(1), math.NaN()
	}
	design, target := mat.NewDense(len(itds), len(rows)/len(itds), rows), mat.NewVecDense(len(itds), itds)
	var normal mat.Dense
	var side, fit, fitted mat.VecDense
	normal.Mul(design.T(), design)
	for i := range len(rows) / len(itds) {
		normal.Set(i, i, normal.At(i, i)+1e-6)
	}
	side.MulVec(design.T(), target)
	_ = fit.SolveVec(&normal, &side) // it only warns of the condition, which the ridge bounds
	fitted.MulVec(design, &fit)
	fitted.SubVec(&fitted, target)
	if stat.StdDev(lefts, nil) < 0.1 {
		return fitted.Norm(1) / float64(len(itds)), math.NaN()
	}
	return fitted.Norm(1) / float64(len(itds)), stat.Correlation(itds, lefts, nil)
}

// findLag is the seconds by which the poses come later than the take says. With a wrong lag the head
// seems to have one ITD when it passes a direction leftwards and another rightwards. found is false
// for a head that hardly moved while it was heard.
func (t *Take) findLag(heard []witness) (lag float64, found bool) {
	best, worst := math.Inf(1), 0.0
	for step := longestLag / 10; step > 2e-4; step /= 4 {
		reach, centre := 4.0, lag
		if worst == 0 {
			reach = 10
		}
		for i := -reach; i <= reach; i++ {
			scatter, _ := t.scatter(heard, centre+i*step)
			if math.IsInf(scatter, 1) {
				continue
			}
			// Of lags that fit alike, the stated one stays.
			worst = max(worst, scatter)
			if scatter*(1+0.2*math.Abs(centre+i*step)) < best {
				best, lag = scatter*(1+0.2*math.Abs(centre+i*step)), centre+i*step
			}
		}
	}
	found = worst > 1.5*best && math.Abs(lag) < longestLag
	if !found {
		return 0, false
	}
	return lag, true
}
