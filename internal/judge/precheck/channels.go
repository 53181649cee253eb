package precheck

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Limits in dB.
const (
	imbalanceDoubtful = 6
	imbalanceFailed   = 15
	// shadow is a head's usual ILD in levelBand for a source at the side.
	shadow = 12
	// A loudspeaker may differ from its neighbours by this much, and by more if it has no calibration.
	levelTolerance     = 6
	uncalibratedExcess = 3
	levelSilent        = -20
	// An ear's level lies between these, relative to a microphone at the head's centre.
	leastHeadGain, greatestHeadGain = -15, 25
)

func (r *checking) judgeMicrophones(h *hearing) {
	for ear, name := range gauge.EarNames {
		if !slices.ContainsFunc(h.voices, func(v voice) bool { return v.ears[ear].heard }) {
			r.add(verdict.Failed, finding.MicrophoneSilent,
				"The %s microphone hears nothing. Check its cable, its power and its input in the profile.", name)
			return
		}
	}
	lateral := dsp.Median(h.each(func(v voice) float64 { return math.Abs(v.lateral) }))
	if s := r.Seating; s != nil && s.Yaw != nil { // a turned head shadows one ear
		lateral += math.Abs(gauge.Laterality(*s.Yaw, 0))
	}
	r.Imbalance = dsp.Median(h.each(func(v voice) float64 {
		ild := dsp.PowerDB(v.ears[hrir.Left].Level) - dsp.PowerDB(v.ears[hrir.Right].Level)
		// The side is taken from the ITD, so that swapped ears are not also called imbalanced.
		return ild - shadow*math.Copysign(v.lateral, v.itd())
	}))
	size := math.Abs(r.Imbalance)
	if level := gauge.Graded(size-shadow*lateral, imbalanceDoubtful, imbalanceFailed); level > verdict.Good {
		weaker := gauge.EarNames[hrir.Left]
		if r.Imbalance > 0 {
			weaker = gauge.EarNames[hrir.Right]
		}
		r.add(level, finding.EarsImbalanced,
			"The %s ear is %.0f dB weaker than the other. "+
				"Check that its microphone sits in the ear, the preamplifiers' gains, and that the person faces ahead.", weaker, size)
	}
}

func (v voice) level() float64 {
	return dsp.PowerDB((v.ears[hrir.Left].Level + v.ears[hrir.Right].Level) / 2)
}

func (r *checking) judgeLoudspeakers(h *hearing, p *rig.Profile, calibrated bool) {
	tolerance := float64(levelTolerance)
	if !calibrated {
		tolerance += uncalibratedExcess
	}
	// Where the person sits is no fault of a loudspeaker.
	centred := func(v voice) float64 {
		return v.arrival(p.Rate()) + r3.Dot(v.direction, centreOf(r.Seating))/p.SpeedOfSound()*p.Rate()
	}
	usual := dsp.Median(h.each(centred))
	for _, v := range h.voices {
		c := record.LoudspeakerCheck{Heard: v.heard(), Level: v.level() - h.neighboursLevel(v, p)}
		if c.Heard {
			c.Delay = v.arrival(p.Rate()) - h.arrival
		}
		r.Loudspeakers = append(r.Loudspeakers, c)

		l := p.Loudspeakers[v.loudspeaker]
		report := func(level verdict.Level, code finding.Code, format string, args ...any) {
			r.add(level, code, "Loudspeaker %d (output %d, elevation %g°) "+format,
				append([]any{v.loudspeaker + 1, l.Output, float64(l.Elevation)}, args...)...)
			r.Findings[len(r.Findings)-1].Loudspeaker = v.loudspeaker + 1
		}
		if !c.Heard || c.Level < levelSilent {
			report(verdict.Failed, finding.LoudspeakerSilent,
				"is silent, or more than %g ms out of step. "+
					"Check its cable, its amplifier, and its output and distance in the profile.", 1e3*probeLeadSeconds)
			continue
		}
		if math.Abs(c.Level) > tolerance {
			report(verdict.Doubtful, finding.LoudspeakerLevel,
				"is %+.0f dB from the level of its neighbours. "+
					"Check its amplifier and that nothing stands in its way, then calibrate.", c.Level)
		}
		delay := centred(v) - usual
		if level := delayLevel(delay, p); level > verdict.Good {
			report(level, finding.LoudspeakerDelay,
				"arrives %+.0f samples (%+.0f cm) from the others, which moves its response towards another's slot. "+
					"Check its distance and that the head is at the centre, then calibrate.",
				delay, 100*delay/p.Rate()*p.SpeedOfSound())
		}
	}
	if gain := dsp.Median(h.each(voice.level)); calibrated && !h.cable && (gain < leastHeadGain || gain > greatestHeadGain) {
		r.add(verdict.Doubtful, finding.LevelChanged,
			"The ears hear the loudspeakers %+.0f dB from the calibration's level, which a head does not explain. "+
				"Restore the amplifiers' and preamplifiers' gains, or calibrate again.", gain)
	}
}

// delayLevel judges a loudspeaker's delay. An early response leaves its slot as soon as it has
// used up the lead that the near ear does not need; a late one only loses some of its tail.
func delayLevel(delay float64, p *rig.Profile) verdict.Level {
	const doubtfulSeconds, earlySeconds = 0.45e-3, 0.8e-3
	if delay < 0 {
		return gauge.Graded(-delay, doubtfulSeconds*p.Rate(), earlySeconds*p.Rate())
	}
	taps := float64(p.Excitation.Taps)
	return gauge.Graded(delay, max(doubtfulSeconds*p.Rate(), taps/8), max(earlySeconds*p.Rate(), taps/2))
}

// neighboursLevel is the median level of the five nearest loudspeakers that were heard, since a
// head's own gain changes along the arc. The voice itself is among them if it was heard.
func (h *hearing) neighboursLevel(v voice, p *rig.Profile) float64 {
	here := p.Loudspeakers[v.loudspeaker]
	apart := func(other voice) float64 {
		there := p.Loudspeakers[other.loudspeaker]
		return gauge.Separation(float64(here.Azimuth), float64(here.Elevation), float64(there.Azimuth), float64(there.Elevation))
	}
	heard := slices.DeleteFunc(slices.Clone(h.voices), func(v voice) bool { return !v.heard() })
	slices.SortStableFunc(heard, func(a, b voice) int { return cmp.Compare(apart(a), apart(b)) })
	var levels []float64
	for _, other := range heard[:min(5, len(heard))] {
		levels = append(levels, other.level())
	}
	if len(levels) == 2 {
		return slices.Max(levels)
	}
	return dsp.Median(levels)
}

// judgeLoopback finds the electrical round trip, and checks that sound takes a plausible time longer.
func (r *checking) judgeLoopback(h *hearing, p *rig.Profile) {
	if len(h.inputs.Loopback) == 0 {
		return
	}
	trip, heard := h.roundTrip()
	if !heard {
		r.add(verdict.Doubtful, finding.LoopbackSilent,
			"Nothing comes back on the loopback, so timing rests on the microphones alone. "+
				"Wire output %d to input %d, or take both out of the profile.", p.Audio.LoopbackOutput, p.Audio.LoopbackInput)
		return
	}
	r.RoundTrip = &trip
	if !r.Heard || h.cable {
		return
	}
	var farthest float64
	for _, l := range p.Loudspeakers {
		farthest = max(farthest, float64(l.Distance))
	}
	// Loudspeakers with their own processing add some milliseconds; nothing takes any away.
	const earlySeconds, lateSeconds = 1e-3, 20e-3
	flight, measured := farthest/p.SpeedOfSound(), (r.Arrival-trip)/p.Rate()
	if measured < flight-earlySeconds || measured > flight+lateSeconds {
		r.add(verdict.Doubtful, finding.LoopbackMismatch,
			"Sound reaches the head %.1f ms after the loopback has it, but the profile's distances take %.1f ms. "+
				"Check the distances, and that the loopback is a cable on the same interface.", 1e3*measured, 1e3*flight)
	}
}

// roundTrip is the delay of the loopback, which carries the first loudspeaker's programme.
func (h *hearing) roundTrip() (samples float64, heard bool) {
	first := []int{0}
	stretch.ZeroNonFinite(h.inputs.Loopback)
	responses := h.probe.deconvolved(h.inputs.Loopback)
	rough := h.probe.roughDelay(responses, first, len(h.inputs.Loopback)-h.probe.length)
	e := h.probe.echoes(responses[0], first, rough)[0]
	return e.Onset, e.heard
}
