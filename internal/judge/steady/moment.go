package steady

import (
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
)

// The bands. In the first two a head changes so slowly with its angle that a step of 0.1 dB or 3 µs stands out.
const (
	bass = iota
	low
	middle
	treble
	bandCount
)

var bands = [bandCount]gauge.Passband{{Low: 200, High: 500}, {Low: 500, High: 1100}, {Low: 2500, High: 6000}, {Low: 8000, High: 12000}}

// Moment is what is kept of all that the ears hear at one place of a turn.
type Moment struct {
	Seconds float64
	// Shaky is set near a break of the stream, some of whose damage may have gone unnoticed.
	Shaky   bool
	azimuth float64 // degrees; not wrapped
	level   [2][bandCount]float64
	bins    [low + 1]gauge.Spectra
	// pitch is the mean frequency in Hz of the power in bins.
	pitch [low + 1]float64
}

// NewMoment takes the spectra, up to half the sample rate, of all loudspeakers' responses laid end to end.
func NewMoment(seconds, azimuth float64, heard gauge.Spectra, rate float64) Moment {
	m := Moment{Seconds: seconds, azimuth: azimuth}
	n := len(heard[0])
	spacing := rate / float64(2*(n-1))
	for b, band := range bands {
		first, end := min(n, int(band.Low/spacing)+1), min(n, int(band.High/spacing)+1)
		var both, weighted float64
		for ear, bins := range heard {
			var power float64
			for f := first; f < end; f++ {
				power += dsp.BinPower(bins[f])
				weighted += dsp.BinPower(bins[f]) * float64(f) * spacing
			}
			m.level[ear][b], both = dsp.PowerDB(power), both+power
			if b <= low {
				m.bins[b][ear] = slices.Clone(bins[first:end])
			}
		}
		if b <= low {
			m.pitch[b] = max(band.Low, weighted/(both+gauge.Tiny))
		}
	}
	return m
}
