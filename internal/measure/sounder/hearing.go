package sounder

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/speaker"
)

// heardCrest is the least peak over RMS noise of a response that counts as heard.
const heardCrest = 8

// burstTaps is the block in which a rattle is looked for: about as long as one lasts.
const burstTaps = 256

// Noise is what deconvolution makes of silence.
type Noise struct {
	Response    sweep.Response
	Power       float64 // per tap
	TreblePower float64 // the same after speaker.HighPassed
	// trebleBurst is the greatest TreblePower of any burstTaps.
	trebleBurst float64
	scatters    map[int]float64
	// Density is the recording's own power in each of bands.Centres, against white noise of RMS 1.
	Density []float64
}

func newNoise(recording []float32, response sweep.Response, rate float64) *Noise {
	n, treble, burst := float64(len(response)), speaker.HighPassed(response, rate), 0.0
	for block := range slices.Chunk(treble, burstTaps) {
		burst = max(burst, dsp.Energy(block)/burstTaps)
	}
	// The taper keeps the rumble out of the treble.
	tapered := sweep.Taper(dsp.Converted[float64](recording), len(recording)/2, len(recording)/2)
	density := bands.NewMeter(rate, len(tapered)).Powers(tapered)
	floats.Scale(1/(sweep.TaperPower*float64(len(tapered))), density)
	return &Noise{response, dsp.Energy(response) / n, dsp.Energy(treble) / n, burst, map[int]float64{}, density}
}

// Scatter is the standard deviation of the noise's energy in so many taps.
func (n *Noise) Scatter(taps int) float64 {
	if _, known := n.scatters[taps]; !known {
		sum, count := 0.0, 0.0
		for block := range slices.Chunk(n.Response, taps) {
			excess := dsp.Energy(block) - n.Power*float64(len(block))
			sum, count = sum+excess*excess, count+1
		}
		n.scatters[taps] = math.Sqrt(sum / count)
	}
	return n.scatters[taps]
}

// Hearing is what one microphone heard of one sweep.
type Hearing struct {
	Heard, Clipped bool
	// Response starts at sample Start of the stream, as it ran before any slip.
	Response []float64
	Start    int
	Arrival  float64 // tap of Response
	Sign     int
	Peak     float64
	// Treble is the energy of the high-passed direct sound, and energy that of the whole response.
	Treble, energy float64
	// Harmonics holds orders 2 to 5, each arriving at tap HarmonicLead.
	Harmonics [][]float64
	// stray is the energy above the fifth harmonic that stands out of the noise.
	stray float64
}

// StrayShare is the energy above the fifth harmonic, over that of the response.
func (h *Hearing) StrayShare() float64 {
	if !h.Heard {
		return 0
	}
	return h.stray / h.energy
}

// agrees reports whether two hearings of one loudspeaker differ by no more than their noise, or by less than −45 dB.
func (h *Hearing) agrees(other *Hearing, n *Noise) bool {
	const margin, negligible = 2, 3e-5
	distance := floats.Distance(h.Response, other.Response, 2)
	return h.Start == other.Start && distance*distance < margin*2*n.Power*float64(len(h.Response))+negligible*h.energy
}

// HarmonicLead is how much is kept of the time before a harmonic, which rings early.
func (s *Sounding) HarmonicLead() int {
	return min(s.Samples(0.012), int((s.Sweep.Advance(6)-s.Sweep.Advance(5))/3))
}

// hear takes apart the recording of loudspeaker m that starts at a frame of its exchange.
func (s *Sounder) hear(recording []float32, first, m int, n *Noise) *Hearing {
	rate, slack := s.Rate, s.Samples(slackSeconds)
	response := s.deconvolver.Response(recording)
	from := s.expected(m) - first - min(slack, int(s.Sweep.Advance(2)/2))
	treble := speaker.HighPassed(response.Cut(from, 3*slack), rate)
	near := speaker.Onset(treble[:2*slack])
	treblePeak, _ := dsp.Peak(treble)
	inputPeak, _ := dsp.Peak(recording)
	h := &Hearing{
		Heard:    treblePeak > heardCrest*math.Sqrt(n.TreblePower) && treblePeak > 1e-9,
		Clipped:  inputPeak >= clipLevel,
		Response: response.Cut(from+near-s.Lead, s.Length),
		Start:    first + from + near - s.Lead - s.slip,
		Treble:   dsp.Energy(treble[max(0, near-s.Samples(0.0005)) : near+s.Samples(0.002)]),
	}
	h.Peak, _ = dsp.Peak(h.Response)
	h.energy = max(h.Treble, dsp.Energy(h.Response)-n.Power*float64(s.Length))
	h.Arrival, h.Sign = speaker.Arrival(h.Response, s.Lead, rate)
	for order := 2; order <= 5; order++ {
		h.Harmonics = append(h.Harmonics, response.Harmonic(s.Sweep, order, from+near, s.HarmonicLead(), s.Length))
	}
	h.stray = s.strayEnergy(response, from+near, n)
	return h
}

// strayEnergy sums what stands out of the noise ahead of the fifth harmonic. Whatever a loudspeaker
// gives out far above the frequency it is fed with lands there.
func (s *Sounder) strayEnergy(response sweep.Response, arrival int, n *Noise) float64 {
	from, to := -s.Sweep.Frames*9/10, -int(s.Sweep.Advance(5.5))
	if to <= from {
		return 0
	}
	const taps = burstTaps
	var powers []float64
	for block := range slices.Chunk(speaker.HighPassed(response.Cut(arrival+from, max(taps, (to-from)/taps*taps)), s.Rate), taps) {
		powers = append(powers, dsp.Energy(block)/taps)
	}
	// The room may have grown noisier since it was listened to, but then all blocks have.
	floor := max(n.TreblePower, slices.Min(powers))
	stray := 0.0
	for _, power := range powers {
		if power > 2*max(floor, n.trebleBurst*floor/(n.TreblePower+math.SmallestNonzeroFloat64)) {
			stray += (power - floor) * taps
		}
	}
	return stray
}
