package passes

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/snapshot"
	"hrtfrig/internal/estimate/stretch"
)

// weakestBin is the power, relative to the mean, below which a bin of the excitation is no longer divided out in full.
const weakestBin = 1e-5

// excitation parts any one period of a recording into the loudspeakers' slots, and puts slots together again.
type excitation struct {
	take identify.Take
	// length is that of a period: half the excitation if that comes with both signs.
	length           int
	forward, inverse []complex128
	// sweep is nil for any other sequence.
	sweep *snapshot.Sweep
}

// newExcitation is nil for noise, whose period is too long to show a moment of the turn.
func newExcitation(take identify.Take) *excitation {
	x, slots := take.Excitation, len(take.Loudspeakers)*take.Taps
	energy := dsp.Energy(x)
	if slots < 1 || len(x) < slots || len(x) > 4*slots || !(energy > 0) {
		return nil
	}
	e := &excitation{take: take, length: len(x), forward: dsp.NewFFT(len(x)).Forward(nil, x)}
	// A sequence that comes with both signs shows each response twice, at half its size. Only the first is worked on.
	copies := complex(1, 0)
	if half := len(x) / 2; floats.Dot(x[:half], x[len(x)-half:]) < -0.45*energy {
		copies, e.length = 2, half
	} else {
		e.sweep = snapshot.SweepOf(x)
	}
	for _, v := range e.forward {
		e.inverse = append(e.inverse, copies*cmplx.Conj(v)/complex(max(dsp.BinPower(v), weakestBin*energy), 0))
	}
	return e
}

// origin is a frame at which a period of loudspeaker m starts to answer.
func (e *excitation) origin(m int) int64 {
	return e.take.Latency + int64(m*e.take.Taps+e.take.Loudspeakers[m].SlotShift)
}

// period is one goroutine's view of the frames from first on.
type period struct {
	*excitation
	first int64
	// long holds each ear's circular response to all loudspeakers, starting at the tap that belongs to first.
	long [2][]float64

	heard identify.Samples
	fft   *dsp.FFT
	bins  []complex128
}

func (e *excitation) newPeriod() *period {
	n := len(e.take.Excitation)
	return &period{
		excitation: e, long: [2][]float64{make([]float64, n), make([]float64, n)},
		heard: identify.Samples{make([]float32, e.length), make([]float32, e.length)},
		fft:   dsp.NewFFT(n), bins: make([]complex128, n/2+1),
	}
}

// read takes masked frames for silence.
func (p *period) read(first int64) error {
	p.first = first
	if err := stretch.ReadPadded(p.take.Recording, p.heard[0], p.heard[1], first); err != nil {
		return err
	}
	for ear, long := range p.long {
		stretch.ZeroNonFinite(p.heard[ear])
		for k, v := range p.heard[ear] {
			long[k] = float64(v)
		}
		for _, mask := range p.take.Masked {
			if s := stretch.Overlap(mask, identify.Span{First: first, End: first + int64(p.length)}); stretch.Length(s) > 0 {
				clear(long[s.First-first : s.End-first])
			}
		}
		floats.ScaleTo(long[p.length:], -1, long[:len(long)-p.length])
		p.filter(long, p.inverse)
	}
	return nil
}

func (p *period) filter(x []float64, response []complex128) {
	for k, v := range p.fft.Forward(p.bins, x) {
		p.bins[k] = v * response[k]
	}
	p.fft.Inverse(x, p.bins)
}

// place is where a frame, give or take whole excitations, lies in the long response.
func (p *period) place(frame int64) int {
	n := int64(len(p.take.Excitation))
	return int(((frame-p.first)%n + n) % n)
}

// slot copies loudspeaker m's taps out of an ear's long response.
func (p *period) slot(dst []float64, m, ear int) []float64 {
	n := copy(dst, p.long[ear][p.place(p.origin(m)):])
	copy(dst[n:], p.long[ear])
	return dst
}
