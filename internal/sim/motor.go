package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
)

const (
	// statedSpeed, in deg/s, is that of a turn of 20 s, at which simulation.motor_noise holds.
	statedSpeed = 18
	// stepsPerDegree are those of a motor of 200 steps behind a gear of 45 to 1.
	stepsPerDegree = 25
	overtones      = 6
	rumbleCorner   = 150 // Hz
)

// motor is the table's noise, which reaches both ears alike through the chair. Half of its power is
// a whine at the rate of its steps, and half the rumble of the bearing. It grows with the speed.
type motor struct {
	power, rate float64 // power is at statedSpeed
	random      *rand.Rand
	rumble      filter.Chain
	scratch     []float64
}

func newMotor(power, rate float64, seed, block int) *motor {
	return &motor{
		power: power, rate: rate, random: rand.New(rand.NewPCG(uint64(seed), 600)),
		rumble: filter.Chain{filter.LowPass(rumbleCorner, rate)}, scratch: make([]float64, block),
	}
}

// add sounds for a block in which the table goes from one angle to another, in degrees.
func (m *motor) add(ears [2][]float64, from, to float64) {
	if m.power == 0 || from == to {
		return
	}
	perSample := (to - from) / float64(len(m.scratch))
	half := m.power / 2 * math.Abs(perSample) * m.rate / statedSpeed
	// A Butterworth low-pass of the second order passes the noise of π/√8 times its corner.
	deviation := math.Sqrt(half * m.rate / 2 / (rumbleCorner * math.Pi / math.Sqrt(8)))
	for k := range m.scratch {
		m.scratch[k] = deviation * m.random.NormFloat64()
	}
	m.rumble.Filter(m.scratch)

	var sizes [overtones]float64
	for i := range sizes {
		if order := float64(i + 1); order*stepsPerDegree*math.Abs(perSample) < 0.5 {
			sizes[i] = 1 / order
		}
	}
	scale := math.Sqrt(2 * half / max(dsp.Energy(sizes[:]), 1))
	phase, step := cmplx.Rect(1, 2*math.Pi*stepsPerDegree*from), cmplx.Rect(1, 2*math.Pi*stepsPerDegree*perSample)
	for k, v := range m.scratch {
		overtone := phase
		for _, size := range sizes {
			v += scale * size * imag(overtone)
			overtone *= phase
		}
		ears[0][k], ears[1][k], phase = ears[0][k]+v, ears[1][k]+v, phase*step
	}
}
