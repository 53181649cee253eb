package identify

import (
	"context"
	"slices"

	"hrtfrig/internal/dsp"
)

// probeCount azimuths, evenly spaced from 0°, are where errors are estimated.
const probeCount = 72

func probeAzimuths() []float64 {
	azimuths := make([]float64, probeCount)
	for p := range azimuths {
		azimuths[p] = float64(p) * 360 / probeCount
	}
	return azimuths
}

const (
	// tolerableLeverage is how many times the usual variance a fit may have anywhere before the
	// head's own spectrum is called on to steady it.
	tolerableLeverage = 4
	// priorStrength is the penalty on the weakest order, relative to what the samples weigh. It
	// leaves the shrinking to later, when the frequencies are told apart.
	priorStrength = 0.1
	priorRounds   = 3
	// bridgingExcess is the true error in a gap over what the prior implies, since one spectrum of orders stands for
	// all frequencies. Gaps of 7° to 24° in simulated turns of KEMAR gave 2 to 10.
	bridgingExcess = 6
)

// sampling is what the way in which a series was sampled does to its error.
type sampling struct {
	// noise is proportional to the noise in each order, summed over its terms.
	noise []float64
	// bridging is the error from thinly sampled places at each probe, relative to the mean energy of
	// the responses; nil for none.
	bridging []float64
	// periods is the samples round the circle, above half of which orders fold back.
	periods    float64
	periodTime float64 // seconds
	// beyondOrder is periodicTurn's.
	beyondOrder float64
	sector      *Sector // nil for the whole circle
	holed       bool    // a gap was bridged
}

// solveWithPrior is plain least squares where the circle is sampled evenly. Across gaps it is
// the likeliest series given the power found in each order.
func (t *periodicTurn) solveWithPrior(ctx context.Context, s *series) (sampling, error) {
	sampled := sampling{
		periods: 360 / t.coverage.step, periodTime: float64(t.period) / t.take.SampleRate,
		sector: t.coverage.sector, beyondOrder: t.beyondOrder,
	}
	penalty := t.orderPenalty(t.order, 1e-6, 1e-4)
	noise, leverage, err := t.solveAndPropagate(ctx, s, penalty)
	if err != nil {
		return sampled, err
	}
	even := float64(t.terms()) / sampled.periods
	sampled.noise = noise
	if slices.Max(leverage) < tolerableLeverage*even {
		return sampled, nil
	}
	var assumedNoise float64
	for range priorRounds {
		powers, total := s.orderPowers()
		weakest := max(slices.Min(powers), 1e-9*total)
		if !(weakest > 0) {
			return sampled, nil
		}
		assumedNoise = priorStrength * weakest * sampled.periods / total
		for q, power := range powers {
			penalty[q] = sampled.periods * max(1e-6, priorStrength*weakest/max(power, weakest))
		}
		sampled.noise, leverage, err = t.solveAndPropagate(ctx, s, penalty)
		if err != nil {
			return sampled, err
		}
	}
	sampled.holed = len(t.coverage.holes) > 0
	for _, l := range leverage {
		sampled.bridging = append(sampled.bridging, bridgingExcess*assumedNoise*max(0, l-even))
	}
	return sampled, nil
}

// solveAndPropagate also returns, for noise of variance 1, the variance that it causes in each
// order and the uncertainty at each probe.
func (t *periodicTurn) solveAndPropagate(ctx context.Context, s *series, penalty []float64) (noise, leverage []float64, err error) {
	terms := t.terms()
	probes := transposed(basisMatrix(probeAzimuths(), terms))
	type spread struct{ noise, leverage []float64 }
	spreads := make([]spread, len(t.blocks))
	err = t.solve(ctx, s, penalty, func() func(int, dsp.Matrix) {
		inverse, whitened := dsp.NewMatrix(terms, padded(terms)), dsp.NewMatrix(terms, probes.Columns)
		return func(i int, root dsp.Matrix) {
			own := spread{make([]float64, len(penalty)), make([]float64, probeCount)}
			inverse.Clear()
			inverse.AddTransposedProduct(root, dsp.Matrix{Rows: terms, Columns: padded(terms), Stride: root.Stride, Data: root.Data})
			whitened.SetProduct(root, probes)
			for term := range terms {
				// With A the equations and Λ the penalty, the covariance is A⁻¹ − A⁻¹ΛA⁻¹.
				row := inverse.Row(term)[:terms]
				variance := float64(row[term])
				for j, v := range row {
					variance -= penalty[orderOfTerm(j)] * float64(v*v)
				}
				own.noise[orderOfTerm(term)] += max(variance, 1e-4*float64(row[term]))
				for p, v := range whitened.Row(term)[:probeCount] {
					own.leverage[p] += float64(v * v)
				}
			}
			spreads[i] = own
		}
	})
	noise, leverage = make([]float64, len(penalty)), make([]float64, probeCount)
	for i, own := range spreads {
		share := float64(t.blocks[i].width) / float64(t.period)
		for q, v := range own.noise {
			noise[q] += share * v
		}
		for p, v := range own.leverage {
			leverage[p] += share * v
		}
	}
	return noise, leverage, err
}

// orderPowers is the power of a term of each order, and that of all terms. It is taken of the
// differences along each row, which leaves out the rumble of the room.
func (s *series) orderPowers() (powers []float64, total float64) {
	powers = make([]float64, orderOfTerm(s.terms()-1)+1)
	silence := make([]float32, s.ears[0].Columns)
	for term := range s.terms() {
		for _, ear := range s.ears {
			_, _, steps := dsp.Misfit(ear.Row(term), silence)
			powers[orderOfTerm(term)] += float64(steps) / float64(min(term+1, 2))
			total += float64(steps)
		}
	}
	return powers, total
}
