package calibration

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const (
	// deadLevel in dB below the other loudspeakers is crosstalk, not sound.
	deadLevel = -30
	// usableDrop in dB bounds the usable band.
	usableDrop = 10
	// levelLow and levelHigh in Hz bound the bands that make up a level.
	levelLow, levelHigh = 499, 8001
)

// describe turns the hearings into each loudspeaker's own figures.
func (c *Calibration) describe(p *rig.Profile, s *sounder, corrections [2]correction.Curve, o Options) {
	for m := range c.Loudspeakers {
		c.Loudspeakers[m] = Loudspeaker{
			Date: c.Date, Dead: true, Level: dsp.FloorDB, Polarity: 1, Harmonics: []Harmonic{},
			Response: slices.Repeat([]float64{dsp.FloorDB}, len(c.Frequencies)),
		}
	}
	ears, alive := s.survivors()
	if len(ears) == 0 {
		c.Findings = append(c.Findings, finding.NothingHeard.At(verdict.Failed,
			"neither microphone heard any loudspeaker; check that the amplifiers are on, the microphones powered, and inputs %d and %d are theirs",
			p.Microphones.Left.Input, p.Microphones.Right.Input))
		return
	}
	if len(ears) == 1 {
		// The loudspeakers can still be judged. The live microphone stands in for the other.
		live, silent := ears[0], 1-ears[0]
		c.Findings = append(c.Findings, finding.MicrophoneSilent.At(verdict.Failed,
			"the %s microphone, on input %d, is silent or far too quiet; check its cable, power and gain",
			earNames[silent], microphonesOf(p)[silent].Input))
		s.noise[silent], corrections[silent] = s.noise[live], corrections[live]
		for _, m := range alive {
			stand := *s.hearings[m][live]
			stand.response = slices.Clone(stand.response)
			s.hearings[m][silent] = &stand
		}
	}
	for b, hz := range c.Frequencies {
		level := func(ear int) float64 { return dsp.PowerDB(s.noise[ear].density[b]) - corrections[ear].At(hz) }
		c.Noise = append(c.Noise, math.Round(10*max(level(0), level(1), dsp.FloorDB))/10)
	}
	c.Loopback = !math.IsNaN(s.loopback)
	if c.Loopback {
		c.Latency = s.loopback
	}
	c.timeArrivals(p, s, alive, o)

	responses, gains := make([][2][]float64, len(alive)), make([][2]float64, len(alive))
	for i, m := range alive {
		for ear, h := range s.hearings[m] {
			responses[i][ear], gains[i][ear] = h.response, float64(h.sign)*math.Sqrt(h.treble)
		}
	}
	cleaner{dsp.NewFFT(s.length), p.Rate(), s.lead}.cleanPairs(responses, gains, [2]sweep.Response{s.noise[0].response, s.noise[1].response})

	bands := newBands(p.Rate(), max(s.length, s.samples(0.15)))
	signs := s.microphoneSigns(alive)
	var levels [2][]float64
	for _, m := range alive {
		l, heard := &c.Loudspeakers[m], s.hearings[m]
		l.Dead, l.Polarity = false, heard[0].sign*signs[0]
		for ear, level := range l.measureSpectrum(bands, heard, corrections) {
			levels[ear] = append(levels[ear], level)
		}
		l.measureTime(s, heard)
		energy := dsp.Energy(heard[0].response) + dsp.Energy(heard[1].response)
		l.Harmonics, l.THD = s.harmonicsOf(heard, energy)
		// A rattle reaches both microphones; a fault of one input does not.
		l.Rattle = decibelsIfAny(min(heard[0].strayShare(), heard[1].strayShare()))
		l.Clipped = heard[0].clipped || heard[1].clipped
	}
	for ear := range levels {
		c.Microphones[ear].Level = dsp.Median(levels[ear])
		if signs[ear] < 0 {
			c.Findings = append(c.Findings, finding.MicrophoneInverted.At(verdict.Good,
				"the %s microphone inverts the signal, which is divided out of results", earNames[ear]))
		}
	}
}

// survivors lists the microphones that heard anything, and the loudspeakers that all those heard.
func (s *sounder) survivors() (ears, alive []int) {
	var typical [2]float64
	for ear := range typical {
		var energies []float64
		for _, heard := range s.hearings {
			if heard[ear] != nil && heard[ear].heard {
				energies = append(energies, heard[ear].treble)
			}
		}
		if len(energies) > 0 {
			// Not the median: most of the arc may hang on one dead amplifier.
			slices.Sort(energies)
			typical[ear] = energies[len(energies)*9/10]
		}
	}
	for ear := range typical {
		if typical[ear] > typical[1-ear]*dsp.Power(deadLevel) {
			ears = append(ears, ear)
		}
	}
	for m, heard := range s.hearings {
		missed := func(ear int) bool {
			return heard[ear] == nil || !heard[ear].heard || heard[ear].treble < typical[ear]*dsp.Power(deadLevel)
		}
		if !slices.ContainsFunc(ears, missed) {
			alive = append(alive, m)
		}
	}
	if len(alive) == 0 {
		return nil, nil
	}
	return ears, alive
}

// microphoneSigns has −1 for a microphone that inverts while the other does not.
func (s *sounder) microphoneSigns(alive []int) [2]int {
	agreement, left := 0, 0
	for _, m := range alive {
		agreement += s.hearings[m][0].sign * s.hearings[m][1].sign
		left += s.hearings[m][0].sign
	}
	switch {
	case agreement >= 0:
		return [2]int{1, 1}
	case left < 0:
		return [2]int{-1, 1}
	}
	return [2]int{1, -1}
}

// measureSpectrum sets the response, level and usable band, and returns the level in each ear.
func (l *Loudspeaker) measureSpectrum(b bands, heard [2]*hearing, corrections [2]correction.Curve) (levels [2]float64) {
	clear(l.Response)
	for ear, h := range heard {
		powers := b.powers(h.response)
		for i := range powers {
			powers[i] /= dsp.Power(corrections[ear].At(b.centres[i]))
			l.Response[i] += dsp.PowerDB(powers[i]) / 2
		}
		levels[ear] = dsp.PowerDB(meanPower(b.centres, powers, levelLow, levelHigh))
	}
	l.Level = (levels[0] + levels[1]) / 2
	// A notch does not end the band: it reaches as far as any two neighbouring bands do.
	for i := 1; i < len(b.centres); i++ {
		if min(l.Response[i-1], l.Response[i]) >= l.Level-usableDrop {
			if l.BandLow == 0 {
				l.BandLow = b.centres[i-1]
			}
			l.BandHigh = b.centres[i]
		}
	}
	for i, level := range l.Response {
		l.Response[i] = math.Round(level*100) / 100
	}
	return levels
}

// measureTime sets the noise, decay and reflection, and keeps the references.
func (l *Loudspeaker) measureTime(s *sounder, heard [2]*hearing) {
	rate, arrival := s.p.Rate(), int(heard[0].arrival)
	first, end := max(0, arrival-s.samples(0.002)), min(s.length, arrival+s.samples(0.004))
	l.SNR = -dsp.FloorDB
	for ear, h := range heard {
		// About a thousandth of the noise gets through the cleaner.
		energy, left := dsp.Energy(h.response), 0.004*s.noise[ear].power*float64(s.length)
		l.SNR = min(l.SNR, dsp.AmplitudeDB(h.peak)-dsp.PowerDB(s.noise[ear].power))
		l.Decay = max(l.Decay, float64(fadesAfter(h.response, max(1e-6*energy, left))-arrival)/rate)
		end = max(end, fadesAfter(h.response, max(1e-8*energy, left/4)))
	}
	l.Reference.Arrival = heard[0].arrival - float64(first)
	for ear, h := range heard {
		l.Reference.Ears[ear] = dsp.Converted[float32](h.response[first:end])
	}
	l.Reflection = strongestReflection(heard[0].response, arrival, rate, s.noise[0].treblePower)
}

// strongestReflection looks for the greatest burst of treble that rises out of what precedes it.
func strongestReflection(response []float64, arrival int, rate, noise float64) *Reflection {
	treble := highPassed(response, rate)
	reach := max(2, int(0.0002*rate))
	burst := func(at int) float64 { return dsp.Energy(treble[max(0, at-reach) : at+reach]) }
	_, direct := dsp.Peak(treble[:min(len(treble)-reach, arrival+reach)])
	best, bestAt := max(1e-5*burst(direct), 8*noise*float64(2*reach)), 0
	for at := direct + 3*reach; at < len(treble)-reach; at++ {
		if size := treble[at] * treble[at]; size*float64(2*reach) > best {
			_, peak := dsp.Peak(treble[at-reach : at+reach])
			if energy := burst(at); peak == reach && energy > best && energy > 4*burst(at-2*reach) {
				best, bestAt = energy, at
			}
		}
	}
	if bestAt == 0 {
		return nil
	}
	return &Reflection{Delay: float64(bestAt-direct) / rate, Level: dsp.PowerDB(best / burst(direct))}
}
