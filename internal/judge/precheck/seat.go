package precheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/offset"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const (
	degree = math.Pi / 180
	// seatVoices keep a listening to about a second.
	seatVoices = 20
)

// What is expected of a head before it is heard. The turn's figures are sines of the angle from the
// median plane, and the centre's are metres.
var (
	// Heads differ by a tenth in width. 3 mm of a microphone's depth, or sitting 3 cm to the side, pass
	// for 1° from every direction alike.
	turnPrior = offset.Prior{Position: r3.Vec{X: 1, Y: 0.12, Z: 1}, Common: 1 * degree, Shape: 0.7 * degree, Scatter: 0.8 * degree}
	// The latency is not known, so the common path is free.
	centrePrior = offset.Prior{Position: r3.Vec{X: 0.5, Y: 0.5, Z: 0.5}, Common: 10, Shape: 0.005, Scatter: 0.005}
)

// axis is one way of sitting wrongly.
type axis struct {
	// bound is about what heads show when they sit well, and beyond far the take would be doubted though its pose is corrected.
	bound, far float64
	// words take a size in the unit, and one of the cures for a positive and a negative value.
	words string
	unit  float64
	cures [2]string
}

var (
	yawAxis   = axis{3, 15, "turn %.0f° to the %s", 1, [2]string{"right", "left"}}
	rollAxis  = axis{3, 12, "tilt the head %.0f° towards the %s shoulder", 1, [2]string{"left", "right"}}
	upAxis    = axis{0.025, 0.1, "sit %.0f cm %s", 0.01, [2]string{"lower", "higher"}}
	frontAxis = axis{0.025, 0.1, "move %.0f cm %s", 0.01, [2]string{"back", "forward"}}
	leftAxis  = axis{0.025, 0.1, "move %.0f cm to the %s", 0.01, [2]string{"right", "left"}}
)

// judge adds the axis's advice to s. It returns nil for a value that is too unsure to be told.
func (a axis) judge(s *record.Seating, value, doubt float64) *float64 {
	if !(1.5*doubt <= a.bound) {
		return nil
	}
	if size := math.Abs(value); size > max(a.bound, 2*doubt) {
		cure := a.cures[0]
		if value < 0 {
			cure = a.cures[1]
		}
		s.Advice, s.Far = append(s.Advice, fmt.Sprintf(a.words, size/a.unit, cure)), s.Far || size > a.far
	}
	return &value
}

// Seat listens to the pose alone, softly and for about a second, with the table at rest. The seating
// is nil if nothing of it was heard. arrival is record.Check.Arrival as it is now, or 0.
func Seat(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) (s *record.Seating, arrival float64, err error) {
	o, err = o.completed(p)
	if err != nil {
		return nil, 0, err
	}
	all := len(p.Loudspeakers)
	voices := make([]int, min(all, seatVoices))
	for i := range voices {
		voices[i] = i * (all - 1) / max(1, len(voices)-1)
	}
	h, err := listenSoftly(ctx, exchanger, p, o, voices)
	if err != nil || !h.anything() {
		return nil, 0, err
	}
	return h.seating(p, o.References), h.arrival, nil
}

// Advice is the finding that tells a seating's advice; none if there is nothing to tell.
func Advice(s *record.Seating) verdict.Findings {
	if s == nil || len(s.Advice) == 0 {
		return nil
	}
	level := verdict.Good
	if s.Far {
		level = verdict.Doubtful
	}
	return verdict.Findings{finding.Seating.At(level, "Seating before the turn: %s.", strings.Join(s.Advice, ", "))}
}

// centreOf is 0 along the axes that were not heard.
func centreOf(s *record.Seating) r3.Vec {
	if s == nil {
		return r3.Vec{}
	}
	zero := new(0.0)
	return r3.Vec{X: *cmp.Or(s.Front, zero), Y: *cmp.Or(s.Left, zero), Z: *cmp.Or(s.Up, zero)}
}

// seating finds the line between the ears from the lags between them, and its middle from
// their mean delays. The middle needs a calibration, without which the loudspeakers' own distances pass for it.
func (h *hearing) seating(p *rig.Profile, references []hrir.Pair) *record.Seating {
	sides, paths := h.readings(p, references)
	if len(sides) == 0 || h.cable {
		return nil
	}
	s := &record.Seating{Advice: []string{}}
	angle := func(sine float64) float64 { return math.Asin(max(-1, min(sine, 1))) / degree }
	leftEar, doubt := turnPrior.Fit(sides)
	s.Yaw = yawAxis.judge(s, angle(-leftEar.X), doubt.X/degree)
	s.Roll = rollAxis.judge(s, angle(leftEar.Z), doubt.Z/degree)
	if references != nil {
		centre, doubt := centrePrior.Fit(paths)
		s.Up = upAxis.judge(s, centre.Z, doubt.Z)
		s.Front = frontAxis.judge(s, centre.X, doubt.X)
		s.Left = leftAxis.judge(s, centre.Y, doubt.Y)
	}
	if !slices.ContainsFunc([]*float64{s.Yaw, s.Roll, s.Up, s.Front, s.Left}, func(v *float64) bool { return v != nil }) {
		return nil
	}
	return s
}
