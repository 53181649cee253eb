package simtable

import (
	"math"
	"slices"
	"sort"
	"sync/atomic"
	"time"
)

// rippleRate is the ripple's phase in radians per degree: six cycles to a turn, as from a gear.
const rippleRate = 6 * math.Pi / 180

// Motor is a table's mechanics: a count that follows trapezoidal moves, and a platter that follows
// the count unless it slips. Its whole history is kept, so any time may be asked for. Queries are
// lock-free; commands must come from one goroutine at a time, in order of time. The zero Motor
// rests at 0°.
type Motor struct {
	// Ripple is the peak deviation of the speed, as a share below 1. Set it before use.
	Ripple float64

	segments  atomic.Pointer[[]segment]
	couplings atomic.Pointer[[]coupling]
	ramp      float64 // deg/s² of the latest move
}

// segment is a stretch of constant acceleration, before ripple, that lasts until the next one.
type segment struct {
	start                         time.Time
	position, speed, acceleration float64
}

// coupling ties the platter to the count from some time on.
type coupling struct {
	start        time.Time
	offset, gain float64
}

func (s segment) at(t time.Time) segment {
	dt := t.Sub(s.start).Seconds()
	return segment{t, s.position + (s.speed+s.acceleration*dt/2)*dt, s.speed + s.acceleration*dt, s.acceleration}
}

func load[T any](p *atomic.Pointer[[]T]) []T {
	if list := p.Load(); list != nil {
		return *list
	}
	return nil
}

// begun returns the segments that have begun by t.
func (m *Motor) begun(t time.Time) []segment {
	all := load(&m.segments)
	return all[:sort.Search(len(all), func(i int) bool { return all[i].start.After(t) })]
}

func (m *Motor) state(t time.Time) segment {
	if past := m.begun(t); len(past) > 0 {
		return past[len(past)-1].at(t)
	}
	return segment{start: t}
}

func (m *Motor) rippled(position float64) float64 {
	if m.Ripple == 0 {
		return position
	}
	return position + m.Ripple/rippleRate*math.Sin(rippleRate*position)
}

// Count is the angle in degrees that the controller believes in.
func (m *Motor) Count(t time.Time) float64 { return m.rippled(m.state(t).position) }

// Speed is the commanded speed in deg/s, signed.
func (m *Motor) Speed(t time.Time) float64 { return m.state(t).speed }

// Moving reports whether a move is under way.
func (m *Motor) Moving(t time.Time) bool {
	s := m.state(t)
	return s.speed != 0 || s.acceleration != 0
}

// TrueAngle is the platter's angle in degrees.
func (m *Motor) TrueAngle(t time.Time) float64 {
	for _, c := range slices.Backward(load(&m.couplings)) {
		if !c.start.After(t) {
			return c.offset + c.gain*m.Count(t)
		}
	}
	return m.Count(t)
}

// Couple makes the platter turn by gain degrees per counted degree from now on: 0 stalls it, −1
// reverses it and 1 mends it.
func (m *Motor) Couple(now time.Time, gain float64) {
	list := append(slices.Clone(load(&m.couplings)), coupling{now, m.TrueAngle(now) - gain*m.Count(now), gain})
	m.couplings.Store(&list)
}

// MoveTo heads for a count, after ramping down from any move that is under way.
func (m *Motor) MoveTo(now time.Time, count, speed, acceleration float64) {
	target := count
	for range 60 { // undoes the ripple; the iteration contracts by Ripple
		target -= m.rippled(target) - count
	}
	plan := m.braking(now)
	rest := plan[len(plan)-1]
	m.ramp = acceleration
	if distance := math.Abs(target - rest.position); distance > 0 {
		sign := math.Copysign(1, target-rest.position)
		speed = min(speed, math.Sqrt(distance*acceleration))
		rampTime, rampAngle := speed/acceleration, sign*speed*speed/(2*acceleration)
		plan = append(plan,
			segment{rest.start, rest.position, 0, sign * acceleration},
			segment{after(rest.start, rampTime), rest.position + rampAngle, sign * speed, 0},
			segment{after(rest.start, max(rampTime, distance/speed)), target - rampAngle, sign * speed, -sign * acceleration},
			segment{start: after(rest.start, distance/speed+rampTime), position: target})
	}
	m.replaceFuture(now, plan)
}

// Stop ramps down.
func (m *Motor) Stop(now time.Time) { m.replaceFuture(now, m.braking(now)) }

// Freeze stops at once, as when the steps cease.
func (m *Motor) Freeze(now time.Time) {
	m.replaceFuture(now, []segment{{start: now, position: m.state(now).position}})
}

// braking is the way from the present state to rest.
func (m *Motor) braking(now time.Time) []segment {
	s := m.state(now)
	if s.speed == 0 {
		return []segment{{start: now, position: s.position}}
	}
	s.acceleration = -math.Copysign(m.ramp, s.speed)
	seconds := math.Abs(s.speed) / m.ramp
	return []segment{s, {start: after(now, seconds), position: s.position + s.speed*seconds/2}}
}

func (m *Motor) replaceFuture(now time.Time, future []segment) {
	list := slices.Concat(m.begun(now), future)
	m.segments.Store(&list)
}

func after(t time.Time, seconds float64) time.Time {
	return t.Add(time.Duration(seconds * float64(time.Second)))
}
