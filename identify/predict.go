package identify

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"

	"hrtfrig/internal/sessiondir/record"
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
	// Leakage is what the echoes of the other loudspeakers leave in a finished response, and Echoes what
	// its window lets in of its own or cuts from the head. Both are against the direct sound, and
	// nil for a room without echoes.
	Leakage, Echoes []NoiseBand
	// Return is the seconds that the way back takes, if that is recorded too.
	Return float64
	// WholeSphere says that the rings are estimated together, as a session does those of a close arc that plays a sweep.
	WholeSphere bool
}

// NoiseBand is what the ears hear round one frequency. Bands are given in rising order.
type NoiseBand struct {
	Frequency float64 // Hz
	// NoiseToSignal is in dB: the noise's power over that of all loudspeakers playing the excitation.
	NoiseToSignal float64
}

// Forecast is what the method "auto" is expected to reach with a typical head: NMSE, ERB and ILD in
// dB, its Order, and whether that is Inaudible.
type Forecast = record.Forecast

// A typical head, fitted to simulated turns of measured ones.
const (
	// At a frequency it fills fewestFilled orders, and ordersPerHz·f more: k·r for a radius of 10 cm.
	fewestFilled = 2
	ordersPerHz  = 1.85e-3
	// Beyond those its energy falls by orderDecay dB an order, from orderEdge dB.
	orderEdge  = -15
	orderDecay = 0.55
	// busyTime in seconds is the part of a slot from which shrinkage cannot take the noise.
	busyTime = 2.2e-3
	// shadow is how much worse a band's error is in a bad direction than on average.
	shadow = 2.8
	// peakOverBand is the squared peak of the response at 90°, over the mean power of all spectra.
	peakOverBand = 0.75
)

// The estimate over the whole sphere, and the room.
const (
	// returnShare of the way back's periods count against aliasing. They fall anywhere between those of the way there,
	// and at some frequencies upon them.
	returnShare = 0.5
	// fullArc is the loudspeakers from which on the rings together resolve sphereGain times the orders of one.
	fullArc    = 39
	sphereGain = 1.8
	// These are the error for each unit of Leakage and of Echoes. A leak reaches both ears alike, so it counts for more as
	// the head's shadow deepens, up to shadowedFrom Hz.
	bassLeakGain   = 1
	trebleLeakGain = 5.5
	shadowedFrom   = 12000
	echoGain       = 0.002
	// finishingERB in dB is what is left of a faultless turn.
	finishingERB = 0.25
)

// Predict forecasts the accuracy of a turn.
func Predict(c Conditions) Forecast {
	f := Forecast{Order: max(0, min(autoOrder, int((c.periods(returnShare)-1)/2)))}
	centres, noiseAt := auditoryCentres(c.SampleRate), c.noiseToSignal()
	var nmse, width float64
	for _, hz := range centres {
		noise, aliasing, room := c.errorsAt(hz, noiseAt(hz))
		f.ERB += 2 * levelError(shadow*(noise+room+aliasing/2)) / float64(len(centres))
		// A head's energy lies mostly below 12 kHz.
		weight := hz / (1 + math.Pow(hz/12000, 4))
		nmse, width = nmse+weight*min(1, noise+aliasing+room), width+weight
	}
	if c.Echoes != nil {
		f.ERB = math.Hypot(f.ERB, finishingERB)
	}
	f.NMSE, f.ILD = dsp.PowerDB(nmse/width), f.ERB/3
	f.Inaudible = f.ERB <= hrir.AudibleERB && f.ILD <= hrir.AudibleILD
	return f
}

// periods are those of the turn, and a share of those of the way back.
func (c Conditions) periods(share float64) float64 {
	return (c.Revolution + share*c.Return) * c.SampleRate / float64(max(c.Period, c.Loudspeakers*c.Taps))
}

// errorsAt gives the shares of a response's energy that are wrong at one frequency.
func (c Conditions) errorsAt(hz, noiseToSignal float64) (noise, aliasing, room float64) {
	filled := fewestFilled + ordersPerHz*hz
	periods, resolved := c.periods(1), (c.periods(returnShare)-1)/2
	if c.WholeSphere {
		resolved *= 1 + (sphereGain-1)*min(1, float64(c.Loudspeakers)/fullArc)
		// n orders are 2n+1 values on each ring, of which one sphere keeps (n+1)² in all.
		noiseToSignal *= min(1, (filled+1)*(filled+1)/(2*filled+1)/float64(c.Loudspeakers))
	}
	busy := min(1, busyTime*c.SampleRate/float64(c.Taps))
	noise = noiseToSignal * min(1, (2*min(filled, autoOrder)+1)/periods) * busy
	// The weaker the noise, the more cells stand out of it and are kept.
	noise = wienerExcess * math.Pow(noise/(1+noise), 0.8)
	aliasing = dsp.Power(min(0, orderEdge+orderDecay*(filled-resolved)))
	// With fewer periods than a ring has orders, less is left to tell a leak by.
	leakage := ratioAt(c.Leakage, hz) * max(1, (2*filled+1)/periods)
	leakGain := bassLeakGain + (trebleLeakGain-bassLeakGain)*math.Pow(min(1, hz/shadowedFrom), 1.5)
	return noise, aliasing, leakGain*leakage + echoGain*ratioAt(c.Echoes, hz)
}

// ratioAt interpolates a ratio of powers between bands; it is 0 without any.
func ratioAt(bands []NoiseBand, hz float64) float64 {
	if len(bands) == 0 {
		return 0
	}
	for i := 1; i < len(bands); i++ {
		if low, high := bands[i-1], bands[i]; hz < high.Frequency {
			share := max(0, math.Log(hz/low.Frequency)/math.Log(high.Frequency/low.Frequency))
			return dsp.Power(low.NoiseToSignal + share*(high.NoiseToSignal-low.NoiseToSignal))
		}
	}
	return dsp.Power(bands[len(bands)-1].NoiseToSignal)
}

// noiseToSignal gives a ratio of powers at the ears for a frequency.
func (c Conditions) noiseToSignal() func(hz float64) float64 {
	if len(c.Spectrum) > 0 {
		return func(hz float64) float64 { return ratioAt(c.Spectrum, hz) }
	}
	// The room is Fallahi's: a shelf of 35 dB at 1 kHz. The sweep spends least time in the treble,
	// so its response's noise is the mean of the density times f.
	shelf := func(hz float64) float64 {
		const gain = 56.2
		x := hz * hz * hz * hz / 1e12
		return gain * (gain + x) / (1 + gain*x)
	}
	const steps, sweep = 200, 65536
	weighted := 0.0
	for i := range steps {
		share := (float64(i) + 0.5) / (2 * steps)
		weighted += shelf(share*c.SampleRate) * 4 * share / (sweep * steps)
	}
	scale := peakOverBand * dsp.Power(-c.PeakSNR) / (weighted * math.Log(c.SampleRate/40)) / (float64(c.Loudspeakers) / 2)
	return func(hz float64) float64 { return scale * shelf(hz) }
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
