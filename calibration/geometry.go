package calibration

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/offset"
	"hrtfrig/internal/estimate/speaker"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/sounder"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// arrivalPrecision in samples is twice the worst error of a delay in simulated calibrations.
const arrivalPrecision = 0.03

func (c *Calibration) directions(loudspeakers []int) []r3.Vec {
	var directions []r3.Vec
	for _, m := range loudspeakers {
		l := c.Setup.Loudspeakers[m]
		directions = append(directions, sphere.At(l.Azimuth, l.Elevation))
	}
	return directions
}

// timeArrivals sets each loudspeaker's delay, and moves the right microphone's responses to where
// the left one stood. Two microphones cannot stand in one place, and every millimetre between them
// would come out of the division as 3 µs of false ITD.
func (c *Calibration) timeArrivals(p *rig.Profile, s *sounder.Sounding, alive []int, o Options) {
	metres := p.SpeedOfSound() / p.Rate()
	var lags, gaps []float64
	for _, m := range alive {
		left, right := s.Hearings[m][0], s.Hearings[m][1]
		lag := float64(right.Start-left.Start) + right.Arrival - left.Arrival
		lags, gaps = append(lags, lag), append(gaps, math.Abs(lag)*metres)
	}
	apart := dsp.Median(gaps) > 2*float64(p.Calibration.Tolerances.Centre)
	if apart {
		c.Findings = append(c.Findings, finding.MicrophonesApart.At(verdict.Doubtful,
			"the two microphones' paths differ by %.1f cm; put each at the centre of the head's position", 100*dsp.Median(gaps)))
	}
	switch fit := offset.Fit(c.directions(alive), lags, 0.5); {
	case len(o.Only) > 0:
		c.Skew = o.Previous.Skew
	case fit.Absolute && math.Abs(fit.Common) > fit.CommonDoubt && !s.InTurn:
		c.Skew = fit.Common
	}
	fft := dsp.NewFFT(s.Length)
	for i, m := range alive {
		left, right := s.Hearings[m][0], s.Hearings[m][1]
		c.Loudspeakers[m].Delay = float64(left.Start) + left.Arrival - c.Latency
		if !apart {
			c.Loudspeakers[m].Delay += (lags[i] - c.Skew) / 2
		}
		move := left.Arrival + c.Skew - right.Arrival
		if whole := math.Round(move); math.Abs(move-whole) < arrivalPrecision {
			move = whole
		}
		if move != 0 {
			right.Response = speaker.Delayed(fft, right.Response, move)
		}
	}
}

// locate turns delays into distances, finds the microphones, and judges both.
func (c *Calibration) locate(p *rig.Profile) verdict.Findings {
	alive := c.alive()
	if len(alive) == 0 {
		return nil
	}
	metres, tolerances := p.SpeedOfSound()/p.Rate(), p.Calibration.Tolerances
	tolerance, directions := float64(tolerances.Distance), c.directions(alive)
	var excesses []float64
	for _, m := range alive {
		excesses = append(excesses, c.Loudspeakers[m].Delay*metres-c.Setup.Loudspeakers[m].Distance)
	}
	fit := offset.Fit(directions, excesses, tolerance)
	var findings verdict.Findings
	if fit.Axes > 0 {
		c.Offset = &Offset{fit.Position.X, fit.Position.Y, fit.Position.Z, fit.Axes, fit.Significant}
	}
	if !fit.Significant {
		fit.Common, fit.Position = fit.Mean, r3.Vec{}
	}
	if r3.Norm(fit.Position) > float64(tolerances.Centre) {
		findings = append(findings, finding.MicrophoneOffCentre.At(verdict.Failed,
			"the microphones are off centre: the delays put them %s; move them and calibrate again", c.Offset))
	}
	anchor := fit.Common
	if c.Loopback {
		anchor = 0
		if math.Abs(fit.Common) > 2*tolerance {
			findings = append(findings, finding.CommonDistance.At(verdict.Doubtful,
				"by the loopback every loudspeaker is %s than the profile says (%.2f ms); correct the profile, "+
					"or drop the loopback if the loudspeakers have a latency of their own",
				furtherOrNearer(fit.Common), 1000*math.Abs(fit.Common)/p.SpeedOfSound()))
		}
	}
	c.Latency += anchor / metres
	for i, m := range alive {
		l := &c.Loudspeakers[m]
		l.Delay -= anchor / metres
		l.Distance, l.DistanceError = l.Delay*metres, excesses[i]-fit.At(directions[i])
		// The others, by which it is judged, may themselves be out by up to the tolerance.
		if l.Twin == 0 && math.Abs(l.DistanceError) > tolerance+min(tolerance, fit.Doubts[i])+0.1*metres {
			findings = append(findings, c.about(m, verdict.Failed, finding.WrongDistance,
				"is %s than the profile's %.2f m; move it, correct the profile, or check that this output drives the right loudspeaker",
				furtherOrNearer(l.DistanceError), c.Setup.Loudspeakers[m].Distance))
		}
	}
	return findings
}

func furtherOrNearer(metres float64) string {
	return centimetres(metres, "further away", "nearer")
}

func centimetres(metres float64, positive, negative string) string {
	if metres < 0 {
		positive = negative
	}
	return fmt.Sprintf("%.1f cm %s", 100*math.Abs(metres), positive)
}

// String describes the position in words.
func (o *Offset) String() string {
	var parts []string
	add := func(metres float64, positive, negative string) {
		if math.Abs(metres) >= 0.0005 {
			parts = append(parts, centimetres(metres, positive, negative))
		}
	}
	add(o.Front, "forward", "back")
	add(o.Left, "to the left", "to the right")
	add(o.Up, "high", "low")
	if len(parts) == 0 {
		parts = []string{"at the centre"}
	}
	blind := map[int]string{1: " (this arc sees one direction only)", 2: " (an offset across the arc's plane cannot be seen)"}
	return strings.Join(parts, ", ") + blind[o.Axes]
}
