package turntable

import (
	"cmp"
	"math"
	"slices"
	"time"

	"hrtfrig/internal/dsp"
)

const (
	// A step is the difference of the means of edgeCells cells after and before it. The cells are
	// short against the decay of an AC-coupled input and long enough to average hiss.
	cellTime  = 0.25e-3 // seconds
	edgeCells = 4
	// noiseCells make one block, whose greatest step measures the noise.
	noiseCells = 400
	// An edge must exceed the noise by this factor, this share of the greatest edge, and −60 dB.
	aboveNoise, shareOfGreatest, faintest = 3, 0.5, 1e-3
	keptEdges                             = 4096
	// widestPulse is a share of the turn.
	widestPulse = 1.0 / 12
)

// PulseFinder finds a table's index pulses in a stream of audio. It goes by their edges, so
// neither polarity, width, offset nor AC coupling matter.
type PulseFinder struct {
	rate, widest float64
	cellSamples  int

	sum    float64 // of the cell being filled
	filled int
	cells  [2 * edgeCells]float64 // the latest, oldest first
	count  int                    // cells so far

	edge      edge // greatest step of the present run of one sign
	edges     []edge
	blockPeak float64
	noise     []float64 // peaks of the blocks so far
}

type edge struct{ seconds, height float64 }

// NewPulseFinder takes the sample rate in Hz and the rough time of a turn.
func NewPulseFinder(rate float64, revolution time.Duration) *PulseFinder {
	return &PulseFinder{rate: rate, widest: widestPulse * revolution.Seconds(), cellSamples: max(1, int(rate*cellTime))}
}

// Write takes the next samples of the index channel.
func (f *PulseFinder) Write(samples []float32) {
	for _, x := range samples {
		f.sum += float64(x)
		f.filled++
		if f.filled == f.cellSamples {
			copy(f.cells[:], f.cells[1:])
			f.cells[len(f.cells)-1] = f.sum / float64(f.cellSamples)
			f.sum, f.filled = 0, 0
			f.count++
			if f.count >= len(f.cells) {
				f.step()
			}
		}
	}
}

func (f *PulseFinder) step() {
	height := 0.0
	for i := range edgeCells {
		height += (f.cells[edgeCells+i] - f.cells[i]) / edgeCells
	}
	if math.IsNaN(height) || math.IsInf(height, 0) {
		return
	}
	f.blockPeak = max(f.blockPeak, math.Abs(height))
	if f.count%noiseCells == 0 {
		f.noise, f.blockPeak = append(f.noise, f.blockPeak), 0
	}
	// The decay of one edge has the sign of the next, so a run also ends when its peak is well past.
	if height*f.edge.height < 0 || math.Abs(height) < math.Abs(f.edge.height)/4 {
		f.keep(f.edge)
		f.edge = edge{}
	}
	if math.Abs(height) > math.Abs(f.edge.height) {
		f.edge = edge{float64((f.count-edgeCells)*f.cellSamples) / f.rate, height}
	}
}

// keep stores an edge, and forgets the smaller half when there are too many.
func (f *PulseFinder) keep(e edge) {
	if math.Abs(e.height) < faintest {
		return
	}
	f.edges = append(f.edges, e)
	if len(f.edges) == 2*keptEdges {
		slices.SortFunc(f.edges, func(a, b edge) int { return cmp.Compare(math.Abs(b.height), math.Abs(a.height)) })
		f.edges = f.edges[:keptEdges]
	}
}

// Pulses are the centres of the pulses so far, in seconds from the first sample. A pulse that the
// start or end of the recording cut is left out.
func (f *PulseFinder) Pulses() []float64 {
	edges := append(slices.Clone(f.edges), f.edge)
	least := max(faintest, aboveNoise*dsp.Median(append(slices.Clone(f.noise), f.blockPeak)))
	for _, e := range edges {
		least = max(least, shareOfGreatest*math.Abs(e.height))
	}
	edges = slices.DeleteFunc(edges, func(e edge) bool { return math.Abs(e.height) < least })
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.seconds, b.seconds) })

	var whole, rising, falling []float64
	for len(edges) > 0 {
		first, end := edges[0], 1
		for end < len(edges) && edges[end].seconds-first.seconds <= f.widest {
			end++
		}
		switch {
		case slices.ContainsFunc(edges[:end], func(e edge) bool { return e.height*first.height < 0 }):
			whole = append(whole, (first.seconds+edges[end-1].seconds)/2)
		case first.height > 0:
			rising = append(rising, first.seconds)
		default:
			falling = append(falling, first.seconds)
		}
		edges = edges[end:]
	}
	// Some sensors give a step that dies away, always of one sign. Lone edges of both signs are
	// halves of pulses.
	if len(whole) == 0 && (len(rising) == 0 || len(falling) == 0) {
		return append(rising, falling...)
	}
	return whole
}
