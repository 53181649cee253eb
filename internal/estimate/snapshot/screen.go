package snapshot

import (
	"cmp"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/circle"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/divide"
)

// A cough fills a slot evenly, while a head's response has died away by quietFrom seconds after the arrival. So the rest
// of the slot shows a disturbance without any fit, and neither sway nor a head's fine detail can pass for one.
const (
	quietFrom = 2.2e-3
	// shortestQuiet, in seconds, is the least that tells the frequencies apart.
	shortestQuiet = 1e-3
	// outstanding is the power over a ring's median from which a place counts as disturbed. A single echo stays
	// below it as it passes from the shadow to an ear, since the ears are summed.
	outstanding = 10
	// smoothing is the bins on either side whose power is averaged, so that chance does not reach outstanding.
	smoothing = 4
)

// cutter is one goroutine's scratch space.
type cutter struct {
	*Turn
	divider *divide.Divider
	fft     *dsp.FFT
	time    []float64
	bins    []complex128
	// quiet is each loudspeaker's window on the quiet part of its slot, with the energy of the division's window.
	quiet []quietWindow
}

type quietWindow struct {
	first int
	gains []float64
}

func (t *Turn) newCutter() *cutter {
	n, rate := t.Division.Len(), t.Take.SampleRate
	c := &cutter{Turn: t, divider: t.Division.NewDivider(), fft: dsp.NewFFT(n), time: make([]float64, n), bins: make([]complex128, t.Bins())}
	for m, w := range t.Division.Windows {
		length := min(n, t.Take.Taps-int((w.Arrival+t.Division.Late(m)+quietFrom)*rate))
		if float64(length) < shortestQuiet*rate {
			length = 0
		}
		quiet := quietWindow{t.Take.Taps - length, make([]float64, length)}
		const hannEnergy = 3.0 / 8
		scale := math.Sqrt(dsp.Energy(t.Division.Gains(m)) / (hannEnergy * float64(length)))
		for k := range quiet.gains {
			quiet.gains[k] = scale * (0.5 - 0.5*math.Cos(2*math.Pi*(float64(k)+0.5)/float64(length)))
		}
		c.quiet = append(c.quiet, quiet)
	}
	return c
}

// cut fills a snapshot from its slot. Disturbance holds the whole power of the quiet part until the turn is screened.
func (c *cutter) cut(s *Snapshot, m int, left, right []float64) {
	s.Disturbance = make([]float32, len(c.bins))
	for ear, slot := range [2][]float64{left, right} {
		s.Bins[ear] = make([]complex64, len(c.bins))
		for k, v := range c.divider.Spectrum(c.bins, slot, m, ear) {
			s.Bins[ear][k] = complex64(v)
		}
		clear(c.time)
		for k, gain := range c.quiet[m].gains {
			c.time[k] = gain * slot[c.quiet[m].first+k]
		}
		inverse := c.Division.Inverse(m, ear)
		for k, v := range c.fft.Forward(c.bins, c.time) {
			s.Disturbance[k] += float32(dsp.BinPower(v*inverse[k]) / 2)
		}
	}
}

// screen finds each ring's floor, and leaves in Disturbance only what stands out from it.
func (t *Turn) screen() {
	t.Floor = make([][]float32, len(t.Rings))
	parallel.Each(len(t.Rings), func() func(int) {
		ratios := make([]float64, t.Bins())
		var powers []float64
		return func(m int) {
			floor := make([]float32, t.Bins())
			for k := range floor {
				powers = powers[:0]
				for _, s := range t.Rings[m] {
					powers = append(powers, float64(s.Disturbance[k]))
				}
				// The median of the power of two Gaussian bins is 0.84 of its mean.
				floor[k] = float32(dsp.QuantileInPlace(powers, 0.5) / 0.84)
			}
			t.Floor[m] = floor
			for _, s := range t.Rings[m] {
				for k, power := range s.Disturbance {
					ratios[k] = float64(power) / (float64(floor[k]) + math.SmallestNonzeroFloat32)
				}
				for k := range s.Disturbance {
					near, sum := ratios[max(0, k-smoothing):min(len(ratios), k+smoothing+1)], 0.0
					for _, ratio := range near {
						sum += ratio / float64(len(near))
					}
					s.Disturbance[k] = 0
					if sum > outstanding {
						s.Disturbance[k] = float32(sum-1) * floor[k]
					}
				}
			}
		}
	})
}

// Disturbances lists the passing sounds whose power reached a share of the wanted sound's.
func (t *Turn) Disturbances(notable float64) (found []identify.Disturbance) {
	const step, pause = 0.01, 0.1 // s: the resolution, and the quiet that separates two
	rate := t.Take.SampleRate
	type cell struct{ added, count float64 }
	cells, wanted, values := map[int]cell{}, 0.0, 0.0
	for _, ring := range t.Rings {
		for i := range ring {
			s := &ring[i]
			if !t.Heard(s, 0, t.Bins()-1) {
				continue // a sweep that is cut off clicks
			}
			for k, added := range s.Disturbance {
				at := int(t.Frame(s, float64(k)) / rate / step)
				cells[at] = cell{cells[at].added + float64(added), cells[at].count + 1}
				if added == 0 {
					wanted, values = wanted+s.power(k), values+1
				}
			}
		}
	}
	// The window lets in only its part of a period's disturbance, while it keeps the whole of each loudspeaker's sound.
	kept := dsp.Energy(t.Division.Gains(0)) * float64(len(t.Rings)) / float64(t.Sweep.period)
	var loud []identify.Disturbance
	for at, c := range cells {
		if level := c.added / c.count / kept / (wanted / values); level > notable {
			loud = append(loud, identify.Disturbance{Time: float64(at) * step, Duration: step, Level: level})
		}
	}
	slices.SortFunc(loud, func(a, b identify.Disturbance) int { return cmp.Compare(a.Time, b.Time) })
	for _, d := range loud {
		if last := len(found) - 1; last >= 0 && d.Time-found[last].Time-found[last].Duration < pause {
			found[last].Duration, found[last].Level = d.Time+step-found[last].Time, found[last].Level+d.Level
			continue
		}
		found = append(found, d)
	}
	for i, d := range found {
		found[i].Level = dsp.PowerDB(d.Level * step / d.Duration)
		found[i].Azimuth = circle.Wrap(t.Take.Azimuth((d.Time + d.Duration/2) * rate))
	}
	return found
}
