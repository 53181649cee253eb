package take

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

const (
	// Offsets in degrees.
	offsetDoubtful = 12
	offsetFailed   = 30
	misfitDoubtful = 0.25
	misfitFailed   = 0.4
	// leastCourse is the angle in degrees that a take must cover for its ITD to be judged.
	leastCourse = 100
)

// witnesses are the loudspeakers nearest to the horizon, whose ITD swings most.
func (t *turn) witnesses() []int {
	const most, steepest = 5, 65
	var slots []int
	for m, l := range t.Loudspeakers {
		if math.Abs(l.Elevation) <= steepest {
			slots = append(slots, m)
		}
	}
	slices.SortStableFunc(slots, func(a, b int) int {
		return cmp.Compare(math.Abs(t.Loudspeakers[a].Elevation), math.Abs(t.Loudspeakers[b].Elevation))
	})
	return slots[:min(most, len(slots))]
}

// headLike reports whether some slots behave as a head's, whatever the log says: the ITD has a
// head's size and changes smoothly, and the earlier ear is the louder.
func (t *turn) headLike(sights []glimpse) bool {
	if len(sights) < 10 {
		return false
	}
	full := gauge.SphereITD(1, t.SampleRate)
	var heads int
	for m := range t.Loudspeakers {
		var itds, ilds, sizes, steps []float64
		for i, g := range sights {
			itd := max(-1.5*full, min(1.5*full, g.slots[m].itd()))
			itds, ilds, sizes = append(itds, itd), append(ilds, g.slots[m].ild()), append(sizes, math.Abs(itd))
			steps = append(steps, math.Abs(itd-itds[max(0, i-1)]))
		}
		size, swing := dsp.Quantile(sizes, 0.9)/full, dsp.Quantile(ilds, 0.95)-dsp.Quantile(ilds, 0.05)
		if size > 0.35 && size < 1.45 && swing > 4 && dsp.Quantile(steps, 0.8) < 0.2*full && stat.Correlation(itds, ilds, nil) > 0.75 {
			heads++
		}
	}
	return 3*heads >= len(t.Loudspeakers)
}

// mostMisread is the share of the witnesses' ITDs that may be plainly wrong before the others are doubted too.
const mostMisread = 0.08

func (t *turn) misreadShare(sights []glimpse) (share float64) {
	slots := t.witnesses()
	for _, g := range sights {
		for _, m := range slots {
			if g.slots[m].misread(t.SampleRate) {
				share += 1 / float64(len(sights)*len(slots))
			}
		}
	}
	return share
}

// channelDelay is the samples by which the right channel is late throughout, which is no fault of the table. It is 0 unless
// the source passes both ears.
func channelDelay(sights []glimpse, slots []int) float64 {
	if math.Abs(sights[len(sights)-1].azimuth-sights[0].azimuth) < 330 {
		return 0
	}
	var itds []float64
	for _, g := range sights {
		for _, m := range slots {
			itds = append(itds, g.slots[m].itd())
		}
	}
	return (dsp.Quantile(itds, 0.2) + dsp.Quantile(itds, 0.8)) / 2
}

// fit finds the offset and the size with which a sphere, turned as azimuth says, comes nearest to the ITDs
// less so many samples.
func (t *turn) fit(sights []glimpse, azimuth func(i int) float64, offsetStep, late float64) record.Course {
	slots := t.witnesses()
	full := gauge.SphereITD(1, t.SampleRate)
	type sample struct {
		sin, cos, itd float64
		glimpse       int
	}
	var samples []sample
	for i, g := range sights {
		for _, m := range slots {
			if late == 0 && g.slots[m].misread(t.SampleRate) {
				continue
			}
			l := t.Loudspeakers[m]
			a := azimuth(i) + l.AzimuthOffset
			itd := max(-1.3*full, min(1.3*full, g.slots[m].itd()-late))
			samples = append(samples, sample{gauge.Laterality(a, l.Elevation), gauge.Laterality(a+90, l.Elevation), itd, i})
		}
	}
	model := make([]float64, len(samples))
	try := func(offset float64) (size, cost float64) {
		sin, cos := math.Sincos(offset * math.Pi / 180)
		var product, square float64
		for k, s := range samples {
			model[k] = gauge.SphereITD(max(-1, min(1, s.sin*cos+s.cos*sin)), t.SampleRate)
			product, square = product+model[k]*s.itd, square+model[k]*model[k]
		}
		size = max(0.7, min(1.35, product/(square+gauge.Tiny)))
		for k, s := range samples {
			cost += math.Abs(s.itd - size*model[k])
		}
		return size, cost
	}
	var c record.Course
	least := math.Inf(1)
	search := func(from, to, step float64) {
		for offset := from; offset <= to; offset += step {
			if _, cost := try(offset); cost < least {
				c.Offset, least = offset, cost
			}
		}
	}
	search(-180, 180, 10)
	search(c.Offset-8, c.Offset+8, offsetStep)
	c.Size, _ = try(c.Offset)
	c.Offset = math.Remainder(c.Offset, 360)

	each := make([][]float64, len(sights))
	for k, s := range samples {
		each[s.glimpse] = append(each[s.glimpse], (s.itd-c.Size*model[k])/(c.Size*full))
	}
	errors := make([]float64, len(sights))
	for i := range errors {
		if len(each[i]) > 0 {
			errors[i] = dsp.Median(each[i])
		}
	}
	for i := 2; i+2 < len(errors); i++ {
		c.Misfit = max(c.Misfit, math.Abs(dsp.Median(gauge.Around(errors, i, 2))))
	}
	return c
}

// judgeCourse sets the ears' evidence against the angle log, and reports whether it found fault.
func (j *judge) judgeCourse(t *turn, sights []glimpse, travelled float64) (faulty bool) {
	if len(sights) < 10 || travelled < leastCourse {
		j.add(verdict.Good, finding.NotJudged, "Too little of the turn is there to judge the table's course.")
		return false
	}
	head := t.headLike(sights)
	// A head seems to rest when the source passes an ear, so under a wrong zero it does that where the log does not expect it.
	logged := func(i int) float64 { return sights[i].azimuth }
	c := t.fit(sights, logged, 0.5, 0)
	wrongZero := head && math.Abs(c.Offset) > offsetFailed && c.Misfit < misfitDoubtful/2
	if !wrongZero && j.judgeStall(t, sights, head) {
		return true
	}
	if !head || len(t.witnesses()) == 0 {
		j.add(verdict.Good, finding.NotJudged,
			"The table's course and the ears' sides were not judged: "+
				"that takes the time and level differences of a head, from loudspeakers near the horizon.")
		return false
	}
	if c.Misfit > misfitDoubtful {
		if undelayed := t.fit(sights, logged, 0.5, channelDelay(sights, t.witnesses())); undelayed.Misfit < misfitDoubtful {
			c = undelayed
		}
	}
	j.Course = &c
	offset := math.Abs(c.Offset)
	// On part of a turn, an offset and a head's size are hard to tell apart.
	slack := 1.0
	if math.Abs(sights[len(sights)-1].azimuth-sights[0].azimuth) < 270 {
		slack = 2
	}
	switch {
	case c.Misfit > misfitDoubtful && t.misreadShare(sights) > mostMisread:
		j.add(verdict.Good, finding.NotJudged, "The table's course was not judged: echoes from other slots hide when sound reaches the far ear.")
		return false
	case c.Misfit > misfitDoubtful:
		j.judgeMisfit(t, sights)
	case offset > 180-offsetFailed && j.options.Check != nil && j.options.Check.SideConfirmed:
		j.add(verdict.Failed, finding.TableReversed,
			"The ears say that the table turned the other way than its log. Reverse its direction in the profile.")
	case offset > 180-offsetFailed:
		j.add(verdict.Failed, finding.EarsSwapped,
			"Sound from the left reaches the right ear first. Either the ears are swapped, or the angles run the wrong way: "+
				"the source's azimuth falls when the table turns counter-clockwise.")
	case offset > slack*offsetDoubtful:
		j.add(gauge.Graded(offset/slack, offsetDoubtful, offsetFailed), finding.AngleMismatch,
			"The ears put every source %+.0f° from its logged azimuth. "+
				"Check the table's zero and its direction, and that the person faced ahead.", c.Offset)
	default:
		return false
	}
	return true
}

// judgeMisfit looks for a moment from which on the table turned back.
func (j *judge) judgeMisfit(t *turn, sights []glimpse) {
	best, at := *j.Course, 0
	for back := 2; back+2 < len(sights); back += 1 + len(sights)/100 {
		c := t.fit(sights, func(i int) float64 { return 2*sights[min(i, back)].azimuth - sights[i].azimuth }, 2, 0)
		if c.Misfit < best.Misfit && math.Abs(c.Offset) < offsetFailed {
			best, at = c, back
		}
	}
	if best.Misfit < misfitDoubtful && best.Misfit < j.Course.Misfit/2 {
		j.add(verdict.Failed, finding.TableReversed,
			"The ears say that the table turned back at about %.1f s, while its log went on. "+
				"Check its drive, and that no cable holds it.", t.Seconds(sights[at].frame))
		return
	}
	j.add(gauge.Graded(j.Course.Misfit, misfitDoubtful, misfitFailed), finding.AngleMismatch,
		"The ITD strays from what the angle log implies by up to %.0f µs. "+
			"The table stalled, slipped or ran at another speed than logged, or the person turned their head.",
		1e6*j.Course.Misfit*j.Course.Size*gauge.SphereITD(1, 1))
}
