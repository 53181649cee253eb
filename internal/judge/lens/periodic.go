package lens

import (
	"context"
	"math"
	"math/cmplx"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// periodic is the lens for an excitation that repeats. It cuts the recording into cells of whole
// periods, during which the head turns little, and folds each into one period. It works on the
// recording's first difference, which keeps a room's rumble from leaking out of a cell's edges.
type periodic struct {
	*Turn
	reader  *stretch.Reader
	cycle   int     // samples after which the excitation repeats, up to sign
	sign    float64 // −1 if it is negated each cycle
	cell    int     // frames
	fft     *dsp.FFT
	bands   []int        // band b is the bins from bands[b] up to bands[b+1]
	inverse []complex128 // turns a folded difference into the long response
	cells   []cellSummary
}

const mostBands = 6

// cellDegrees is how far the head turns during a cell, if a period is shorter than that.
const cellDegrees = 0.8

// bandPowers has an entry for each ear and band.
type bandPowers [2][mostBands]float64

// cellSummary is what the survey keeps of a cell.
type cellSummary struct {
	power bandPowers
	// bend is the power of the second difference from the cell before to the one after: small while
	// the head turns smoothly, six times the power for noise.
	bend bandPowers
}

func newPeriodic(ctx context.Context, t *Turn, cycle int, sign float64) *periodic {
	n := len(t.Excitation)
	p := &periodic{
		Turn: t, reader: stretch.NewReader(ctx, t.Recording), cycle: cycle, sign: sign,
		cell: cycle * max(1, t.framesFor(cellDegrees, 0.45)/cycle), fft: dsp.NewFFT(n),
	}
	// Bands with few bins would vary too much by chance.
	leastBins := 5 * n / cycle
	for _, edge := range [mostBands + 1]float64{500, 1000, 1600, 2500, 4000, 6500, 11000} {
		bin := max(1, min(n/2, int(edge*float64(n)/t.SampleRate)))
		if len(p.bands) == 0 || bin-p.bands[len(p.bands)-1] >= leastBins {
			p.bands = append(p.bands, bin)
		}
	}
	if len(p.bands) == 1 {
		p.bands = append(p.bands, n/2+1)
	}
	p.inverse = gauge.Inverted(p.fft.Forward(nil, t.Excitation))
	for f := range p.inverse {
		z := cmplx.Rect(1, -2*math.Pi*float64(f)/float64(n))
		p.inverse[f] *= emphasis(z, t.SampleRate) * complex(float64(n/cycle), 0)
	}
	return p
}

// EmphasisDelay is that of emphasis, in samples.
const EmphasisDelay = 1

// emphasis, for z a delay of one sample, follows a first difference. Together they pass from
// 1.2 kHz to below half the sample rate, and being causal they move no energy ahead of an onset.
func emphasis(z complex128, rate float64) complex128 {
	return (1 + z) * (1 + z) / (4 * (1 - complex(emphasisPole(rate), 0)*z))
}

func emphasisPole(rate float64) float64 { return math.Exp(-2 * math.Pi * min(1200/rate, 0.1)) }

func (p *periodic) Size() int    { return p.fft.Len() }
func (p *periodic) Reach() int64 { return int64(p.cell) }
func (p *periodic) Err() error   { return p.reader.Err }

// phase is the place in the excitation that a frame answers to.
func (p *periodic) phase(frame int64) int { return int(gauge.Modulo(frame-p.Latency, int64(p.Size()))) }

// folded is a period for each ear, indexed by phase.
type folded [2][]float64

func (p *periodic) newFolded() folded {
	return folded{make([]float64, p.Size()), make([]float64, p.Size())}
}

// addFolded adds the cell that starts at a frame, weighted from one value at its start to another at its end.
func (p *periodic) addFolded(sum folded, first int64, from, to float64) {
	n := p.Size()
	cycles := float64(p.cell / p.cycle)
	step := (to - from) / cycles / float64(p.cell)
	for ear, samples := range p.reader.Read(first-1, p.cell+1) {
		weight := from / cycles
		for phase := p.phase(first); len(samples) > 1; phase = 0 {
			run := sum[ear][phase:min(n, phase+len(samples)-1)]
			now := samples[1:][:len(run)]
			for k := range run {
				run[k] += weight * float64(now[k]-samples[k])
				weight += step
			}
			samples = samples[len(run):]
		}
	}
}

// complete gives both halves of an odd excitation's period what was heard in either.
func (p *periodic) complete(sum folded) folded {
	if p.sign > 0 {
		return sum
	}
	for _, x := range sum {
		for i := range p.cycle {
			x[i] -= x[i+p.cycle]
			x[i+p.cycle] = -x[i]
		}
	}
	return sum
}

// fold is the mean period of the cell that starts at a frame.
func (p *periodic) fold(first int64) folded {
	sum := p.newFolded()
	p.addFolded(sum, first, 1, 1)
	return p.complete(sum)
}

func (p *periodic) transform(x folded) gauge.Spectra {
	return gauge.Spectra{p.fft.Forward(nil, x[0]), p.fft.Forward(nil, x[1])}
}

// View interpolates every phase to the same moment, between the cells on either side.
func (p *periodic) View(frame int64) gauge.Spectra {
	sum := p.newFolded()
	p.addFolded(sum, frame-int64(p.cell), 0, 1)
	p.addFolded(sum, frame, 1, 0)
	bins := p.transform(p.complete(sum))
	for _, ear := range bins {
		for f := range ear {
			ear[f] *= p.inverse[f]
		}
	}
	return bins
}

func (p *periodic) Profile(frames []int64) []float64 {
	energy, long := make([]float64, p.cycle), make([]float64, p.Size())
	for _, frame := range frames {
		for _, bins := range p.View(frame) {
			addShares(energy, p.fft.Inverse(long, bins)[:p.cycle])
		}
	}
	return energy
}

// addShares adds each tap's share of a response's energy, so that a cough counts no more than any other view.
func addShares(shares, response []float64) {
	scale := 1 / (dsp.Energy(response) + gauge.Tiny)
	for k, v := range response {
		shares[k] += v * v * scale
	}
}

// start is the first frame of a cell of the survey.
func (p *periodic) start(cell int) int64 {
	return max(0, p.Latency, p.From-surveyMargin*p.Reach()) + int64(cell)*int64(p.cell)
}

// surveyMargin is the cells beyond both ends of a survey that a break at the very end needs.
const surveyMargin = widestGap + 3

func (p *periodic) cellAt(frame int64) int { return int((frame - p.start(0)) / int64(p.cell)) }

func (p *periodic) Survey() (ppm float64, heard [2]bool) {
	p.cells = make([]cellSummary, max(0, p.cellAt(min(p.Recording.Frames(), p.Usable.End+surveyMargin*p.Reach()))))
	lags := make([]float64, len(p.cells))
	sum := p.newFolded()
	var oldest, middle, newest gauge.Spectra
	for j := range p.cells {
		if p.Err() != nil {
			return 0, heard
		}
		clear(sum[0])
		clear(sum[1])
		p.addFolded(sum, p.start(j), 1, 1)
		oldest, middle, newest = middle, newest, oldest
		for ear, x := range p.complete(sum) {
			newest[ear] = p.fft.Forward(newest[ear], x)
			for b := range len(p.bands) - 1 {
				var power, bend float64
				for f := p.bands[b]; f < p.bands[b+1]; f++ {
					power += dsp.BinPower(newest[ear][f])
					if j >= 2 {
						bend += dsp.BinPower(newest[ear][f] - middle[ear][f] - middle[ear][f] + oldest[ear][f])
					}
				}
				p.cells[j].power[ear][b] = power
				p.cells[max(0, j-1)].bend[ear][b] = bend
			}
			if j >= 1 {
				lags[j] += p.phaseLag(middle[ear], newest[ear]) / 2
			}
		}
	}
	first, end := max(1, p.cellAt(p.Usable.First)+1), min(len(p.cells)-1, p.cellAt(p.Usable.End))
	if first >= end {
		return 0, [2]bool{true, true}
	}
	return 1e6 * steadyMean(lags[first:end], 1) / float64(p.cell), p.repeating(p.cells[first:end])
}

// phaseLag is a quick lag from the phase between 1 and 2 kHz, good for up to a quarter of a millisecond.
func (p *periodic) phaseLag(earlier, later []complex128) float64 {
	n := float64(p.Size())
	low := max(1, int(min(1000/p.SampleRate, 0.1)*n))
	var cross complex128
	var weight, moment float64
	for f := low; f <= min(2*low, len(later)-1); f++ {
		cross += later[f] * cmplx.Conj(earlier[f])
		weight += dsp.BinPower(later[f])
		moment += dsp.BinPower(later[f]) * 2 * math.Pi * float64(f) / n
	}
	return -cmplx.Phase(cross) * weight / (moment + gauge.Tiny)
}

// steadyMean is the mean of x, with its neighbours' median in place of a value that strays from that.
func steadyMean(x []float64, tolerance float64) float64 {
	var sum float64
	for i, v := range x {
		if usual := dsp.Median(gauge.Around(x, i, 5)); math.Abs(v-usual) > tolerance {
			v = usual
		}
		sum += v
	}
	return sum / max(1, float64(len(x)))
}

// repeating reports for each ear whether some band, for a good part of the time, holds more than noise.
func (p *periodic) repeating(cells []cellSummary) (heard [2]bool) {
	shares := make([]float64, len(cells))
	for ear := range heard {
		for b := range len(p.bands) - 1 {
			for j, c := range cells {
				shares[j] = (c.bend[ear][b] + gauge.Tiny) / (6*c.power[ear][b] + gauge.Tiny)
			}
			heard[ear] = heard[ear] || dsp.Quantile(shares, 0.25) < 0.35
		}
	}
	return heard
}
