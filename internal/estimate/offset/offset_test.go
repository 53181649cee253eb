package offset

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/sphere"
)

// paths are exact ones to 20 loudspeakers at 1.5 m, each misplaced by up to 3 mm.
func paths(microphone r3.Vec, seed uint64) (directions []r3.Vec, lengths []float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for m := range 20 {
		direction := sphere.At(0, -64+8*float64(m))
		source := r3.Scale(1.5+0.003*(2*random.Float64()-1), direction)
		directions, lengths = append(directions, direction), append(lengths, r3.Norm(r3.Sub(source, microphone)))
	}
	return directions, lengths
}

func TestAnOffsetIsFoundDespiteAMisplacedLoudspeaker(t *testing.T) {
	for seed := range uint64(10) {
		want := r3.Vec{X: -0.03, Z: 0.04}
		directions, lengths := paths(want, seed)
		lengths[seed] += 0.15
		fit := Fit(directions, lengths, 0.02)
		if !fit.Significant || fit.Axes != 2 || r3.Norm(r3.Sub(fit.Position, want)) > 0.005 {
			t.Errorf("seed %d: %+v", seed, fit)
		}
		if left := lengths[seed] - fit.At(directions[seed]); math.Abs(left-0.15) > 0.01 {
			t.Errorf("seed %d: the misplaced one is out by %.3f m", seed, left)
		}
	}
}

func TestScatterIsNoOffset(t *testing.T) {
	for seed := range uint64(50) {
		directions, lengths := paths(r3.Vec{}, seed)
		if fit := Fit(directions, lengths, 0.02); fit.Significant {
			t.Errorf("seed %d: %+v", seed, fit)
		}
	}
}
