package calibration

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
)

// heardCrest is the least peak over RMS noise of a response that counts as heard.
const heardCrest = 8

// hannPower is the mean square of a raised cosine.
const hannPower = 0.375

const burstTaps = 256

// noise is what deconvolution makes of silence.
type noise struct {
	response    sweep.Response
	power       float64 // per tap
	treblePower float64 // the same after highPassed
	// trebleBurst is the greatest treblePower of any burstTaps.
	trebleBurst float64
	scatters    map[int]float64
	// density is the recording's own power in each band, against white noise of RMS 1.
	density []float64
}

func newNoise(recording []float32, response sweep.Response, rate float64) *noise {
	n, treble, burst := float64(len(response)), highPassed(response, rate), 0.0
	for block := range slices.Chunk(treble, burstTaps) {
		burst = max(burst, dsp.Energy(block)/burstTaps)
	}
	// The taper keeps the rumble out of the treble.
	tapered := sweep.Taper(dsp.Converted[float64](recording), len(recording)/2, len(recording)/2)
	density := newBands(rate, len(tapered)).powers(tapered)
	floats.Scale(1/(hannPower*float64(len(tapered))), density)
	return &noise{response, dsp.Energy(response) / n, dsp.Energy(treble) / n, burst, map[int]float64{}, density}
}

// scatter is the standard deviation of the noise's energy in so many taps.
func (n *noise) scatter(taps int) float64 {
	if _, known := n.scatters[taps]; !known {
		sum, count := 0.0, 0.0
		for block := range slices.Chunk(n.response, taps) {
			excess := dsp.Energy(block) - n.power*float64(len(block))
			sum, count = sum+excess*excess, count+1
		}
		n.scatters[taps] = math.Sqrt(sum / count)
	}
	return n.scatters[taps]
}

// hearing is what one microphone heard of one sweep.
type hearing struct {
	heard, clipped bool
	// response starts at sample start of the stream, as it ran before any slip.
	response []float64
	start    int
	arrival  float64 // tap of response
	sign     int
	peak     float64
	// treble is the energy of the high-passed direct sound, and energy that of the whole response.
	treble, energy float64
	// harmonics holds orders 2 to 5, each arriving at tap harmonicLead.
	harmonics [][]float64
	// stray is the energy above the fifth harmonic that stands out of the noise.
	stray float64
}

func (h *hearing) strayShare() float64 {
	if !h.heard {
		return 0
	}
	return h.stray / h.energy
}

// harmonicLead is how much is kept of the time before a harmonic, which rings early.
func (s *sounder) harmonicLead() int {
	return min(s.samples(0.012), int((s.sweep.Advance(6)-s.sweep.Advance(5))/3))
}

// hear takes apart the recording of loudspeaker m that starts at a frame of its exchange.
func (s *sounder) hear(recording []float32, first, m int, n *noise) *hearing {
	rate, slack := s.p.Rate(), s.samples(slackSeconds)
	response := s.deconvolver.Response(recording)
	from := s.expected(m) - first - min(slack, int(s.sweep.Advance(2)/2))
	treble := highPassed(response.Cut(from, 3*slack), rate)
	near := onset(treble[:2*slack])
	treblePeak, _ := dsp.Peak(treble)
	inputPeak, _ := dsp.Peak(recording)
	h := &hearing{
		heard:    treblePeak > heardCrest*math.Sqrt(n.treblePower) && treblePeak > 1e-9,
		clipped:  inputPeak >= clipLevel,
		response: response.Cut(from+near-s.lead, s.length),
		start:    first + from + near - s.lead - s.slip,
		treble:   dsp.Energy(treble[max(0, near-s.samples(0.0005)) : near+s.samples(0.002)]),
	}
	h.peak, _ = dsp.Peak(h.response)
	h.energy = max(h.treble, dsp.Energy(h.response)-n.power*float64(s.length))
	h.arrival, h.sign = arrivalOf(h.response, s.lead, rate)
	for order := 2; order <= 5; order++ {
		h.harmonics = append(h.harmonics, response.Harmonic(s.sweep, order, from+near, s.harmonicLead(), s.length))
	}
	h.stray = s.strayEnergy(response, from+near, n)
	return h
}

// strayEnergy sums what stands out of the noise ahead of the fifth harmonic. Whatever a loudspeaker
// gives out far above the frequency it is fed with lands there.
func (s *sounder) strayEnergy(response sweep.Response, arrival int, n *noise) float64 {
	from, to := -s.sweep.Frames*9/10, -int(s.sweep.Advance(5.5))
	if to <= from {
		return 0
	}
	const taps = burstTaps
	var powers []float64
	for block := range slices.Chunk(highPassed(response.Cut(arrival+from, max(taps, (to-from)/taps*taps)), s.p.Rate()), taps) {
		powers = append(powers, dsp.Energy(block)/taps)
	}
	// The room may have grown noisier since it was listened to, but then all blocks have.
	floor := max(n.treblePower, slices.Min(powers))
	stray := 0.0
	for _, power := range powers {
		if power > 2*max(floor, n.trebleBurst*floor/(n.treblePower+math.SmallestNonzeroFloat64)) {
			stray += (power - floor) * taps
		}
	}
	return stray
}
