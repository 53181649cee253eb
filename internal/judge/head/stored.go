package head

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// JudgeStored is Judge for a set from a file, which another program may have made and which cannot be measured again. So
// nothing fails, the colour is its maker's choice, and the directions themselves are in doubt.
func JudgeStored(set *hrir.Set, raw bool) verdict.Findings {
	// In dB and seconds: three or four times the most by which the ears differ in seven published files.
	const usualBalance, usualDelay = 1.5, 30e-6
	report := Judge(set, Options{Raw: raw, Equalised: true})
	for i, f := range report.Findings {
		report.Findings[i].Level = min(f.Level, verdict.Doubtful)
		if finding.EarsImbalanced.Is(f) && math.Abs(report.Balance) < usualBalance ||
			finding.ChannelDelayed.Is(f) && math.Abs(report.Delay) < usualDelay {
			report.Findings[i].Level = verdict.Good
		}
	}
	if report.Findings.Worst() > verdict.Good || slices.ContainsFunc(report.Findings, finding.NoHead.Is) {
		return report.Findings
	}
	set = hrir.WithoutDelays(set.Measured())
	v := newSurvey(set)
	if misplaced := v.misplaced(); misplaced != "" {
		return append(report.Findings, finding.DirectionsMisplaced.At(verdict.Doubtful,
			"%s Check the directions against SOFA's: degrees, azimuth 0° ahead and 90° to the left, elevation upwards.", misplaced))
	}
	return append(report.Findings, v.strays(set)...)
}

// misplaced says how the sound contradicts the directions as a whole, or is empty.
func (v *survey) misplaced() string {
	if !v.spansSides() {
		const mostSpread = 1e-3 // s; from ear to ear the ITD changes by 1.4 ms, and within these directions by half of that
		if itds := v.each((*sight).itd); slices.Max(itds)-slices.Min(itds) > mostSpread*v.rate {
			return "The sound comes from both sides, though the directions do not; they may be in radians."
		}
		return ""
	}
	if !v.surrounds() {
		return ""
	}
	const mostTurned = 20 // degrees; a person askew gives up to 10
	sideward, _ := v.slope((*sight).itd, lateral)
	forward, _ := v.slope((*sight).itd, func(s *sight) float64 { return s.towards.X })
	if turned := math.Atan2(-forward, sideward) * 180 / math.Pi; math.Abs(turned) > mostTurned {
		return fmt.Sprintf("The head faces azimuth %.0f°, not 0°.", turned)
	}
	// The pinna shades these bands from behind and from below: in seven published files by at least 1.6 and 4.3 dB.
	const leastBehind, leastBelow = -1, -3
	if v.excess(gauge.Passband{Low: 3500, High: 6000}, r3.Vec{X: 1}) < leastBehind {
		return "Sound from behind is brighter than from ahead, so front and back are exchanged."
	}
	if v.excess(gauge.Passband{Low: 6500, High: 9000}, r3.Vec{Z: 1}) < leastBelow {
		return "Sound from below is brighter than from above, so the head is upside down."
	}
	return ""
}

// excess is by how many dB a band, against low, is stronger from the side to which an axis points than from the other.
// It is 0 if the directions or the sample rate cannot show that.
func (v *survey) excess(band gauge.Passband, axis r3.Vec) float64 {
	var towards, away []float64
	for _, s := range v.sights {
		level := (v.level(s, hrir.Left, band) - v.level(s, hrir.Left, low) + v.level(s, hrir.Right, band) - v.level(s, hrir.Right, low)) / 2
		switch along := r3.Dot(s.towards, axis); {
		case along > 0.4:
			towards = append(towards, level)
		case along < -0.4:
			away = append(away, level)
		}
	}
	if min(len(towards), len(away)) < 4 || band.High > v.rate/2 {
		return 0
	}
	return stat.Mean(towards, nil) - stat.Mean(away, nil)
}

// strays names the directions that are broken in a set that is sound as a whole.
func (v *survey) strays(set *hrir.Set) (findings verdict.Findings) {
	usualOnset := dsp.Median(v.each(func(s *sight) float64 { return min(s.onset[0], s.onset[1]) }))
	fft := dsp.NewFFT(v.size)
	var faults []string
	broken := map[string][]hrir.Direction{}
	for i, d := range set.Directions {
		fault := v.faultOf(v.look(set.Responses[i], sphere.At(d.Azimuth, d.Elevation), fft), usualOnset)
		if fault == "" {
			continue
		}
		if broken[fault] == nil {
			faults = append(faults, fault)
		}
		broken[fault] = append(broken[fault], d)
	}
	for _, fault := range faults {
		first := broken[fault][0]
		findings = append(findings, finding.DirectionsBroken.At(verdict.Doubtful,
			"In %d of %d directions %s, first at azimuth %.0f°, elevation %.0f°. Leave them out, or measure them again.",
			len(broken[fault]), len(set.Directions), fault, first.Azimuth, first.Elevation))
	}
	return findings
}

// faultOf is empty for a direction that some head could have.
func (v *survey) faultOf(s *sight, usualOnset float64) string {
	const (
		mostLate   = 2e-3   // s against the other directions: 70 cm
		mostAstray = 0.7e-3 // s from a sphere's ITD
		mostShadow = 50     // dB
	)
	if s == nil || math.Abs(v.ild(s, low)) > mostShadow {
		return "an ear is silent"
	}
	y := s.towards.Y
	switch {
	case math.Abs(y) > sideways && y*s.itd() < 0 && y*v.ild(s, middle) < 0:
		return "the ears are swapped"
	case math.Abs(min(s.onset[0], s.onset[1])-usualOnset) > mostLate*v.rate:
		return "the sound is more than 2 ms early or late"
	case math.Abs(y) < sideways && math.Abs(s.itd()-gauge.SphereITD(y, v.rate)) > mostAstray*v.rate:
		return "one ear is later than a head could make it"
	case math.Abs(y) < sideways && v.inAntiphase(s):
		return "the ears are in antiphase"
	}
	return ""
}

// inAntiphase holds for a direction near the median plane whose ears move oppositely at low frequencies.
func (v *survey) inAntiphase(s *sight) bool {
	cross := v.cross(s, hrir.Left)
	gauge.Delay(cross, v.size, -gauge.SphereITD(s.towards.Y, v.rate))
	first, end := v.binsIn(gauge.Passband{Low: 200, High: 600})
	var sum complex128
	for _, x := range cross[first:end] {
		sum += x
	}
	return real(sum) < -0.7*cmplx.Abs(sum)
}
