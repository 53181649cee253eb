package head

import (
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/sim/filter"
)

// analyticEar is one side of the built-in head. The sides differ, as a person's do, but the line through
// the ears is the head's own axis.
type analyticEar struct {
	position r3.Vec  // on the unit sphere
	radius   float64 // s of flight from the centre
	pinna    float64 // scales the pinna's delays
	canal    float64 // Hz of the concha's resonance
}

var analyticEars = [2]analyticEar{
	{sphere.At(96, -8), 0.0885 / 343, 1, 4200},
	{sphere.At(-96, -8), 0.086 / 343, 1.09, 3900},
}

// Analytic is a shadowing sphere with two pinna echoes, a concha and a shoulder for each ear.
func Analytic(rate float64) *Head {
	h := &Head{Rate: rate, Centre: int(0.0007*rate) + filter.Reach, step: fineStep}
	h.Taps = h.Centre + int(0.0024*rate)
	h.at = func(d hrir.Direction) hrir.Pair {
		source := sphere.At(d.Azimuth, d.Elevation)
		return hrir.Pair{analyticEars[0].response(source, h), analyticEars[1].response(source, h)}
	}
	return h
}

func (e analyticEar) response(source r3.Vec, h *Head) []float64 {
	facing := r3.Dot(source, e.position)
	// The square term is the detour round the head. All terms are smooth, even behind it.
	arrival := float64(h.Centre) + h.Rate*e.radius*(0.28*(1-facing)*(1-facing)/2-facing)
	lit := (1 + facing) / 2
	x := make([]float64, h.Taps)
	for _, echo := range [][2]float64{
		{0, 1},
		{e.pinna * (65e-6 - 22e-6*source.Z + 6e-6*source.X), 0.15 + 0.4*lit},
		{e.pinna * (190e-6 - 50e-6*source.Z + 35e-6*source.X), -0.3 * lit * (0.7 + 0.3*source.X)},
		{700e-6 + 300e-6*source.Z, 0.08 * lit},
	} {
		filter.AddImpulse(x, arrival+echo[0]*h.Rate, echo[1])
	}
	filter.Chain{
		filter.HighShelf(1200, -17+21*lit+2*source.X, h.Rate),
		filter.Peaking(e.canal, 2+7*lit, 1.4, h.Rate),
		filter.LowPass(min(17000, 0.42*h.Rate), h.Rate),
	}.Filter(x)
	for k := range x {
		x[k] *= 0.75 * filter.Rise(float64(len(x)-k)/(0.0005*h.Rate))
	}
	return x
}
