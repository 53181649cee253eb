package angles

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

const (
	swayRate      = 100  // Hz
	swaySmoothing = 0.15 // s
	// mostSway in degrees is more than a person who keeps still sways.
	mostSway = 20
)

// followHead adds the head's yaw to the table's angle. The mean posture during the turn counts as
// facing ahead, so the tracker's zero does not matter.
func (c *Course) followHead(f *sessiondir.Folder) error {
	track, err := f.Poses()
	if err != nil {
		return err
	}
	track = track.Smoothed(swaySmoothing)
	first, end := int(float64(c.Usable.First)/c.rate*swayRate), int(float64(c.Usable.End)/c.rate*swayRate)+1
	posture := func(i int) (pose.Rotation, bool) {
		seconds := float64(i) / swayRate
		r, ok := track.At(seconds)
		if ok && f.Manifest.Tracker.Frame == "room" {
			r = pose.Angles{Yaw: -c.Angle(seconds * c.rate)}.Rotation().Then(r)
		}
		return r, ok
	}
	var known []int
	var rotations []pose.Rotation
	for i := first; i < end; i++ {
		if r, ok := posture(i); ok {
			known, rotations = append(known, i), append(rotations, r)
		}
	}
	if len(known) < (end-first)/2 {
		c.Findings = append(c.Findings, finding.TrackerSilent.At(verdict.Doubtful,
			"The head tracker was silent for most of the turn, so the head's sway is not corrected."))
		return nil
	}
	mean, spread := pose.Mean(rotations)
	if spread > mostSway {
		c.Findings = append(c.Findings, finding.TrackerImplausible.At(verdict.Doubtful,
			"By the tracker the head turned %.0f° against the table, so its sway is not corrected. "+
				"Check tracker.frame and tracker.axes; 'hrtfrig tracker' finds the axes.", spread))
		return nil
	}
	c.sway = make([]float64, end+1)
	var tilts []float64
	for k, i := range known {
		r := rotations[k].From(mean)
		c.sway[i], tilts = r.Angles().Yaw, append(tilts, r.Tilt())
		if k > 0 {
			c.bridgeSway(known[k-1], i)
		}
	}
	for i := range c.sway {
		c.sway[i] = c.sway[max(known[0], min(i, known[len(known)-1]))]
	}
	peak, _ := dsp.Peak(c.sway)
	// On the way back the posture of the first pass still counts as ahead, and a silence holds the last yaw.
	for i := len(c.sway); len(c.Passes) > 1 && float64(i)/swayRate*c.rate < float64(c.Passes[len(c.Passes)-1].End); i++ {
		yaw := c.sway[i-1]
		if r, ok := posture(i); ok {
			yaw = r.From(mean).Angles().Yaw
		}
		c.sway = append(c.sway, yaw)
	}
	if f.Manifest.Tracker.Frame == "room" {
		c.centreLaterPasses(end + 1)
	}
	c.Findings = append(c.Findings, finding.HeadSway.At(verdict.Good, "The head swayed by up to %.1f° in yaw, which is corrected.", peak))
	slices.Sort(tilts)
	if tilt := tilts[len(tilts)*98/100]; tilt > f.Manifest.Tracker.MaxTilt {
		c.Findings = append(c.Findings, finding.HeadTilted.At(verdict.Doubtful,
			"The head leant by %.1f°, more than tracker.max_tilt, which cannot be corrected. Support the head, and measure again.",
			tilt))
	}
	return nil
}

// centreLaterPasses lets their mean yaw count as ahead too, from a sample on. A tracker that turns with the table trails
// it by its lag, one way there and the other way back, and the first pass's mean would double that.
func (c *Course) centreLaterPasses(from int) {
	for _, pass := range c.Passes[1:] {
		sample := func(frame int64) int { return max(from, min(len(c.sway), int(float64(frame)/c.rate*swayRate))) }
		if during := c.sway[sample(pass.First):sample(pass.End)]; len(during) > 0 {
			floats.AddConst(-floats.Sum(during)/float64(len(during)), c.sway[from:])
		}
		from = sample(pass.End)
	}
}

// bridgeSway draws a line across a silence, and doubts one too long for that.
func (c *Course) bridgeSway(from, to int) {
	for i := from + 1; i < to; i++ {
		c.sway[i] = c.sway[from] + (c.sway[to]-c.sway[from])*float64(i-from)/float64(to-from)
	}
	if seconds := float64(to-from) / swayRate; seconds > longestGapSeconds {
		c.Findings = append(c.Findings, finding.TrackerSilent.At(verdict.Doubtful,
			"The head tracker was silent for %.1f s from %.1f s on, so the sway is not known there.", seconds, float64(from)/swayRate))
	}
}

func (c *Course) swayAt(seconds float64) float64 {
	if c.sway == nil {
		return 0
	}
	whole, part := math.Modf(max(0, min(seconds*swayRate, float64(len(c.sway)-2))))
	return c.sway[int(whole)] + part*(c.sway[int(whole)+1]-c.sway[int(whole)])
}
