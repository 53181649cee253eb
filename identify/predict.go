package identify

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
)

// Conditions describe a turn that is yet to be recorded.
type Conditions struct {
	SampleRate   float64 // Hz
	Loudspeakers int
	Taps         int
	Revolution   float64 // seconds
	// PeakSNR is in dB: the peak of the left ear's response at 90° over the RMS of its noise, as one
	// exponential sweep of 65536 samples at the amplitude of the turn would measure it.
	PeakSNR float64
	// Period is the samples after which the excitation repeats, up to sign; 0 for Loudspeakers·Taps.
	Period int
	// Spectrum, if given, replaces PeakSNR and the typical room that goes with it.
	Spectrum []NoiseBand
}

// NoiseBand is what the ears hear round one frequency. Bands are given in rising order.
type NoiseBand struct {
	Frequency float64 // Hz
	// NoiseToSignal is in dB: the noise's power over that of all loudspeakers playing the excitation.
	NoiseToSignal float64
}

// Forecast is what the method "auto" is expected to reach with a typical head.
type Forecast struct {
	NMSE      float64 `json:"nmse_db"`
	ERB       float64 `json:"erb_db"`
	ILD       float64 `json:"ild_db"`
	Order     int     `json:"order"`
	Inaudible bool    `json:"inaudible"`
}

// Predict forecasts the accuracy of a turn.
func Predict(c Conditions) Forecast {
	periods := c.Revolution * c.SampleRate / float64(max(c.Period, c.Loudspeakers*c.Taps))
	f := Forecast{Order: max(0, min(autoOrder, int((periods-1)/2)))}
	noise := dsp.Power(-30-0.8*(c.PeakSNR-60)) * 20 / c.Revolution
	f.NMSE = min(0, dsp.PowerDB(noise+dsp.Power(-1.3*float64(f.Order))))
	f.ERB = 18 * dsp.Amplitude(f.NMSE)
	f.ILD = f.ERB / 3
	f.Inaudible = f.ERB <= hrir.AudibleERB && f.ILD <= hrir.AudibleILD
	return f
}

// longestTurn bounds the search of ShortestTurn, in seconds.
const longestTurn = 3600

// ShortestTurn is the seconds of the shortest turn that is forecast inaudible, whatever
// c.Revolution is. It is +Inf if not even an hour would do.
func ShortestTurn(c Conditions) float64 {
	least := LeastTurn(c.SampleRate, max(c.Period, c.Loudspeakers*c.Taps))
	for c.Revolution = least; c.Revolution <= longestTurn; c.Revolution = math.Ceil(c.Revolution*10.3+1e-6) / 10 {
		if Predict(c).Inaudible {
			return c.Revolution
		}
	}
	return math.Inf(1)
}

// LeastTurn is the seconds below which a turn is refused outright, for an excitation that repeats,
// up to sign, after period samples.
func LeastTurn(sampleRate float64, period int) float64 {
	return turnForOrder(sampleRate, period, fewestOrders)
}
