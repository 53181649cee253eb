// Package sim simulates a rig's sound: loudspeakers, a room, a head that may turn, microphones and
// an audio interface. It stands behind capture.Device and shares no code with any estimator.
package sim

import (
	"math"
	"slices"
	"sync"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/chain"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/sim/room"
	"hrtfrig/rig"
)

// Occupant is what stands in the middle of the rig.
type Occupant int

// The occupants.
const (
	Person Occupant = iota
	CentreMicrophones
	Headphones // on a person; the profile's loudspeakers are the earphones
)

// Options go beyond the profile.
type Options struct {
	Occupant Occupant
	// Realtime runs by the wall clock. Otherwise time passes only within Sleep.
	Realtime bool
}

// indexWidth is the angle in degrees over which the index pulse is high.
const indexWidth = 0.5

// Rig is a simulated audio interface with everything that is wired to it.
type Rig struct {
	// Head, Loudspeakers and Microphones are the truth, for tests.
	Head         *head.Head
	Loudspeakers []*Loudspeaker
	Microphones  [2]*Microphone

	profile  *rig.Profile
	rate     float64
	block    int
	oneWay   int64 // samples into the interface, and as many out of it
	air      *air
	motor    *motor
	loopback *room.History
	table    func(time.Time) float64
	person   func(time.Time) head.Posture
	swapped  bool
	seatings int
	clock

	mu       sync.Mutex // held while a buffer is made
	callback capture.Callback
	in, out  [][]float32
	ears     [2][]float64
	frames   int64
	attitude attitude // at frames
	events   []rig.SimulatedEvent
	mishaps  mishaps
	// chainFaults are still to come, and chain are those that have begun.
	chainFaults []rig.SimulatedChainFault
	chain       []chain.Fault
}

// NewRig builds the rig of a profile. Its table rests at 0° until FollowTable.
func NewRig(p *rig.Profile, o Options) (r *Rig, err error) {
	s := p.Simulation
	r = &Rig{profile: p, rate: p.Rate(), block: 1 << int(math.Round(math.Log2(p.Rate()/94)))}
	r.Head, err = head.Load(p)
	if err != nil {
		return nil, err
	}
	r.realtime, r.epoch = o.Realtime, time.Now()
	r.Microphones = newMicrophones(p, r.Head, o.Occupant, r.block)
	r.mishaps = newMishaps(s.Seed)
	switch o.Occupant {
	case Person:
		r.swapped, r.events, r.chainFaults = s.Microphones.Swapped, slices.Clone(s.Events), slices.Clone(s.Chain)
		r.mishaps.rightGain = dsp.Amplitude(float64(s.Microphones.Imbalance))
	case CentreMicrophones:
		r.Head = head.FreeField(r.rate)
	case Headphones:
		r.Head = head.Headphones(r.rate, s.Seed, 0)
	}
	// At a low rate the filters need more time than the profile may grant.
	r.oneWay = max(int64(s.Latency.Seconds()*r.rate/2), int64(r.Head.Centre+filter.Reach+distortionDelay+r.block/2)/2)
	r.air, err = newAir(p, r.Head, o.Occupant, r.block, float64(r.Latency()))
	if err != nil {
		return nil, err
	}
	r.Loudspeakers, r.loopback = r.air.loudspeakers, room.NewHistory(r.air.history)
	r.motor = newMotor(0, r.rate, s.Seed, r.block)
	if s.MotorNoise != nil {
		r.motor.power = r.Microphones[0].noisePower() * dsp.Power(float64(*s.MotorNoise))
	}
	r.ears = [2][]float64{make([]float64, r.block), make([]float64, r.block)}
	return r, nil
}

// Latency is the samples from an output to an input that is wired to it.
func (r *Rig) Latency() int64 { return int64(r.block) + 2*r.oneWay }

// FollowTable turns the occupant by an angle in degrees, counter-clockwise. Call it before Start.
func (r *Rig) FollowTable(angle func(time.Time) float64) { r.table = angle }

// FollowHead moves the head against the table.
func (r *Rig) FollowHead(posture func(time.Time) head.Posture) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.person = posture
}

// Reseat takes the headphones off and puts them on again.
func (r *Rig) Reseat() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seatings++
	r.Head = head.Headphones(r.rate, r.profile.Simulation.Seed, r.seatings)
	r.air.head = r.Head
	for _, p := range r.air.paths {
		p.known = false
	}
}

// OutputPeak is the greatest sample of the last buffer that was played; 0 once none is.
func (r *Rig) OutputPeak() (peak float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.mishaps.dead {
		return 0
	}
	for _, channel := range r.out {
		size, _ := dsp.Peak(channel)
		peak = max(peak, size)
	}
	return peak
}

// attitudeAt is for the sound that reaches the inputs at a frame.
func (r *Rig) attitudeAt(frame int64) (a attitude) {
	t := r.timeOf(frame - r.oneWay)
	if r.table != nil {
		a.table = r.table(t)
	}
	if r.person != nil {
		a.head = r.person(t)
	}
	return a
}

func (r *Rig) timeOf(frame int64) time.Time {
	return r.epoch.Add(time.Duration(float64(frame) / r.rate * float64(time.Second)))
}

// step makes one buffer of input, calls back, and plays the answer.
func (r *Rig) step() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.beginEvents()
	if r.callback != nil && r.mishaps.stalled > 0 {
		r.mishaps.stalled--
		r.stall()
		return
	}
	if r.callback == nil || r.mishaps.dead {
		r.frames += int64(r.block)
		return
	}
	r.fillInputs()
	r.frames += int64(r.block)
	if r.mishaps.panics {
		r.mishaps.panics = false
		r.callback(nil, r.out, false)
	} else {
		r.callback(r.in, r.out, false)
	}
	r.playOutputs()
}

func (r *Rig) beginEvents() {
	r.events = slices.DeleteFunc(r.events, func(e rig.SimulatedEvent) bool {
		due := r.reached(e.At, e.Angle)
		if due {
			r.begin(Mishap(e.Kind), e.For)
		}
		return due
	})
	r.chainFaults = slices.DeleteFunc(r.chainFaults, func(f rig.SimulatedChainFault) bool {
		due := r.reached(f.At, f.Angle)
		if due {
			r.chain = append(r.chain, chain.New(f, r.rate))
		}
		return due
	})
}

// reached reports whether a time of the profile has come, and the table has turned so far from 0°.
func (r *Rig) reached(at time.Duration, angle rig.Degrees) bool {
	return at.Seconds()*r.rate <= float64(r.frames) && math.Abs(r.attitude.table) >= float64(angle)
}

// stall lets one buffer pass without a callback: the input is lost, and the outputs are silent.
func (r *Rig) stall() {
	r.frames += int64(r.block)
	r.attitude = r.attitudeAt(r.frames)
	for _, channel := range r.out {
		clear(channel)
	}
	r.playOutputs()
}

func (r *Rig) playOutputs() {
	r.air.play(r.out)
	if channel := r.profile.Audio.LoopbackOutput; channel > 0 {
		r.loopback.Add(r.out[channel-1])
	}
}

func (r *Rig) fillInputs() {
	p, first := r.profile, r.frames+r.mishaps.slip
	from, to := r.attitude, r.attitudeAt(r.frames+int64(r.block))
	r.attitude = to
	r.air.hear(r.ears, first, from, to)
	r.motor.add(r.ears, from.table, to.table)
	if r.swapped {
		r.ears[0], r.ears[1] = r.ears[1], r.ears[0]
	}
	r.mishaps.spoil(r.ears)
	for ear, m := range r.Microphones {
		m.pickUp(r.ears[ear])
	}
	for _, fault := range r.chain {
		fault(r.ears)
	}
	for ear, input := range [2]int{p.Microphones.Left.Input, p.Microphones.Right.Input} {
		for k, v := range r.ears[ear] {
			r.in[input-1][k] = float32(max(-1, min(v, 1)))
		}
	}
	if channel := p.Audio.LoopbackInput; channel > 0 && !r.loopback.Read(r.in[channel-1], first-r.Latency()) {
		clear(r.in[channel-1])
	}
	if channel := p.Audio.IndexInput; channel > 0 {
		for k := range r.block {
			angle := from.table + (to.table-from.table)*float64(k)/float64(r.block)
			r.in[channel-1][k] = 0
			if math.Abs(math.Remainder(angle-float64(p.Table.IndexAngle), 360)) < indexWidth/2 {
				r.in[channel-1][k] = 0.5
			}
		}
	}
}
