package sim

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/rig"
)

// echoElevation is where the floor's reflection comes from, in degrees.
const echoElevation = -55

// room turns what the outputs play into the sound at both ears. Within a block each ear's filter
// glides from the head's attitude at its start to that at its end.
type room struct {
	loudspeakers []*Loudspeaker
	paths        []*path
	// floor is the sum of all echoes, each with its delay; nil for none.
	floor    *history
	echoGain float64
	flights  []float64 // samples, for each loudspeaker

	fft          *dsp.FFT
	window, time []float64
	bins         []complex128
	sums         [2]spectra // for the block's start and end
}

func emptyRoom(head *Head, block int) *room {
	n := dsp.FastLength(block + head.taps + 2*sincReach)
	return &room{
		fft: dsp.NewFFT(n), window: make([]float64, n), time: make([]float64, n), bins: make([]complex128, n/2+1),
		sums: [2]spectra{newSpectra(n/2 + 1), newSpectra(n/2 + 1)},
	}
}

// newRoom has the sound take latency samples on top of its flight.
func newRoom(p *rig.Profile, head *Head, offset r3.Vec, block int, latency float64) *room {
	r := emptyRoom(head, block)
	r.loudspeakers = newLoudspeakers(p, block)
	// A history outlasts the longest flight and echo, and the buffers that may be repeated.
	length := block * (8 + (r.fft.Len()+int(latency+0.25*p.Rate()))/block)
	for m, l := range r.loudspeakers {
		azimuth, elevation := float64(p.Loudspeakers[m].Azimuth), float64(p.Loudspeakers[m].Elevation)
		distance := r3.Norm(r3.Sub(r3.Scale(l.Distance, sphere.At(azimuth, elevation)), offset))
		r.flights = append(r.flights, distance/p.SpeedOfSound()*p.Rate()-l.delay())
		l.sound = newHistory(length)
		r.paths = append(r.paths, newPath(l.sound, azimuth, elevation, latency+r.flights[m], l.Gain, head, r.fft))
	}
	if level := p.Simulation.Echo.Level; level != nil {
		r.floor, r.echoGain = newHistory(length), dsp.Amplitude(float64(*level))
		r.paths = append(r.paths, newPath(r.floor, float64(p.Loudspeakers[0].Azimuth), echoElevation, latency, 1, head, r.fft))
	}
	return r
}

// play radiates one block of the outputs.
func (r *room) play(out [][]float32) {
	for _, l := range r.loudspeakers {
		l.play(out)
	}
	if r.floor == nil {
		return
	}
	sum, part := r.time[:len(out[0])], r.window[:len(out[0])]
	clear(sum)
	for m, l := range r.loudspeakers {
		if l.sound.read(part, r.floor.end-int64(math.Round(r.flights[m]+l.echoDelay))) {
			for k, v := range part {
				sum[k] += r.echoGain * l.Gain * v
			}
		}
	}
	r.floor.add(sum)
}

// hear fills the ears with the block that starts at sample first.
func (r *room) hear(ears [2][]float64, first int64, from, to attitude) {
	block, heard := len(ears[0]), false
	for _, sum := range r.sums {
		clear(sum[0])
		clear(sum[1])
	}
	for _, p := range r.paths {
		if !p.sound.read(r.window, first+int64(block-len(r.window))-p.delay) {
			continue
		}
		heard = true
		r.fft.Forward(r.bins, r.window)
		p.aim(from, to)
		for ear := range ears {
			if addProduct(r.sums[1][ear], r.bins, p.filters[1][ear]); from != to {
				addProduct(r.sums[0][ear], r.bins, p.filters[0][ear])
			}
		}
	}
	for ear, y := range ears {
		if clear(y); !heard {
			continue
		}
		if copy(y, r.fft.Inverse(r.time, r.sums[1][ear])[len(r.time)-block:]); from == to {
			continue
		}
		for k, v := range r.fft.Inverse(r.time, r.sums[0][ear])[len(r.time)-block:] {
			y[k] = v + (y[k]-v)*float64(k)/float64(block)
		}
	}
}
