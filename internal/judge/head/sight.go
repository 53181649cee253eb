package head

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/gauge"
)

// The direct part of a pair, in seconds from the earlier ear's onset. It holds a head and its shoulders, even if one
// channel is a millisecond late.
const (
	directFrom = -1e-3
	directTo   = 4e-3
	directFade = 1e-3
	// transformSeconds makes the bins 100 Hz apart.
	transformSeconds = 10e-3
)

const (
	// mostSights bounds the work. So many directions leave a mean level uncertain by under 0.1 dB.
	mostSights = 400
	// mirrorTolerance is the degrees by which a direction may miss another's mirror image.
	mirrorTolerance = 6
)

// sight is what is kept of one direction.
type sight struct {
	towards r3.Vec
	pair    hrir.Pair
	onset   [2]float64 // taps
	start   int        // the tap at which direct begins
	direct  hrir.Pair
	bins    gauge.Spectra // of the direct part
}

// itd is in taps, and positive if the left ear is first.
func (s *sight) itd() float64 { return s.onset[hrir.Right] - s.onset[hrir.Left] }

// survey is a sample of a set's directions.
type survey struct {
	rate   float64
	size   int // of the transforms
	sights []*sight
	// mirrored are pairs of sights, left and right, that mirror each other. One in the median plane is its own partner.
	mirrored [][2]*sight
	unpaired int
}

func newSurvey(set *hrir.Set) *survey {
	v := &survey{rate: set.SampleRate, size: dsp.FastLength(gauge.FramesIn(transformSeconds, set.SampleRate))}
	towards := make([]r3.Vec, len(set.Directions))
	for i, d := range set.Directions {
		towards[i] = sphere.At(d.Azimuth, d.Elevation)
	}
	fft := dsp.NewFFT(v.size)
	seen := map[int]*sight{}
	look := func(i int) *sight {
		s, known := seen[i]
		if !known {
			s = v.look(set.Responses[i], towards[i], fft)
			seen[i] = s
			if s != nil {
				v.sights = append(v.sights, s)
			}
		}
		return s
	}
	for _, i := range evenSample(len(towards), mostSights/2) {
		partner, found := mirror(towards, i)
		pair := [2]*sight{look(i)}
		if found {
			pair[1] = look(partner)
		}
		if pair[0] == nil || pair[1] == nil {
			v.unpaired++
			continue
		}
		if pair[0].towards.Y < 0 {
			pair[0], pair[1] = pair[1], pair[0]
		}
		v.mirrored = append(v.mirrored, pair)
	}
	return v
}

// evenSample picks at most so many of n indices, by the golden ratio, which falls into step with no grid.
func evenSample(n, most int) []int {
	var picked []int
	for k := range min(n, most) {
		if n > most {
			k = int(math.Mod(float64(k)*math.Phi, 1) * float64(n))
		}
		picked = append(picked, k)
	}
	return picked
}

func mirror(towards []r3.Vec, i int) (partner int, found bool) {
	image := r3.Vec{X: towards[i].X, Y: -towards[i].Y, Z: towards[i].Z}
	for k, u := range towards {
		if r3.Dot(u, image) > r3.Dot(towards[partner], image) {
			partner = k
		}
	}
	return partner, r3.Dot(towards[partner], image) > math.Cos(mirrorTolerance*math.Pi/180)
}

// look is nil for a pair that is silent in both ears.
func (v *survey) look(pair hrir.Pair, towards r3.Vec, fft *dsp.FFT) *sight {
	s := &sight{towards: towards, pair: pair}
	var peaks [2]float64
	for ear, h := range pair {
		peaks[ear], _ = dsp.Peak(h)
	}
	near := hrir.Left
	if peaks[hrir.Right] > peaks[hrir.Left] {
		near = hrir.Right
	}
	if peaks[near] == 0 {
		return nil
	}
	onset := slices.IndexFunc(pair[near], func(x float64) bool { return math.Abs(x) >= peaks[near]/2 })
	first, end := onset+gauge.FramesIn(directFrom, v.rate), onset+gauge.FramesIn(directTo, v.rate)
	for ear, h := range pair {
		direct := make([]float64, v.size)
		for k := max(0, first); k < min(end, len(h)); k++ {
			direct[k-first] = h[k] * gauge.SmoothStep(float64(end-k)/(directFade*v.rate))
		}
		s.direct[ear], s.bins[ear] = direct[:end-first], fft.Forward(nil, direct)
	}
	s.start, s.onset[near] = first, float64(onset)
	s.onset[1-near] = s.onset[near] + v.envelopeLag(v.cross(s, near), fft)
	return s
}

// cross is the other ear's spectrum against that of the given one.
func (v *survey) cross(s *sight, ear int) []complex128 {
	cross := make([]complex128, len(s.bins[ear]))
	for f, x := range s.bins[ear] {
		cross[f] = s.bins[1-ear][f] * cmplx.Conj(x)
	}
	return cross
}

// lagBand is where the far ear's response is still much like the near ear's.
var lagBand = gauge.Passband{Low: 600, High: 4000}

// envelopeLag is the lag in taps of a cross spectrum, whatever its sign and colour.
func (v *survey) envelopeLag(cross []complex128, fft *dsp.FFT) float64 {
	for f, gain := range lagBand.Gains(v.size, v.rate) {
		cross[f] = gauge.Scaled(cross[f], gain/(cmplx.Abs(cross[f])+gauge.Tiny))
	}
	envelope := fft.Inverse(nil, cross)
	for f := range cross {
		cross[f] *= 1i
	}
	for k, x := range fft.Inverse(nil, cross) {
		envelope[k] = envelope[k]*envelope[k] + x*x
	}
	_, at := dsp.Peak(envelope)
	return float64(gauge.NearestZero(at, v.size))
}

// binsIn are the bins from one frequency to another, in Hz, as far as the sample rate has them.
func (v *survey) binsIn(band gauge.Passband) (first, end int) {
	bin := func(frequency float64) int { return min(v.size/2, int(math.Round(frequency/v.rate*float64(v.size)))) }
	return bin(band.Low), bin(band.High) + 1
}

// level is an ear's mean power in a band, in dB.
func (v *survey) level(s *sight, ear int, band gauge.Passband) float64 {
	first, end := v.binsIn(band)
	var power float64
	for _, x := range s.bins[ear][first:end] {
		power += dsp.BinPower(x)
	}
	return dsp.PowerDB(power / float64(end-first))
}

func (v *survey) ild(s *sight, band gauge.Passband) float64 {
	return v.level(s, hrir.Left, band) - v.level(s, hrir.Right, band)
}

// each lists a quantity of every sight.
func (v *survey) each(quantity func(*sight) float64) []float64 {
	values := make([]float64, len(v.sights))
	for i, s := range v.sights {
		values[i] = quantity(s)
	}
	return values
}
