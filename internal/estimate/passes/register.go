package passes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
)

// size is the RMS of a movement on each axis: turn in degrees, shift in mm, clock in µs.
type size struct{ turn, shift, clock float64 }

var (
	// firstSize is more than most people sway, so that the first fit is led by the onsets alone.
	firstSize = size{2, 4, 10}
	// leastSize is a dummy head's.
	leastSize = size{0.005, 0.01, 0.03}
)

const (
	// rounds of fitting settle the weights and the size of the sway.
	rounds = 3
	// zones divide the directions from opposite an ear to in front of it. Onsets scatter far more in the shadow.
	zones = 8
	// leastScatter in µs is the detail that a smooth head has beyond the bumps.
	leastScatter = 1.0
	// outlier is the multiple of the scatter at which a look has half its weight. An onset jumps where a second peak takes over.
	outlier = 2.5
	// leastTwice of a turn must have been heard twice. Nearer the turning point the person has had no time to move.
	leastTwice = 0.2
)

// registration explains all onsets by one head that keeps its shape, and a slow course of its pose. What the passes
// differ by can only be the pose. What they have in common is shared out by how likely a head is to have it.
type registration struct {
	course
	// sway is taken from the difference between the passes alone, so that a still head is never bent into a usual one.
	sway size
	// doubt is the share of the sway's effect on the ITD, as an RMS, of which the course remains unsure.
	doubt float64
	// twice is the share of the first pass that the second has too.
	twice float64

	take     identify.Take
	shape    shape
	looks    []look
	meetings []meeting
	// partners gives, for each knot, the frame of the first pass with the same azimuth; within the first, that of the second.
	partners []float64
	rows     [][]term
	// misfits are the onsets less the fit, in µs.
	misfits []float64
}

// register gives nil for no excitation, or if the passes have too little in common.
func (e *excitation) register(ctx context.Context, passes []identify.Span) (*registration, error) {
	if e == nil {
		return nil, nil
	}
	var looks []look
	for pass, span := range passes {
		some, err := e.lookAt(ctx, pass, span)
		if err != nil {
			return nil, err
		}
		looks = append(looks, some...)
	}
	return explain(e.take, passes, looks), nil
}

func explain(take identify.Take, passes []identify.Span, looks []look) *registration {
	r := &registration{
		course: newCourse(passes, take.SampleRate), sway: firstSize,
		take: take, shape: newShape(len(take.Loudspeakers)), looks: centred(looks, len(take.Loudspeakers)), meetings: meet(take, looks),
	}
	if len(r.frames) < 2 || len(r.meetings) < fewestMeetings {
		return nil
	}
	r.findPartners(passes)
	if r.twice < leastTwice {
		return nil
	}
	for _, l := range r.looks {
		r.rows, r.misfits = append(r.rows, r.terms(l)), append(r.misfits, l.onset)
	}
	var factor mat.Cholesky
	for range rounds {
		normal, side := r.equations()
		var solution mat.VecDense
		if !r.addPriors(normal) || !factor.Factorize(normal) || factor.SolveVecTo(&solution, side) != nil {
			return nil
		}
		r.accept(solution.RawVector().Data)
	}
	r.doubt = r.doubtOf(&factor)
	r.spareTheHead()
	return r
}

// centred takes each loudspeaker's usual onset out of its looks.
func centred(looks []look, loudspeakers int) []look {
	onsets, usual := make([][]float64, loudspeakers), make([]float64, loudspeakers)
	for _, l := range looks {
		onsets[l.loudspeaker] = append(onsets[l.loudspeaker], l.onset)
	}
	for m := range usual {
		if onsets[m] != nil {
			usual[m] = dsp.Median(onsets[m])
		}
	}
	looks = slices.Clone(looks)
	for i, l := range looks {
		looks[i].onset -= usual[l.loudspeaker]
	}
	return looks
}

// unknown is the place of a knot's axis, after those of the shape.
func (r *registration) unknown(knot, axis int) int { return r.shape.unknowns() + knot*axes + axis }

func (r *registration) terms(l look) []term {
	return r.appendPose(r.shape.appendTerms(make([]term, 0, 4*overlap), l), l.frame, leverage(l.source, l.ear))
}

func (r *registration) appendPose(terms []term, frame float64, lever pose) []term {
	knot, share := r.between(frame)
	for next, part := range [2]float64{1 - share, share} {
		for axis, factor := range lever {
			terms = append(terms, term{r.unknown(knot+next, axis), part * factor})
		}
	}
	return terms
}

func zoneOf(l look) int { return min(zones-1, int((facing(l.source, l.ear)+1)/2*zones)) }

// scatters are the robust RMS of the misfits in each zone.
func (r *registration) scatters() (scatters [zones]float64) {
	var sizes [zones][]float64
	for i, l := range r.looks {
		sizes[zoneOf(l)] = append(sizes[zoneOf(l)], math.Abs(r.misfits[i]))
	}
	for zone, all := range sizes {
		if all != nil {
			scatters[zone] = max(leastScatter, medianToRMS*dsp.QuantileInPlace(all, 0.5))
		}
	}
	return scatters
}

// medianToRMS holds for the size of a Gaussian.
const medianToRMS = 1.48

func (r *registration) equations() (*mat.SymDense, *mat.VecDense) {
	n, scatters := r.unknown(len(r.frames), 0), r.scatters()
	sums, side := make([]float64, n*n), make([]float64, n)
	for i, row := range r.rows {
		scatter, excess := scatters[zoneOf(r.looks[i])], r.misfits[i]/outlier
		weight := 1 / (scatter*scatter + excess*excess)
		for j, a := range row {
			line, weighted := sums[a.unknown*n:][:n], weight*a.factor
			side[a.unknown] += weighted * r.looks[i].onset
			for _, b := range row[j:] {
				line[b.unknown] += weighted * b.factor
			}
		}
	}
	return mat.NewSymDense(n, sums), mat.NewVecDense(n, side)
}

func (r *registration) addPriors(normal *mat.SymDense) bool {
	r.shape.addPrior(normal)
	for axis, size := range (pose{r.sway.turn, r.sway.turn, r.sway.shift, r.sway.shift, r.sway.shift, r.sway.clock}) {
		precision, ok := r.precision(r.take, axis, size)
		if !ok {
			return false
		}
		for i := range r.frames {
			for j := i; j < len(r.frames); j++ {
				a, b := r.unknown(i, axis), r.unknown(j, axis)
				normal.SetSym(a, b, normal.At(a, b)+precision.At(i, j))
			}
		}
	}
	return true
}

func (r *registration) accept(solution []float64) {
	for knot := range r.poses {
		r.poses[knot] = pose(solution[r.unknown(knot, 0):])
	}
	for i, row := range r.rows {
		r.misfits[i] = r.looks[i].onset
		for _, t := range row {
			r.misfits[i] -= t.factor * solution[t.unknown]
		}
	}
	r.sway = r.swayOf()
}

// interaural is the ITD that one unit of each axis adds. A shift adds none.
func interaural(l look) pose { return leverage(l.source, 0).minus(leverage(l.source, 1)) }

// doubtOf reads the course's covariance off the factored equations, in which it comes last.
func (r *registration) doubtOf(factor *mat.Cholesky) float64 {
	first, n := r.shape.unknowns(), factor.SymmetricDim()
	var upper, root mat.TriDense
	factor.UTo(&upper)
	if root.InverseTri(upper.SliceTri(first, n)) != nil {
		return 1
	}
	var unsure, whole float64
	sum := make([]float64, n-first)
	for i := 0; i < len(r.looks); i += 1 + len(r.looks)/500 {
		lever := interaural(r.looks[i])
		clear(sum)
		for _, t := range r.appendPose(nil, r.looks[i].frame, lever) {
			for j := t.unknown - first; j < len(sum); j++ {
				sum[j] += t.factor * root.At(t.unknown-first, j)
			}
		}
		unsure, whole = unsure+dsp.Energy(sum), whole+lever.dot(lever)
	}
	return min(1, math.Sqrt(unsure/whole)/r.sway.turn)
}
