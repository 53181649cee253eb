package calibration

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/speaker"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/measure/sounder"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const (
	// deadLevel in dB below the other loudspeakers is crosstalk, not sound.
	deadLevel = -30
	// usableDrop in dB bounds the usable band.
	usableDrop = 10
	// keptTail is the share of a response's energy that a long reference may leave out. Spread over the
	// slots that such a room needs, it is far below what can be heard.
	keptTail = 2e-4
	// levelLow and levelHigh in Hz bound the bands that make up a level.
	levelLow, levelHigh = 499, 8001
)

// describe turns the hearings into each loudspeaker's own figures.
func (c *Calibration) describe(p *rig.Profile, s *sounder.Sounding, corrections [2]correction.Curve, o Options) {
	for m := range c.Loudspeakers {
		c.Loudspeakers[m] = Loudspeaker{
			Date: c.Date, Dead: true, Level: dsp.FloorDB, Polarity: 1, Harmonics: []Harmonic{},
			Response: slices.Repeat([]float64{dsp.FloorDB}, len(c.Frequencies)),
		}
	}
	ears, alive := survivors(s)
	if len(ears) == 0 {
		c.Findings = append(c.Findings, finding.NothingHeard.At(verdict.Failed,
			"neither microphone heard any loudspeaker; "+
				"check that the amplifiers are on, the microphones powered, and inputs %d and %d are theirs",
			p.Microphones.Left.Input, p.Microphones.Right.Input))
		return
	}
	if len(ears) == 1 {
		// The loudspeakers can still be judged. The live microphone stands in for the other.
		live, silent := ears[0], 1-ears[0]
		c.Findings = append(c.Findings, finding.MicrophoneSilent.At(verdict.Failed,
			"the %s microphone, on input %d, is silent or far too quiet; check its cable, power and gain",
			earNames[silent], microphonesOf(p)[silent].Input))
		s.Noise[silent], corrections[silent] = s.Noise[live], corrections[live]
		for _, m := range alive {
			stand := *s.Hearings[m][live]
			stand.Response = slices.Clone(stand.Response)
			s.Hearings[m][silent] = &stand
		}
	}
	for b, hz := range c.Frequencies {
		level := func(ear int) float64 { return dsp.PowerDB(s.Noise[ear].Density[b]) - corrections[ear].At(hz) }
		c.Noise = append(c.Noise, math.Round(10*max(level(0), level(1), dsp.FloorDB))/10)
	}
	c.Loopback = !math.IsNaN(s.Loopback)
	if c.Loopback {
		c.Latency = s.Loopback
	}
	c.timeArrivals(p, s, alive, o)

	responses, gains := make([][2][]float64, len(alive)), make([][2]float64, len(alive))
	for i, m := range alive {
		for ear, h := range s.Hearings[m] {
			responses[i][ear], gains[i][ear] = h.Response, float64(h.Sign)*math.Sqrt(h.Treble)
		}
	}
	speaker.Clean(responses, gains, [2]sweep.Response{s.Noise[0].Response, s.Noise[1].Response}, s.Lead, s.Rate)

	meter := bands.NewMeter(p.Rate(), max(s.Length, s.Samples(0.15)))
	signs := microphoneSigns(s, alive)
	var levels [2][]float64
	for _, m := range alive {
		l, heard := &c.Loudspeakers[m], s.Hearings[m]
		l.Dead, l.Polarity = false, heard[0].Sign*signs[0]
		for ear, level := range l.measureSpectrum(meter, c.Frequencies, heard, corrections) {
			levels[ear] = append(levels[ear], level)
		}
		l.measureTime(s, heard, s.Samples(p.Calibration.Response.Seconds()))
		energy := dsp.Energy(heard[0].Response) + dsp.Energy(heard[1].Response)
		l.Harmonics, l.THD = harmonicsOf(s, heard, energy)
		// A rattle reaches both microphones; a fault of one input does not.
		l.Rattle = decibelsIfAny(min(heard[0].StrayShare(), heard[1].StrayShare()))
		l.Clipped = heard[0].Clipped || heard[1].Clipped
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
func survivors(s *sounder.Sounding) (ears, alive []int) {
	var typical [2]float64
	for ear := range typical {
		var energies []float64
		for _, heard := range s.Hearings {
			if heard[ear] != nil && heard[ear].Heard {
				energies = append(energies, heard[ear].Treble)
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
	for m, heard := range s.Hearings {
		missed := func(ear int) bool {
			return heard[ear] == nil || !heard[ear].Heard || heard[ear].Treble < typical[ear]*dsp.Power(deadLevel)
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
func microphoneSigns(s *sounder.Sounding, alive []int) [2]int {
	agreement, left := 0, 0
	for _, m := range alive {
		agreement += s.Hearings[m][0].Sign * s.Hearings[m][1].Sign
		left += s.Hearings[m][0].Sign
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
func (l *Loudspeaker) measureSpectrum(
	b bands.Meter, centres []float64, heard [2]*sounder.Hearing, corrections [2]correction.Curve,
) (levels [2]float64) {
	clear(l.Response)
	for ear, h := range heard {
		powers := b.Powers(h.Response)
		for i := range powers {
			powers[i] /= dsp.Power(corrections[ear].At(centres[i]))
			l.Response[i] += dsp.PowerDB(powers[i]) / 2
		}
		levels[ear] = dsp.PowerDB(bands.Mean(centres, powers, levelLow, levelHigh))
	}
	l.Level = (levels[0] + levels[1]) / 2
	// A notch does not end the band: it reaches as far as any two neighbouring bands do.
	for i := 1; i < len(centres); i++ {
		if min(l.Response[i-1], l.Response[i]) >= l.Level-usableDrop {
			if l.BandLow == 0 {
				l.BandLow = centres[i-1]
			}
			l.BandHigh = centres[i]
		}
	}
	for i, level := range l.Response {
		l.Response[i] = math.Round(level*100) / 100
	}
	return levels
}

// measureTime sets the noise, decay and reflection, and keeps the references: for the samples that were
// asked for, or until the room has fallen to keptTail.
func (l *Loudspeaker) measureTime(s *sounder.Sounding, heard [2]*sounder.Hearing, asked int) {
	rate, arrival := s.Rate, int(heard[0].Arrival)
	first, end := max(0, arrival-s.Samples(0.002)), min(s.Length, arrival+s.Samples(0.004))
	l.SNR = -dsp.FloorDB
	for ear, h := range heard {
		// About a thousandth of the noise gets through the cleaner.
		energy, left := dsp.Energy(h.Response), 0.004*s.Noise[ear].Power*float64(s.Length)
		l.SNR = min(l.SNR, dsp.AmplitudeDB(h.Peak)-dsp.PowerDB(s.Noise[ear].Power))
		l.Decay = max(l.Decay, float64(speaker.FadesAfter(h.Response, max(1e-6*energy, left))-arrival)/rate)
		longest := max(arrival+asked, speaker.FadesAfter(h.Response, keptTail*energy))
		end = max(end, min(longest, speaker.FadesAfter(h.Response, max(1e-8*energy, left/4))))
	}
	l.Reference.Arrival = heard[0].Arrival - float64(first)
	for ear, h := range heard {
		l.Reference.Ears[ear] = dsp.Converted[float32](h.Response[first:end])
	}
	if delay, level, found := speaker.StrongestEcho(heard[0].Response, arrival, rate, s.Noise[0].TreblePower); found {
		l.Reflection = &Reflection{Delay: delay, Level: level}
	}
}
