package mesm

import (
	"context"
	"math"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sweep"
)

// Round is the responses to one sweep of each loudspeaker.
type Round []hrir.Pair

// margin in seconds is deconvolved beyond a round's ends, and faded there.
const margin = 0.05

// Cutter deconvolves rounds. It is for one goroutine.
type Cutter struct {
	layout      Layout
	taps        int
	deconvolver *sweep.Deconvolver
	ears        [2][]float32
}

// NewCutter keeps so many taps of each response.
func NewCutter(l Layout, taps int) *Cutter {
	frames := l.Frames + taps + 3*int(margin*l.SampleRate)
	// Sweeps that follow each other closely are deconvolved together, up to a few lengths at a time.
	frames += min(l.Offsets[len(l.Offsets)-1], 3*l.Frames)
	ears := [2][]float32{make([]float32, frames), make([]float32, frames)}
	return &Cutter{l, taps, sweep.NewDeconvolver(l.Sweep(), l.Amplitude, frames), ears}
}

// Frames is how many a round needs from its first on.
func (c *Cutter) Frames() int64 { return int64(c.layout.Span() + c.taps) }

// Cut takes the round whose first sample is answered by a frame. What the recording lacks is silence.
func (c *Cutter) Cut(recording identify.Recording, frame int64) (Round, error) {
	offsets, edge := c.layout.Offsets, int(margin*c.layout.SampleRate)
	round := make(Round, len(offsets))
	for m := 0; m < len(offsets); {
		first := frame + int64(offsets[m]-edge)
		from, to := max(0, first), min(recording.Frames(), first+int64(len(c.ears[0])))
		clear(c.ears[0])
		clear(c.ears[1])
		if from < to {
			if err := recording.ReadAt(c.ears[0][from-first:to-first], c.ears[1][from-first:to-first], from); err != nil {
				return nil, err
			}
		}
		end := m
		for end < len(offsets) && offsets[end]-offsets[m] <= 3*c.layout.Frames {
			end++
		}
		for ear, x := range c.ears {
			for k := range edge {
				gain := float32(sweep.Ramp(k, edge))
				x[k], x[len(x)-1-k] = gain*x[k], gain*x[len(x)-1-k]
			}
			response := c.deconvolver.Response(x)
			for i := m; i < end; i++ {
				round[i][ear] = response.Cut(offsets[i]-offsets[m]+edge, c.taps)
			}
		}
		m = end
	}
	return round, nil
}

// Place is where a round was recorded.
type Place struct {
	Recording identify.Recording
	Frame     int64
}

// CutAll works on several cores.
func CutAll(ctx context.Context, l Layout, taps int, places []Place) ([]Round, error) {
	const mostCutters = 4 // each holds seconds of sound and its transforms
	rounds := make([]Round, len(places))
	return rounds, parallel.DoWithin(ctx, len(places), mostCutters, func() func(int) error {
		cutter := NewCutter(l, taps)
		return func(i int) (err error) {
			rounds[i], err = cutter.Cut(places[i].Recording, places[i].Frame)
			return err
		}
	})
}

// Tail is the energy in the last third of a pair over all of it: noise, or whatever else does not
// belong there. It is taken of the steps, in which a woofer's ringing does not show.
func Tail(pair hrir.Pair) float64 {
	var late, whole float64
	for _, h := range pair {
		for k := 1; k < len(h); k++ {
			step := (h[k] - h[k-1]) * (h[k] - h[k-1])
			whole += step
			if 3*k >= 2*len(h) {
				late += step
			}
		}
	}
	if !(whole > 0) {
		return 1
	}
	return late / whole
}

// A response is disturbed if its Tail is disturbedExcess times the usual one, and above harmlessTail.
const (
	disturbedExcess = 10
	harmlessTail    = 1e-4
)

// Disturbed holds a Tail against a loudspeaker's usual one.
func Disturbed(tail, usual float64) bool { return tail > max(disturbedExcess*usual, harmlessTail) }

// Arrival is the tap at which a round's sound passes the centre of the head: the loudspeakers'
// median. A sphere's near ear leads the centre by 0.43 of the ITD.
func (r Round) Arrival() float64 {
	var arrivals []float64
	for m := 0; m < len(r); m += 1 + len(r)/8 {
		left, right := dsp.HalfPeakOnset(r[m][hrir.Left]), dsp.HalfPeakOnset(r[m][hrir.Right])
		arrivals = append(arrivals, min(left, right)+0.43*math.Abs(left-right))
	}
	return dsp.Median(arrivals)
}

// Locate finds, to a third of a millisecond, how much later than a frame the first loudspeaker's
// response lies, within reach samples. It looks for the pattern of the offsets in the energy.
func (l Layout) Locate(recording identify.Recording, frame int64, reach int) (int, error) {
	const longest = 10 // seconds of the round's end, whose last response tells one offset from the next
	offsets := l.Offsets
	for offsets[len(offsets)-1]-offsets[0] > int(longest*l.SampleRate) {
		offsets = offsets[1:]
	}
	one, width := l, max(1, int(0.33e-3*l.SampleRate))
	one.Offsets = []int{0}
	long, err := NewCutter(one, offsets[len(offsets)-1]-offsets[0]+2*reach+4*width).Cut(recording, frame+int64(offsets[0]-reach-width))
	if err != nil {
		return 0, err
	}
	best, most := 0, 0.0
	for shift := 0; shift <= 2*reach; shift += width {
		score := 0.0
		for _, offset := range offsets {
			at := offset - offsets[0] + shift
			score += math.Sqrt(dsp.Energy(long[0][0][at:at+3*width]) + dsp.Energy(long[0][1][at:at+3*width]))
		}
		if score > most {
			best, most = shift-reach, score
		}
	}
	return best, nil
}
