package turntable

import (
	"fmt"
	"math"
	"time"
)

const (
	// startTime is how long a table may claim to be at rest after it has accepted a move.
	startTime = 1500 * time.Millisecond
	// stallTime is how long a moving table's angle may stand still, beyond what its steps explain.
	stallTime = 2 * time.Second
	// homingTime bounds the search for a home switch, whose speed is the controller's.
	homingTime = 10 * time.Minute
	// overshoot is how far, in degrees, a table may stray beyond the ends of its move.
	overshoot = 2
	// overspeed is the share of the speed limit at which a table is stopped. It is judged over
	// speedWindow, so that late replies do not pass for speed.
	overspeed   = 1.3
	speedWindow = 2 * time.Second
)

// motion is a move under way, against which readings are judged.
type motion struct {
	caps     Capabilities
	limits   Limits
	homing   bool
	from, to float64 // for homing, to − from is how far the search may go either way
	speed    float64
	began    time.Time
	allowed  time.Duration // 0 if the speed is not known

	advanced Status // the reading at which the angle last changed
	window   Status // the reading at which the present speed window began
	strayed  bool   // the last reading lay outside the move
}

type progress int

const (
	underWay progress = iota
	arrived
	implausible // the reading is dropped, as line noise may have forged it
	failed
)

func (m *motion) judge(s Status) (progress, error) {
	elapsed := s.Time.Sub(m.began)
	tolerance := m.caps.tolerance()
	switch {
	case m.homing && !s.Moving:
		return arrived, nil
	case m.caps.Manual && !s.Moving:
		return arrived, nil
	case m.caps.Manual:
		return underWay, nil
	case m.outside(s) && !m.strayed:
		m.strayed = true
		return implausible, nil
	case m.outside(s) && m.homing:
		return failed, fmt.Errorf("%w: it found no home switch within %.0f°; check the switch and the cables, and home it again",
			ErrOverrun, m.to-m.from)
	case m.outside(s):
		return failed, fmt.Errorf("%w: sent from %.1f° to %.1f°, it reads %.1f°; check its power, and that nothing else controls it",
			ErrOverrun, m.from, m.to, s.Angle)
	case !s.Moving && math.Abs(s.Angle-m.to) <= tolerance:
		return arrived, nil
	case m.allowed > 0 && elapsed > m.allowed:
		return failed, fmt.Errorf("%w: after %.0f s it has only reached %.1f°; check the load and the controller's speed settings",
			ErrStalled, elapsed.Seconds(), s.Angle)
	case m.homing: // some controllers report no angles meanwhile, so it may seem to stall
		return m.judgeSpeed(s)
	}
	if math.Abs(s.Angle-m.advanced.Angle) > m.caps.Resolution/2 {
		m.advanced = s
	}
	still := s.Time.Sub(m.advanced.Time)
	if (!s.Moving && still > startTime) || still > stallTime+duration(3*m.caps.Resolution/m.speed) {
		return failed, fmt.Errorf("%w at %.1f° on its way to %.1f°; check the emergency stop, the motor's power and that nothing blocks it",
			ErrStalled, s.Angle, m.to)
	}
	return m.judgeSpeed(s)
}

func (m *motion) judgeSpeed(s Status) (progress, error) {
	if span := s.Time.Sub(m.window.Time); span >= speedWindow {
		speed := (math.Abs(s.Angle-m.window.Angle) - m.caps.Resolution) / span.Seconds()
		switch {
		case speed <= overspeed*m.limits.Speed:
			m.window = s
		case m.homing && !m.strayed: // the count leaps as a homing ends
			m.strayed = true
			return implausible, nil
		default:
			return failed, fmt.Errorf("%w: it turns at %.3g deg/s, and limits.speed is %g deg/s; slow it down at its controller",
				ErrLimit, speed, m.limits.Speed)
		}
	}
	m.strayed = false
	return underWay, nil
}

// outside is also true of a reading that has gone backwards or leapt ahead, as after a restart.
func (m *motion) outside(s Status) bool {
	if m.homing {
		return math.Abs(s.Angle-m.from) > m.to-m.from
	}
	progress := (s.Angle - m.advanced.Angle) * math.Copysign(1, m.to-m.from)
	reach := 3 * m.limits.Speed * (s.Time.Sub(m.advanced.Time) + time.Second/2).Seconds()
	if progress < -overshoot || progress > overshoot+reach {
		return true
	}
	return !(math.Abs(s.Angle-(m.from+m.to)/2) <= math.Abs(m.to-m.from)/2+overshoot+m.caps.Resolution)
}
