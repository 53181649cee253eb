package turntable

import (
	"fmt"
	"math"
)

// Position ties a controller's count to the rig's zero. It outlives the process, because
// controllers forget their count or their turns while the cables stay wound.
type Position struct {
	Angle   float64 `json:"angle_deg"`   // from the rig's zero, at the last rest
	Reading float64 `json:"reading_deg"` // the controller's count there, counter-clockwise
	// Moving is the length of a move that was begun there and not seen to end, or 0.
	Moving float64 `json:"moving_deg"`
	// Lost says why Angle cannot be trusted; it is empty if it can.
	Lost string `json:"lost,omitempty"`
}

// Memory keeps a Position between processes.
type Memory interface {
	// Recall returns false if nothing was ever stored.
	Recall() (Position, bool, error)
	Remember(Position) error
}

// reconcile works out where a table is from where it was left and what it reads now. The note, if
// any, is an assumption that the operator should hear of.
func reconcile(c Capabilities, was Position, reading float64) (now Position, note string) {
	difference := func(a, b float64) float64 {
		if c.Wraps {
			return math.Remainder(a-b, 360)
		}
		return a - b
	}
	near := func(a, b float64) bool { return math.Abs(difference(a, b)) <= c.tolerance() }
	moved := difference(reading, was.Reading)
	now = Position{Angle: was.Angle + moved, Reading: reading, Lost: was.Lost}
	mayBeReset := math.Abs(difference(reading, 0)) <= c.Resolution/2

	switch {
	case was.Lost != "":
	case was.Moving != 0:
		// The count can be trusted if it lies along the move, where neither a reset nor a whole
		// turn could have put it.
		fromMiddle := difference(reading, was.Reading+was.Moving/2)
		now.Angle = was.Angle + was.Moving/2 + fromMiddle
		wholeTurn := c.Wraps && math.Abs(was.Moving) > 359 && near(reading, was.Reading)
		if mayBeReset || wholeTurn || math.Abs(fromMiddle) > math.Abs(was.Moving)/2+c.tolerance() {
			now.Lost = fmt.Sprintf("a move from %.1f° to %.1f° was never seen to end", was.Angle, was.Angle+was.Moving)
		}
	case mayBeReset && c.Forgets, mayBeReset && !near(reading, was.Reading) && math.Abs(was.Angle) <= c.tolerance():
		now.Angle = was.Angle
		if math.Abs(was.Angle) > c.tolerance() || !c.Forgets {
			note = fmt.Sprintf("The controller has lost its count, so the table is taken to be at %.1f°, where it was left. "+
				"If it has been turned since, %s.", was.Angle, zeroCure)
		}
	case near(reading, was.Reading):
		if math.Abs(now.Angle) > c.tolerance() {
			note = fmt.Sprintf("The table was left at %.1f°. If it has been turned by hand since, %s.", now.Angle, zeroCure)
		}
	case mayBeReset:
		now.Lost = fmt.Sprintf("it was left at %.1f°, and its controller has since been reset or moved to its own zero", was.Angle)
	default:
		note = fmt.Sprintf("The table was left at %.1f° and has been moved to %.1f° by other means. "+
			"If the cables say otherwise, %s.", was.Angle, now.Angle, zeroCure)
	}
	return now, note
}

const zeroCure = "bring it to its zero mark with the cables unwound and run 'hrtfrig turntable zero'"

// tolerance is how far, in degrees, a table may rest from where it was sent.
func (c Capabilities) tolerance() float64 { return max(0.05, 1.5*c.Resolution, 0.75*c.MoveStep) }
