package simhead

import (
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"hrtfrig/internal/device/tracker"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

// Person wears a simulated tracker, and is the tracker.Source. Until Move they only sit and sway.
type Person struct {
	settings rig.SimulatedTracker
	motion   Motion
	seat     atomic.Pointer[reseating]
	sway     func(seconds float64) head.Posture
	seated   time.Time // from when the sway counts
	now      func() time.Time
	// table is the angle that the tracker feels on top of the head's own.
	table  func(time.Time) float64
	moving atomic.Pointer[time.Time]
	random *rand.Rand
	first  time.Time
	counts tracker.Counts
	ticks  int
}

// north is where the tracker's yaw is 0, which is never quite ahead.
const north = 37

// New follows a clock. table may be nil.
func New(p *rig.Profile, now func() time.Time, table func(time.Time) float64) *Person {
	if table == nil || p.Tracker.Frame == "table" {
		table = func(time.Time) float64 { return 0 }
	}
	person := &Person{
		settings: p.Tracker.Simulated, motion: NewMotion(p), sway: newSway(p), seated: now(), now: now, table: table,
		random: rand.New(rand.NewPCG(uint64(p.Simulation.Seed), 501)),
	}
	person.seat.Store(&reseating{to: Seat(p)})
	return person
}

// Sit has the person move to another seat, as when the operator corrects them. Any goroutine may call it.
func (p *Person) Sit(seat head.Posture) {
	now := p.now()
	p.seat.Store(&reseating{from: p.seat.Load().at(now), to: seat, began: now})
}

// Move starts the motion, as the start of the sound would.
func (p *Person) Move() { p.moving.Store(new(p.now())) }

func (p *Person) sinceMove(t time.Time) float64 {
	if start := p.moving.Load(); start != nil {
		return t.Sub(*start).Seconds()
	}
	return math.Inf(-1)
}

// Pose is the truth, for the simulated rig.
func (p *Person) Pose(t time.Time) head.Posture {
	posture := p.seat.Load().at(t).Plus(p.sway(t.Sub(p.seated).Seconds()))
	if seconds := p.sinceMove(t); seconds > 0 {
		return posture.Plus(head.Posture{Angles: p.motion(seconds)})
	}
	return posture
}

func (p *Person) String() string { return "the simulated tracker" }

// Drain implements tracker.Source.
func (p *Person) Drain() (samples []tracker.Sample, err error) {
	s := p.settings
	if p.first.IsZero() {
		p.first = p.now()
	}
	for ; ; p.ticks++ {
		elapsed := time.Duration(float64(p.ticks) / float64(s.Rate) * float64(time.Second))
		due := p.first.Add(elapsed)
		if due.After(p.now()) {
			return samples, nil
		}
		if since := p.sinceMove(due); since >= s.SilentAt.Seconds() && since < (s.SilentAt+s.SilentFor).Seconds() {
			continue
		}
		seen := due.Add(-s.Lag - time.Duration(p.random.NormFloat64()*float64(s.Jitter)))
		a := p.Pose(seen).Angles
		a.Yaw += north + p.table(seen) + float64(s.Drift)*elapsed.Minutes()
		for _, angle := range []*float64{&a.Yaw, &a.Pitch, &a.Roll} {
			*angle += float64(s.Noise) * p.random.NormFloat64()
		}
		samples = append(samples, tracker.Sample{Arrived: due, Values: []float64{a.Yaw, a.Pitch, a.Roll}, Rotation: a.Rotation()})
		p.counts.Poses++
	}
}

// Counts implements tracker.Source.
func (p *Person) Counts() tracker.Counts { return p.counts }

// Close implements tracker.Source.
func (p *Person) Close() error { return nil }

var _ tracker.Source = (*Person)(nil)
