package calibration

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// about makes a finding whose message goes on from the name of a loudspeaker.
func (c *Calibration) about(m int, level verdict.Level, code finding.Code, format string, args ...any) verdict.Finding {
	f := code.At(level, "%s %s", c.name(m), fmt.Sprintf(format, args...))
	f.Loudspeaker = m + 1
	return f
}

func (c *Calibration) name(m int) string {
	l := c.Setup.Loudspeakers[m]
	return fmt.Sprintf("loudspeaker %d (output %d, %g°)", m+1, l.Output, l.Elevation)
}

// judge holds every loudspeaker against the tolerances.
func (c *Calibration) judge(p *rig.Profile) verdict.Findings {
	alive := c.alive()
	if len(alive) == 0 {
		return nil
	}
	var findings verdict.Findings
	var clipped, noisy []string
	negative, worstSNR := 0, math.Inf(1)
	for _, m := range alive {
		l := &c.Loudspeakers[m]
		if l.Polarity < 0 {
			negative++
		}
		if l.Clipped {
			clipped = append(clipped, fmt.Sprint(m+1))
		}
		if l.SNR < float64(p.Calibration.Tolerances.SNR) {
			noisy, worstSNR = append(noisy, fmt.Sprint(m+1)), min(worstSNR, l.SNR)
		}
	}
	if len(clipped) > 0 {
		findings = append(findings, finding.InputClipped.At(verdict.Failed,
			"an input clipped with loudspeakers %s; lower the microphones' gain or the level", listed(clipped, ", ")))
	}
	if len(noisy) > 0 {
		findings = append(findings, finding.Noisy.At(verdict.Failed,
			"the peak SNR is as low as %.0f dB, and below %.0f dB for loudspeakers %s; "+
				"quieten the room, or raise the level or calibration.sweep",
			worstSNR, p.Calibration.Tolerances.SNR, listed(noisy, ", ")))
	}
	usual := 1
	if len(alive) >= 3 && 4*negative > 3*len(alive) {
		usual = -1
		findings = append(findings, finding.ChainInverted.At(verdict.Good,
			"the microphones or the amplifiers invert the signal, which is divided out of results"))
	}
	typical := c.medianOf(func(l *Loudspeaker) float64 { return l.Level })
	tolerances, notes := c.tolerancesForMake(p.Calibration.Tolerances)
	findings = append(findings, notes...)
	for m := range c.Loudspeakers {
		findings = append(findings, c.judgeLoudspeaker(m, tolerances, typical, usual)...)
	}
	return findings
}

// A band that all loudspeakers share is their make and no damage. The figures are in Hz.
const (
	// A profile that asks for more than the default band is taken at its word.
	defaultBandLow, defaultBandHigh = 400, 12000
	// No loudspeaker may have less than this. The smallest of a measured arc are usable from 1 kHz.
	leastBandLow, leastBandHigh = 1400, 8000
	// Resonances of ±5 dB move the edges of one make's band by up to these factors.
	makeSpreadLow, makeSpreadHigh = 1.7, 1.3
)

// tolerancesForMake narrows the band that is asked for to what the loudspeakers have in common.
func (c *Calibration) tolerancesForMake(t rig.Tolerances) (rig.Tolerances, verdict.Findings) {
	low := c.medianOf(func(l *Loudspeaker) float64 { return l.BandLow })
	high := c.medianOf(func(l *Loudspeaker) float64 { return l.BandHigh })
	asked := t
	if t.BandLow >= defaultBandLow {
		t.BandLow = max(t.BandLow, rig.Hertz(min(makeSpreadLow*low, leastBandLow)))
	}
	if t.BandHigh <= defaultBandHigh {
		t.BandHigh = min(t.BandHigh, rig.Hertz(max(high/makeSpreadHigh, leastBandHigh)))
	}
	if c.spans(low, high, asked) || !c.spans(low, high, t) {
		return t, nil
	}
	return t, verdict.Findings{finding.SmallLoudspeakers.At(verdict.Good,
		"the loudspeakers are usable from about %.0f Hz to %.0f Hz only; as all are alike that is taken for their make, "+
			"and what they lack is divided out as far as the noise allows", low, high)}
}

// bassEdge is where a loudspeaker's band is taken to begin, in Hz. On a shelf about 10 dB down, a decibel moves BandLow by
// an octave, so one that has nearly the bass of the others counts as reaching as far as is asked.
func (c *Calibration) bassEdge(l *Loudspeaker, t rig.Tolerances) float64 {
	const nearly = 5 // dB, as resonances give
	asked := float64(t.BandLow)
	if asked < defaultBandLow || l.BandLow > leastBandLow || c.medianOf(func(l *Loudspeaker) float64 { return l.BandLow }) > asked {
		return l.BandLow
	}
	// Damage takes all of the bass, and a room only single bands. So two octaves are judged together.
	var lacks []float64
	for b, hz := range c.Frequencies {
		relative := func(l *Loudspeaker) float64 { return l.Response[b] - l.Level }
		if l.BandLow/4 <= hz && hz < l.BandLow {
			lacks = append(lacks, c.medianOf(relative)-relative(l))
		}
	}
	if stat.Mean(lacks, nil) > nearly {
		return l.BandLow
	}
	return min(asked, l.BandLow)
}

// spans reports whether a band in Hz, known to a sixth of an octave, is as wide as the tolerances ask.
func (c *Calibration) spans(low, high float64, t rig.Tolerances) bool {
	halfBand := math.Exp2(1.0 / 12)
	return low <= float64(t.BandLow)*halfBand && high >= c.highestAsked(t)/halfBand
}

func (c *Calibration) highestAsked(t rig.Tolerances) float64 {
	return min(float64(t.BandHigh), 0.4*c.Setup.SampleRate)
}

func (c *Calibration) judgeLoudspeaker(m int, tolerances rig.Tolerances, typicalLevel float64, usualPolarity int) verdict.Findings {
	var findings verdict.Findings
	fail := func(code finding.Code, format string, args ...any) {
		findings = append(findings, c.about(m, verdict.Failed, code, format, args...))
	}
	l := &c.Loudspeakers[m]
	if l.Dead {
		fail(finding.Dead, "is silent; check its cable and amplifier, and the output in the profile")
		return findings
	}
	if l.Twin != 0 {
		fail(finding.SharedLoudspeaker, "gives the very same response as %s: both outputs drive one loudspeaker; "+
			"check the routing and patching of both", c.name(l.Twin-1))
	}
	switch {
	case l.Polarity == usualPolarity:
	case tolerances.Polarity == "any":
		findings = append(findings, c.about(m, verdict.Good, finding.Reversed, "is reversed, which is accepted and divided out of results"))
	default:
		fail(finding.Reversed, "is reversed; swap its wires, or set calibration.tolerances.polarity to 'any'")
	}
	if l.Clipped {
		return findings // its other figures are the converter's
	}
	if excess := l.Level - typicalLevel; math.Abs(excess) > float64(tolerances.Level) {
		fail(finding.WrongLevel, "is %+.1f dB from the median level, where ±%g dB are allowed; "+
			"check its amplifier's gain, or give it a gain in the profile", excess, tolerances.Level)
	}
	if !c.spans(c.bassEdge(l, tolerances), l.BandHigh, tolerances) {
		fail(finding.NarrowBand, "is usable from %.0f Hz to %.0f Hz only, not from %.0f Hz to %.0f Hz; "+
			"look for a damaged or covered driver, and if it is sound ask less in calibration.tolerances.band_low or band_high",
			l.BandLow, l.BandHigh, tolerances.BandLow, c.highestAsked(tolerances))
	}
	switch {
	case l.Rattle != nil && *l.Rattle > float64(tolerances.Rattle):
		fail(finding.Rattling, "rattles or buzzes at %.0f dB, where %g dB are allowed; "+
			"tighten its mounting and grille, or replace the driver", *l.Rattle, tolerances.Rattle)
	case l.THD != nil && dsp.Amplitude(*l.THD) > float64(tolerances.THD):
		fail(finding.Distorting, "has %.1f %% THD, where %.3g %% are allowed; lower the level or replace the driver",
			100*dsp.Amplitude(*l.THD), 100*tolerances.THD)
	}
	return findings
}

// align sets trims towards the median level, and waits for the latest arrival.
func (c *Calibration) align(p *rig.Profile) {
	typical := c.medianOf(func(l *Loudspeaker) float64 { return l.Level })
	// Each delay is rounded as ReferencesFor rounds its arrival, or the two would be a sample apart.
	var delays []float64
	for _, m := range c.alive() {
		l := &c.Loudspeakers[m]
		delays = append(delays, l.Delay-l.Reference.Arrival+math.Round(l.Reference.Arrival))
	}
	for i, m := range c.alive() {
		l := &c.Loudspeakers[m]
		headroom := max(0, -float64(p.Excitation.Level+p.Loudspeakers[m].Gain))
		l.Trim = min(typical-l.Level, float64(p.Calibration.MaxBoost), headroom)
		l.Wait = int(math.Round(slices.Max(delays) - delays[i]))
	}
}
