// Package grade words what an estimator knows of its own result, so that all estimators speak alike.
package grade

import (
	"cmp"
	"fmt"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// The NMSE in dB beyond which a result is no longer to be trusted. An error of −20 dB in phase with a response changes
// its level by 0.8 dB, and one of −8 dB is what a turn leaves that resolves half the orders. A sector may be worse than
// the whole, since the far ear's share of the energy is small.
const (
	doubtfulNMSE       = -20
	failedNMSE         = -8
	doubtfulSectorNMSE = -12
)

// Expected is the error that an estimator expects: the scores of those names, and the worst sector of any loudspeaker.
type Expected struct {
	NMSE, ILD, ITD, ERB float64
	// Cure is for the largest source of error.
	Cure string

	worstNMSE        float64
	worstLoudspeaker int
	worstSector      fmt.Stringer
}

// Sector takes note of the NMSE of a sector of one loudspeaker, counted from 1.
func (e *Expected) Sector(loudspeaker int, sector fmt.Stringer, nmse float64) {
	if e.worstLoudspeaker == 0 || nmse > e.worstNMSE {
		e.worstLoudspeaker, e.worstSector, e.worstNMSE = loudspeaker, sector, nmse
	}
}

// Findings are none for a result that can be trusted.
func (e *Expected) Findings() verdict.Findings {
	switch {
	case e.NMSE > failedNMSE:
		return verdict.Findings{finding.Inaccurate.At(verdict.Failed, "the responses are mostly error (%.0f dB NMSE by estimate): "+
			"check that the excitation, the taps and the angles belong to this recording, or %s", e.NMSE, e.Cure)}
	case e.NMSE > doubtfulNMSE || e.ERB > hrir.AudibleERB || e.ILD > hrir.AudibleILD || e.ITD > hrir.AudibleITD:
		return verdict.Findings{finding.Inaccurate.At(verdict.Doubtful,
			"the error may be audible (%.1f dB in auditory bands and %.0f dB NMSE by estimate): %s", e.ERB, e.NMSE, e.Cure)}
	case e.worstLoudspeaker > 0 && e.worstNMSE > doubtfulSectorNMSE:
		worst := finding.InaccurateSector.At(verdict.Doubtful,
			"loudspeaker %d has an error of %.0f dB NMSE by estimate at azimuth %s: check it, or record the turn again",
			e.worstLoudspeaker, e.worstNMSE, e.worstSector)
		worst.Loudspeaker = e.worstLoudspeaker
		return verdict.Findings{worst}
	}
	return nil
}

// NamedHole is the degrees from which a hole in the turn gets a note. Narrower ones are clicks, which cost nothing.
const NamedHole = 1

// Hole only informs: what a hole costs is part of the expected error, and so of the verdict.
func Hole(degrees float64, sector fmt.Stringer, nmse float64) verdict.Finding {
	return finding.GapBridged.At(verdict.Good,
		"a gap of %.0f° at azimuth %s was bridged, which leaves an error there of %.0f dB NMSE by estimate", degrees, sector, nmse)
}

// Partial is for a result that holds one sector only.
func Partial(covered fmt.Stringer) verdict.Finding {
	return finding.Partial.At(verdict.Doubtful, "the result holds only azimuth %s: record a whole turn for the rest", covered)
}

// Notable is the power, relative to the wanted sound, from which a disturbance is reported. A head's finest detail stays below it.
const Notable = 0.1

// Disturbance has the fields of identify.Disturbance, and converts from it.
type Disturbance struct{ Time, Duration, Azimuth, Level float64 }

// Disturbances only inform: what harm is left shows in the expected error.
func Disturbances(all []Disturbance) (findings verdict.Findings) {
	const mostNamed = 5
	// What is so brief, in seconds, and no louder than this in dB, is an echo or a detail that a fast turn could not follow.
	const briefest, asLoud = 0.025, 6
	all = slices.DeleteFunc(slices.Clone(all), func(d Disturbance) bool { return d.Duration < briefest && d.Level < asLoud })
	slices.SortStableFunc(all, func(a, b Disturbance) int { return cmp.Compare(b.Level, a.Level) })
	loudest := all[:min(len(all), mostNamed)]
	slices.SortFunc(loudest, func(a, b Disturbance) int { return cmp.Compare(a.Time, b.Time) })
	for _, d := range loudest {
		findings = append(findings, finding.Disturbance.At(verdict.Good,
			"a disturbance such as a cough was given less weight: %.0f ms at %.2f s, azimuth %.0f°, %+.0f dB against the signal",
			1000*d.Duration, d.Time, d.Azimuth, d.Level))
	}
	if more := len(all) - len(loudest); more > 0 {
		findings = append(findings, finding.Disturbance.At(verdict.Good, "%d fainter disturbances were also given less weight", more))
	}
	return findings
}
