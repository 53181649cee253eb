package room

import (
	"slices"

	"hrtfrig/internal/dsp"
)

// Reverberator turns what the loudspeakers radiate into the Waves, block by block, by a partitioned
// convolution that leaves out what is silent.
type Reverberator struct {
	// Waves is nil where no tail has a piece.
	Waves [len(Waves)]*History

	sources        []*source
	block, history int
	fft            *dsp.FFT
	sums           [len(Waves)]spectrum
	window         []float32
	time           []float64
	bins           []complex128
}

// source is a loudspeaker with its tail.
type source struct {
	sound *History
	delay int64 // samples before the first part
	parts []part
	// recent holds the spectra of the latest windows of sound, block b's at b modulo its length.
	recent  []spectrum
	audible []bool
}

// part is one block of one wave's response.
type part struct {
	wave, age int // age is in blocks
	spectrum  spectrum
}

// NewReverberator keeps so many samples of each wave.
func NewReverberator(block, history int) *Reverberator {
	return &Reverberator{
		block: block, history: history, fft: dsp.NewFFT(2 * block),
		window: make([]float32, 2*block), time: make([]float64, 2*block), bins: make([]complex128, block+1),
	}
}

// Add has a sound arrive through a tail, so many samples late and with a gain.
func (r *Reverberator) Add(sound *History, tail Tail, delay int64, gain float64) {
	sounding := func(v float64) bool { return v != 0 }
	lead := -1
	for _, response := range tail {
		if first := slices.IndexFunc(response, sounding); first >= 0 && (lead < 0 || first < lead) {
			lead = first
		}
	}
	if lead < 0 {
		return
	}
	s := &source{sound: sound, delay: delay + int64(lead)}
	for wave, response := range tail {
		for first := lead; first < len(response); first += r.block {
			piece := response[first:min(first+r.block, len(response))]
			if !slices.ContainsFunc(piece, sounding) {
				continue
			}
			clear(r.time)
			for k, v := range piece {
				r.time[k] = gain * v
			}
			p := part{wave, (first - lead) / r.block, newSpectrum(r.block)}
			p.spectrum.set(r.fft.Forward(r.bins, r.time))
			s.parts = append(s.parts, p)
			for len(s.recent) <= p.age {
				s.recent, s.audible = append(s.recent, newSpectrum(r.block)), append(s.audible, false)
			}
			if r.Waves[wave] == nil {
				r.Waves[wave], r.sums[wave] = NewHistory(r.history), newSpectrum(r.block)
			}
		}
	}
	r.sources = append(r.sources, s)
}

// Step adds a block to each wave. Call it once every sound has gained one.
func (r *Reverberator) Step() {
	var heard [len(Waves)]bool
	for _, s := range r.sources {
		// A whole round of recent is added to keep the differences below positive.
		now := int(s.sound.End()/int64(r.block))%len(s.recent) + len(s.recent)
		r.listen(s, now%len(s.recent))
		for _, p := range s.parts {
			if then := (now - p.age) % len(s.recent); s.audible[then] {
				r.sums[p.wave].addProduct(s.recent[then], p.spectrum)
				heard[p.wave] = true
			}
		}
	}
	for wave, history := range r.Waves {
		switch {
		case heard[wave]:
			r.sums[wave].take(r.bins)
			for k, v := range r.fft.Inverse(r.time, r.bins)[r.block:] {
				r.window[k] = float32(v)
			}
			history.Add(r.window[:r.block])
		case history != nil:
			history.Skip(r.block)
		}
	}
}

func (r *Reverberator) listen(s *source, place int) {
	s.audible[place] = s.sound.Read(r.window, s.sound.End()-int64(len(r.window))-s.delay)
	if !s.audible[place] {
		return
	}
	for k, v := range r.window {
		r.time[k] = float64(v)
	}
	s.recent[place].set(r.fft.Forward(r.bins, r.time))
}

// spectrum is single precision, which halves the traffic to memory that bounds a long tail's speed.
type spectrum struct{ re, im []float32 }

func newSpectrum(block int) spectrum {
	return spectrum{make([]float32, block+1), make([]float32, block+1)}
}

func (s spectrum) set(bins []complex128) {
	for k, v := range bins {
		s.re[k], s.im[k] = float32(real(v)), float32(imag(v))
	}
}

// take moves the spectrum to bins, and leaves zeros.
func (s spectrum) take(bins []complex128) {
	for k := range bins {
		bins[k] = complex(float64(s.re[k]), float64(s.im[k]))
	}
	clear(s.re)
	clear(s.im)
}

func (s spectrum) addProduct(a, b spectrum) {
	n := len(s.re)
	im, aRe, aIm, bRe, bIm := s.im[:n], a.re[:n], a.im[:n], b.re[:n], b.im[:n]
	for k := range s.re {
		s.re[k] += aRe[k]*bRe[k] - aIm[k]*bIm[k]
		im[k] += aRe[k]*bIm[k] + aIm[k]*bRe[k]
	}
}
