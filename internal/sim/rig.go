// Package sim simulates a rig's sound: loudspeakers, a room, a head that may turn, microphones and
// an audio interface. It stands behind capture.Device and shares no code with any estimator.
package sim

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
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
	Head         *Head
	Loudspeakers []*Loudspeaker
	Microphones  [2]*Microphone

	profile  *rig.Profile
	rate     float64
	block    int
	oneWay   int64 // samples into the interface, and as many out of it
	room     *room
	loopback *history
	table    func(time.Time) float64
	person   func(time.Time) pose.Angles
	swapped  bool
	seatings int
	clock
	peak atomic.Uint64 // bits of the outputs' in the last buffer

	mu       sync.Mutex // held while a buffer is made
	callback capture.Callback
	in, out  [][]float32
	ears     [2][]float64
	frames   int64
	attitude attitude // at frames
	events   []rig.SimulatedEvent
	mishaps  mishaps
}

// NewRig builds the rig of a profile. Its table rests at 0° until FollowTable.
func NewRig(p *rig.Profile, o Options) (r *Rig, err error) {
	s := p.Simulation
	r = &Rig{profile: p, rate: p.Rate(), block: 1 << int(math.Round(math.Log2(p.Rate()/94)))}
	if r.Head, err = LoadHead(p); err != nil {
		return nil, err
	}
	r.realtime, r.epoch = o.Realtime, time.Now()
	r.Microphones = newMicrophones(p, r.Head, o.Occupant, r.block)
	r.mishaps = newMishaps(s.Seed)
	var offset r3.Vec
	switch o.Occupant {
	case Person:
		r.swapped, r.events = s.Microphones.Swapped, slices.Clone(s.Events)
		r.mishaps.rightGain = dsp.Amplitude(float64(s.Microphones.Imbalance))
	case CentreMicrophones:
		r.Head, offset = freeField(r.rate), r3.Vec{X: float64(s.Microphones.Front), Z: float64(s.Microphones.Up)}
	case Headphones:
		r.Head = wornHeadphones(r.rate, s.Seed, 0)
	}
	// At a low rate the filters need more time than the profile may grant.
	r.oneWay = max(int64(s.Latency.Seconds()*r.rate/2), int64(r.Head.centre+sincReach+distortionDelay+r.block/2)/2)
	r.room = newRoom(p, r.Head, offset, r.block, float64(r.Latency()))
	r.Loudspeakers, r.loopback = r.room.loudspeakers, newHistory(len(r.room.loudspeakers[0].sound.ring))
	r.ears = [2][]float64{make([]float64, r.block), make([]float64, r.block)}
	return r, nil
}

// Latency is the samples from an output to an input that is wired to it.
func (r *Rig) Latency() int64 { return int64(r.block) + 2*r.oneWay }

// FollowTable turns the occupant by an angle in degrees, counter-clockwise. Call it before Start.
func (r *Rig) FollowTable(angle func(time.Time) float64) { r.table = angle }

// FollowHead moves the head against the table.
func (r *Rig) FollowHead(angles func(time.Time) pose.Angles) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.person = angles
}

// Reseat takes the headphones off and puts them on again.
func (r *Rig) Reseat() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seatings++
	*r.Head = *wornHeadphones(r.rate, r.profile.Simulation.Seed, r.seatings)
	for _, p := range r.room.paths {
		p.forget()
	}
}

// OutputPeak is the greatest sample of the last buffer that was played; 0 once none is.
func (r *Rig) OutputPeak() float64 { return math.Float64frombits(r.peak.Load()) }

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
	r.events = slices.DeleteFunc(r.events, func(e rig.SimulatedEvent) bool {
		due := e.At.Seconds()*r.rate <= float64(r.frames)
		if due {
			r.begin(Mishap(e.Kind))
		}
		return due
	})
	if r.callback == nil || r.mishaps.dead {
		r.frames += int64(r.block)
		r.peak.Store(0)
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
	r.room.play(r.out)
	if channel := r.profile.Audio.LoopbackOutput; channel > 0 {
		r.loopback.add(dsp.Converted[float64](r.out[channel-1]))
	}
	peak := 0.0
	for _, channel := range r.out {
		size, _ := dsp.Peak(channel)
		peak = max(peak, size)
	}
	r.peak.Store(math.Float64bits(peak))
}

func (r *Rig) fillInputs() {
	p, first := r.profile, r.frames+r.mishaps.slip
	from, to := r.attitude, r.attitudeAt(r.frames+int64(r.block))
	r.attitude = to
	r.room.hear(r.ears, first, from, to)
	if r.swapped {
		r.ears[0], r.ears[1] = r.ears[1], r.ears[0]
	}
	r.mishaps.spoil(r.ears)
	r.Microphones[0].record(r.in[p.Microphones.Left.Input-1], r.ears[0], 1)
	r.Microphones[1].record(r.in[p.Microphones.Right.Input-1], r.ears[1], 1)
	if channel := p.Audio.LoopbackInput; channel > 0 && r.loopback.read(r.ears[0], first-r.Latency()) {
		copy(r.in[channel-1], dsp.Converted[float32](r.ears[0]))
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
