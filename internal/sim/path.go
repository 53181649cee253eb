package sim

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/dsp/sphere"
)

// stencil is the number of a ring's nodes between which an azimuth is interpolated.
const stencil = 6

// spectra are the left and the right ear's.
type spectra [2][]complex128

func newSpectra(bins int) spectra { return spectra{make([]complex128, bins), make([]complex128, bins)} }

// attitude is how the head stands in the room.
type attitude struct {
	table float64 // degrees counter-clockwise
	head  pose.Angles
}

// path is the way of one sound into both ears: a flight, and the head's response to its direction.
type path struct {
	sound              *history
	azimuth, elevation float64 // in the room
	// delay is the whole samples from the sound to the filter's first tap.
	delay int64
	// fraction is the spectrum of the rest of the delay, times the gain.
	fraction []complex128

	head *Head
	fft  *dsp.FFT
	// nodes holds the ring at multiples of the head's step, each in the place of its number modulo stencil.
	nodes   [stencil]spectra
	numbers [stencil]int
	// filters are those at the start and the end of the block; the latter is for the attitude last.
	filters [2]spectra
	last    attitude
	known   bool
}

// newPath has the sound pass the centre of the head so many samples after it entered its history.
func newPath(sound *history, azimuth, elevation, delay, gain float64, head *Head, fft *dsp.FFT) *path {
	bins := fft.Len()/2 + 1
	p := &path{sound: sound, azimuth: azimuth, elevation: elevation, head: head, fft: fft, filters: [2]spectra{newSpectra(bins), newSpectra(bins)}}
	whole, part := math.Modf(delay)
	p.delay = int64(whole) - int64(head.centre) - sincReach
	impulse := make([]float64, fft.Len())
	addImpulse(impulse, sincReach+part, gain)
	p.fraction = fft.Forward(nil, impulse)
	p.forget()
	return p
}

// forget drops what was worked out for the head as it was.
func (p *path) forget() {
	p.known = false
	for i := range p.numbers {
		p.numbers[i] = math.MinInt
	}
}

func (p *path) transform(dst spectra, d hrir.Direction) {
	for ear, h := range p.head.at(d.Folded()) {
		cmplxs.Mul(p.fft.Forward(dst[ear], dsp.Resized(h, p.fft.Len())), p.fraction)
	}
}

// aim sets the filters for a block in which the head goes from one attitude to another.
func (p *path) aim(from, to attitude) {
	if !p.known || p.last != from {
		p.filterAt(p.filters[1], from)
	}
	if p.last, p.known = to, true; from != to {
		p.filters[0], p.filters[1] = p.filters[1], p.filters[0]
		p.filterAt(p.filters[1], to)
	}
}

func (p *path) filterAt(dst spectra, a attitude) {
	azimuth := p.azimuth - a.table
	if a.head.Pitch != 0 || a.head.Roll != 0 {
		var d hrir.Direction
		d.Azimuth, d.Elevation = sphere.Angles(r3.Unit(a.head.Rotation().Sees(sphere.At(azimuth, p.elevation))))
		p.transform(dst, d)
		return
	}
	steps := (azimuth - a.head.Yaw) / p.head.step
	below, part := math.Floor(steps), steps-math.Floor(steps)
	var weights [stencil]float64
	for i := range stencil {
		number, weight := int(below)+i-stencil/2+1, 1.0
		for j := range stencil { // Lagrange's polynomial
			if j != i {
				weight *= (part - float64(j-stencil/2+1)) / float64(i-j)
			}
		}
		place := (number%stencil + stencil) % stencil
		if weights[place] = weight; p.numbers[place] != number {
			if p.nodes[place][0] == nil {
				p.nodes[place] = newSpectra(len(p.fraction))
			}
			p.transform(p.nodes[place], hrir.Direction{Azimuth: float64(number) * p.head.step, Elevation: p.elevation})
			p.numbers[place] = number
		}
	}
	for ear, sum := range dst {
		n, w := &p.nodes, &weights
		a, b, c := n[0][ear][:len(sum)], n[1][ear][:len(sum)], n[2][ear][:len(sum)]
		d, e, f := n[3][ear][:len(sum)], n[4][ear][:len(sum)], n[5][ear][:len(sum)]
		for k := range sum {
			sum[k] = complex(
				w[0]*real(a[k])+w[1]*real(b[k])+w[2]*real(c[k])+w[3]*real(d[k])+w[4]*real(e[k])+w[5]*real(f[k]),
				w[0]*imag(a[k])+w[1]*imag(b[k])+w[2]*imag(c[k])+w[3]*imag(d[k])+w[4]*imag(e[k])+w[5]*imag(f[k]))
		}
	}
}

// addProduct adds a·b to sum.
func addProduct(sum, a, b []complex128) {
	a, b = a[:len(sum)], b[:len(sum)]
	for k := range sum {
		sum[k] += a[k] * b[k]
	}
}
