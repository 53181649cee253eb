package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"hrtfrig/internal/dsp"
)

// Mishap is something that goes wrong at one moment. Most are named as in a profile.
type Mishap string

// The mishaps. The driver flags none of them.
const (
	Cough          Mishap = "cough"           // 150 ms of noise, 10 dB above the sound
	LostBuffer     Mishap = "lost-buffer"     // half a buffer of input is dropped
	RepeatedBuffer Mishap = "repeated-buffer" // or comes twice
	MicrophoneOut  Mishap = "microphone-out"  // the right one slips, and hears 15 dB less
	Stall          Mishap = "stall"           // the callbacks pause, and the table turns on
	DeadServer     Mishap = "dead-server"     // the callbacks cease
	Panic          Mishap = "panic"           // the callback is handed buffers that make it panic
)

const coughSeconds = 0.15

// usualStall is the length of one that Inject begins.
const usualStall = 150 * time.Millisecond

// mishaps is the state that they have left.
type mishaps struct {
	// slip is the samples by which the inputs run ahead of where they would be.
	slip           int64
	rightGain      float64
	coughLeft      int     // samples
	coughDeviation float64 // 0 until its first block
	power          float64 // of the sound of late
	stalled        int     // buffers still to be lost
	dead, panics   bool
	random         *rand.Rand
}

func newMishaps(seed int) mishaps {
	return mishaps{rightGain: 1, random: rand.New(rand.NewPCG(uint64(seed), 400))}
}

func (s *mishaps) cough(rate float64) { s.coughLeft, s.coughDeviation = int(coughSeconds*rate), 0 }

// Inject makes a mishap happen with the next buffer.
func (r *Rig) Inject(m Mishap) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.begin(m, usualStall)
}

// InjectStall makes a Stall of a given length, to the nearest buffer.
func (r *Rig) InjectStall(length time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.begin(Stall, length)
}

func (r *Rig) begin(m Mishap, length time.Duration) {
	switch s := &r.mishaps; m {
	case Cough:
		s.cough(r.rate)
	case LostBuffer:
		s.slip += int64(r.block / 2)
	case RepeatedBuffer:
		s.slip -= int64(r.block / 2)
	case MicrophoneOut:
		s.rightGain *= dsp.Amplitude(-15)
	case Stall:
		s.stalled += max(1, int(math.Round(length.Seconds()*r.rate/float64(r.block))))
	case DeadServer:
		s.dead = true
	case Panic:
		s.panics = true
	}
}

// spoil changes one block of the sound at the ears.
func (s *mishaps) spoil(ears [2][]float64) {
	const memory = 1 << 14 // samples, more than a sweep's period
	n := float64(len(ears[0]))
	s.power += min(1, n/memory) * ((dsp.Energy(ears[0])+dsp.Energy(ears[1]))/(2*n) - s.power)
	if s.coughLeft > 0 && s.coughDeviation == 0 {
		s.coughDeviation = math.Sqrt(dsp.Power(10)*s.power) + 1e-4
	}
	for k := range min(s.coughLeft, len(ears[0])) {
		v := s.coughDeviation * s.random.NormFloat64()
		ears[0][k], ears[1][k] = ears[0][k]+v, ears[1][k]+v
		s.coughLeft--
	}
	for k := range ears[1] {
		ears[1][k] *= s.rightGain
	}
}
