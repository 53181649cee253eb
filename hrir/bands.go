package hrir

import (
	"math"

	"hrtfrig/internal/dsp"
)

// The auditory bands of the scores, evenly spaced on the ERB scale.
const (
	bandCount   = 37
	lowestBand  = 180.0   // Hz
	highestBand = 20000.0 // Hz
	// erbCorner is where Glasberg and Moore's bandwidth, 24.7 Hz at 0 Hz, has doubled.
	erbCorner = 1000 / 4.37
)

func bandCentre(b int) float64 {
	return (lowestBand+erbCorner)*math.Pow((highestBand+erbCorner)/(lowestBand+erbCorner), float64(b)/(bandCount-1)) - erbCorner
}

func erbWidth(centre float64) float64 { return 24.7 * (1 + centre/erbCorner) }

// band is one auditory filter as it applies to the bins of a spectrum.
type band struct {
	// gammatone weights the bins' powers so that their sum is the filter's output energy.
	gammatone []float64
	// first and end bound the bins within one ERB round the centre; never none.
	first, end int
}

// auditoryBands are those below half the sample rate, for spectra of length n ≥ 2·taps.
//
// The lowest filters are narrower than a bin. But a response's autocorrelation ends before lag
// n/2, so a filter's may be cut there too, which gives weights that are exact on the coarse bins.
func auditoryBands(rate float64, n int) []band {
	fine := newTransform(dsp.FastLength(max(2*n, int(rate/4))))
	coarse := newTransform(n)
	gains := make([]complex128, len(fine.time)/2+1)
	lags := make([]float64, n)
	var bands []band
	for b := range bandCount {
		centre := bandCentre(b)
		if centre >= rate/2 {
			break
		}
		for k := range gains { // the power response of a fourth-order gammatone filter
			x := (float64(k)*rate/float64(len(fine.time)) - centre) / (1.019 * erbWidth(centre))
			square := (1 + x*x) * (1 + x*x)
			gains[k] = complex(1/(square*square), 0)
		}
		correlation := fine.response(gains)
		for lag := range n / 2 {
			lags[lag], lags[(n-lag)%n] = correlation[lag], correlation[lag]
		}
		weights := make([]float64, n/2+1)
		for k, v := range coarse.spectrum(nil, lags, 0) {
			weights[k] = 2 * real(v) / float64(n)
		}
		weights[0] /= 2
		weights[n/2] /= 2
		bin := func(frequency float64) int { return min(int(math.Round(frequency*float64(n)/rate)), n/2) }
		bands = append(bands, band{weights, bin(centre - erbWidth(centre)/2), bin(centre+erbWidth(centre)/2) + 1})
	}
	return bands
}
