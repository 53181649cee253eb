package take

import (
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/judge/lens"
)

// courseStep is the angle in degrees from one glimpse to the next.
const courseStep = 5

// glimpse is what is kept of one view of the long response.
type glimpse struct {
	frame   int64
	azimuth float64 // by the log
	slots   []slotGlimpse
	// sketch is some of the view's bins.
	sketch gauge.Spectra
}

// slotGlimpse describes the response in one slot.
type slotGlimpse struct {
	onset [2]float64 // taps from the slot's start
	level [2]float64 // dB
	// colour is the level in dB of some bands, less their mean.
	colour [2][colourBands]float64
}

const colourBands = 12

func (s slotGlimpse) itd() float64 { return s.onset[hrir.Right] - s.onset[hrir.Left] }
func (s slotGlimpse) ild() float64 { return s.level[hrir.Left] - s.level[hrir.Right] }

// misread reports whether the ear in the shadow seems to hear first, or hardly later. It then heard an echo from another slot.
func (s slotGlimpse) misread(rate float64) bool {
	const shadowed, leastITD = 5, 0.1e-3 // dB and s
	return math.Abs(s.ild()) > shadowed && s.itd()*math.Copysign(1, s.ild()) < leastITD*rate
}

// rotate gives each loudspeaker the response that lies so many slots later.
func (g *glimpse) rotate(slots int) {
	first := gauge.Modulo(slots, len(g.slots))
	g.slots = slices.Concat(g.slots[first:], g.slots[:first])
}

// distance is 0 for equal glimpses, and about 1 for unrelated ones.
func (g *glimpse) distance(other *glimpse) (d float64) {
	for ear, bins := range g.sketch {
		var difference, both float64
		for f, v := range bins {
			difference += dsp.BinPower(v - other.sketch[ear][f])
			both += dsp.BinPower(v) + dsp.BinPower(other.sketch[ear][f])
		}
		d += difference / (both + gauge.Tiny) / 2
	}
	return d
}

// courseBand reaches the far ear well enough to time it.
var courseBand = gauge.Passband{Low: 1200, High: 6000}

// glimpses also shows each view to seen, which may not keep it.
func (t *turn) glimpses(l lens.Lens, place placement, seen func(frame int64, view gauge.Spectra)) []glimpse {
	window := make([]float64, min(t.Taps, gauge.FramesIn(3.3e-3, t.SampleRate)))
	lead := len(window) * 2 / 5
	meter := gauge.NewPulseMeter(len(window), t.SampleRate, courseBand)
	fft := dsp.NewFFT(l.Size())
	long := make([]float64, l.Size())
	var sights []glimpse
	for _, frame := range t.stations(courseStep, l.Reach()) {
		g := glimpse{frame: frame, azimuth: t.Azimuth(float64(frame)), slots: make([]slotGlimpse, len(t.Loudspeakers))}
		view := l.View(frame)
		seen(frame, view)
		for ear, bins := range view {
			g.sketch[ear] = sketch(bins, t.SampleRate)
			fft.Inverse(long, bins)
			for m, peak := range place.peaks {
				for k := range window {
					taper := gauge.SmoothStep(float64(min(k, len(window)-1-k)) * 12 / float64(len(window)))
					window[k] = taper * long[gauge.Modulo(t.slotStart(m)+peak-lead+k, len(long))]
				}
				p := meter.Measure(window)
				s := &g.slots[m]
				s.onset[ear], s.level[ear] = p.Onset+float64(peak-lead-lens.EmphasisDelay), dsp.PowerDB(p.Energy)
				s.colour[ear] = colour(meter.Bins, t.SampleRate)
			}
		}
		sights = append(sights, g)
	}
	return sights
}

func sketch(bins []complex128, rate float64) []complex128 {
	const most = 400
	high := int(min(7000/rate, 0.35) * 2 * float64(len(bins)-1))
	low := high / 5
	var kept []complex128
	// An odd stride keeps both kinds of bin: an odd-perfect sequence fills only every other.
	for f := low | 1; f <= high; f += 1 + (high-low)/most/2*2 {
		kept = append(kept, bins[f])
	}
	return kept
}

// colour covers 2 to 14 kHz, where a pinna marks elevation.
func colour(bins []complex128, rate float64) (levels [colourBands]float64) {
	perBand := min(1000/rate, 0.03) * 2 * float64(len(bins)-1)
	var mean float64
	for b := range levels {
		var power float64
		for _, v := range bins[int(float64(b+2)*perBand) : int(float64(b+3)*perBand)+1] {
			power += dsp.BinPower(v)
		}
		levels[b] = dsp.PowerDB(power)
		mean += levels[b] / colourBands
	}
	for b := range levels {
		levels[b] -= mean
	}
	return levels
}

// arrival is the tap at which sound reaches the head's centre.
func (t *turn) arrival(sights []glimpse) float64 {
	var loudest float64 = dsp.FloorDB
	for _, s := range sights[len(sights)/2].slots {
		loudest = max(loudest, s.level[0], s.level[1])
	}
	var taps []float64
	for _, g := range sights {
		for _, s := range g.slots {
			near := hrir.Left
			if s.level[hrir.Right] > s.level[hrir.Left] {
				near = hrir.Right
			}
			if s.level[near] < loudest-25 {
				continue
			}
			// A sphere's near ear leads by about 0.43 of the ITD; a silent ear gives none.
			lead := 0.43 * math.Abs(s.itd())
			if math.Abs(s.ild()) > 40 {
				lead = 0
			}
			taps = append(taps, s.onset[near]+min(lead, gauge.NearEarLead(1, t.SampleRate)))
		}
	}
	return dsp.Median(taps)
}
