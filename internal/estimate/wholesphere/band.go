package wholesphere

import (
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/snapshot"
)

const (
	// highestDegree is what rings 4° apart resolve, and holds a head up to 20 kHz.
	highestDegree = 44
	// A head fills one degree more for every 540 Hz (k·r for 10 cm). Its shadow needs the weak ones well beyond that.
	lowestDegree   = 12
	hertzPerDegree = 190
	// widestBand is in Hz. The bins of a band share their statistics, and so one system of equations.
	widestBand = 1000
	// alignedRadius, in metres, is where the ears are taken to sit when their delay is taken out, which lowers the degree.
	// The true 8.5 cm would raise it in the shadow, where sound comes round both sides of the head.
	alignedRadius = 0.05
	speedOfSound  = 343 // m/s
)

// A bin has partsPerBin real columns: the real and the imaginary part of the left ear, then of the right.
const partsPerBin = 4

// band is some neighbouring bins.
type band struct{ first, bins int }

// bandsOf are narrow in the bass, where the head's degree and the room's noise change quickly.
func bandsOf(t *snapshot.Turn) (bands []band) {
	fillsKernel := dsp.Padded(1) / partsPerBin
	widest := fillsKernel * max(1, int(widestBand/t.Hertz(float64(fillsKernel))))
	for first := 0; first < t.Bins(); {
		b := band{first, min(max(1, 2*first/3), widest, t.Bins()-first)}
		bands, first = append(bands, b), first+b.bins
	}
	return bands
}

func (b band) centre() float64 { return float64(b.first) + float64(b.bins-1)/2 }

func (b band) degree(t *snapshot.Turn) int {
	return min(highestDegree, lowestDegree+int(t.Hertz(b.centre())/hertzPerDegree))
}

// earLead is the phase in radians for each Hz by which an aligned left ear leads the centre of the head. The right lags as much.
func earLead(azimuth, elevation float64) float64 {
	return 2 * math.Pi * alignedRadius / speedOfSound * math.Sin(azimuth) * math.Cos(elevation)
}

// ring is what one loudspeaker's snapshots hold of a band, with a row for each that was heard.
type ring struct {
	// terms are evaluated at the azimuth of the band's centre.
	terms dsp.Matrix
	// heard is aligned, and scaled to a mean square of 1 over all rings.
	heard dsp.Matrix
	// skew is the radians of azimuth from one bin to the next.
	skew []float32
	// disturbance is the variance that a passing sound adds to each column.
	disturbance []float32
}

// gather returns the rings of a band, and what each column was divided by; 0 for an empty one.
func gather(t *snapshot.Turn, b band, terms int) (rings []ring, scales []float32) {
	columns := dsp.Padded(partsPerBin * b.bins)
	squares, rows := make([]float64, columns), 0.0
	for m := range t.Rings {
		r := gatherRing(t, m, b, terms, columns)
		for i, disturbance := range r.disturbance {
			if disturbance > 0 {
				continue
			}
			rows++
			for c, v := range r.heard.Row(i) {
				squares[c] += float64(v * v)
			}
		}
		rings = append(rings, r)
	}
	scales = make([]float32, columns)
	var meanSquare float32
	for c := range partsPerBin * b.bins {
		scales[c] = float32(math.Sqrt((squares[c] + squares[c^1]) / 2 / max(1, rows)))
		meanSquare += scales[c] * scales[c] / float32(partsPerBin*b.bins)
		if squares[c] < 1e-6*squares[c^1] { // 0 Hz and half the sample rate have one part only
			scales[c] = 0
		}
	}
	for _, r := range rings {
		for i := range r.disturbance {
			r.disturbance[i] /= meanSquare + math.SmallestNonzeroFloat32
			for c, scale := range scales {
				r.heard.Row(i)[c] /= scale
				if scale == 0 {
					r.heard.Row(i)[c] = 0
				}
			}
		}
	}
	return rings, scales
}

func gatherRing(t *snapshot.Turn, m int, b band, terms, columns int) ring {
	snapshots, elevation := t.Rings[m], t.Take.Loudspeakers[m].Elevation*math.Pi/180
	r := ring{terms: dsp.NewMatrix(len(snapshots), dsp.Padded(terms)), heard: dsp.NewMatrix(len(snapshots), columns)}
	for i := range snapshots {
		s, row := &snapshots[i], len(r.skew)
		if !t.Heard(s, b.first, b.first+b.bins-1) {
			continue
		}
		from, to := t.Azimuth(m, s, float64(b.first)-0.5), t.Azimuth(m, s, float64(b.first+b.bins)-0.5)
		skew := (to - from) / float64(b.bins)
		fillTerms(r.terms.Row(row)[:terms], (from+to)/2)
		var disturbance float32
		for j := range b.bins {
			k := b.first + j
			lag := cmplx.Rect(1, -t.Hertz(float64(k))*earLead(from+(float64(j)+0.5)*skew, elevation))
			left, right := s.Bins[0][k]*complex64(lag), s.Bins[1][k]*complex64(cmplx.Conj(lag))
			copy(r.heard.Row(row)[partsPerBin*j:], []float32{real(left), imag(left), real(right), imag(right)})
			disturbance += s.Disturbance[k] / float32(2*b.bins)
		}
		r.skew, r.disturbance = append(r.skew, float32(skew)), append(r.disturbance, disturbance)
	}
	r.terms, r.heard = r.terms.Top(len(r.skew)), r.heard.Top(len(r.skew))
	return r
}

// foldingPeriods is the number of periods in a turn by which the rings' azimuths fold one order onto another the most.
// It is beyond all orders if they hardly do.
func foldingPeriods(t *snapshot.Turn) int {
	const fewest, weakest = 16, 0.1
	var strengths [2*highestDegree + 1]float64
	middle := t.Bins() / 2
	for m, snapshots := range t.Rings {
		var moments [len(strengths)]complex128
		for i := range snapshots {
			if s := &snapshots[i]; t.Heard(s, middle, middle) {
				turn, power := cmplx.Rect(1, t.Azimuth(m, s, float64(middle))), complex(1, 0)
				for lag := range moments {
					moments[lag], power = moments[lag]+power, power*turn
				}
			}
		}
		for lag, moment := range moments {
			strengths[lag] += dsp.BinPower(moment) / max(1, dsp.BinPower(moments[0])) / float64(len(t.Rings))
		}
	}
	// An even turn folds by the multiples of its periods too, and those are part of the same classes.
	periods, strongest := len(strengths), weakest
	for lag := fewest; lag < len(strengths); lag++ {
		sum := 0.0
		for multiple := lag; multiple < len(strengths); multiple += lag {
			sum += strengths[multiple] * float64(lag*lag) / float64(multiple*multiple)
		}
		if sum > strongest {
			periods, strongest = lag, sum
		}
	}
	return periods
}
