package static

import (
	"fmt"
	"math"
	"strings"

	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/gauge"
	"hrtfrig/verdict"
)

// fault is what is wrong with one file.
type fault struct {
	code finding.Code
	file string
	// what is a sentence that names the file.
	what  string
	level verdict.Level
}

func faultOf(code finding.Code, file, format string, args ...any) *fault {
	return &fault{code: code, file: file, what: file + " " + fmt.Sprintf(format, args...), level: verdict.Doubtful}
}

// summarised gives the first few faults of each kind a finding of their own, and lists the files of the rest.
func summarised(faults []fault) verdict.Findings {
	type kind struct {
		code  finding.Code
		level verdict.Level
	}
	const spelt = 8
	findings, counts, further := verdict.Findings{}, map[kind]int{}, map[kind][]string{}
	var crowded []kind
	for _, f := range faults {
		k := kind{f.code, f.level}
		counts[k]++
		if counts[k] <= spelt {
			findings = append(findings, f.code.At(f.level, "%s", f.what))
			continue
		}
		if further[k] == nil {
			crowded = append(crowded, k)
		}
		further[k] = append(further[k], f.file)
	}
	for _, k := range crowded {
		findings = append(findings, k.code.At(k.level, "Further files with such a fault (%s): %s.", k.code, listed(further[k], 100)))
	}
	return findings
}

// listed joins at most so many names, and counts the rest.
func listed(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

func outliers(directions []direction) (faults []fault) {
	for _, d := range directions {
		for _, i := range d.Outliers {
			f := faultOf(finding.RepeatLeftOut, d.takes[i].File, "disagrees with the rest of %v, and is left out.", d.typical().Direction)
			f.level = verdict.Good
			if d.Undecided {
				f = faultOf(finding.RepeatLeftOut, d.takes[i].File,
					"disagrees with %s, and no other file settles which is right for %v. The latter is used; take the wrong one off the list.",
					d.typical().File, d.typical().Direction)
			}
			faults = append(faults, *f)
		}
	}
	return faults
}

// misplaced names files whose ITD is far from that of their direction. If many are, the set as a whole is at fault, and
// is judged as any other.
func misplaced(directions []direction, rate float64) (faults []fault) {
	// In seconds. A far ear in the head's shadow may seem later than a sphere's, but never much earlier.
	const tooSmall, tooGreat = 0.42e-3, 0.6e-3
	lateral := 0
	for _, d := range directions {
		t := d.typical()
		expected := gauge.SphereITD(gauge.Laterality(t.Direction.Azimuth, t.Direction.Elevation), 1)
		itd := d.ITD(rate) / rate
		if math.Abs(expected) > tooSmall {
			lateral++
		}
		excess := (itd - expected) * math.Copysign(1, expected)
		if excess < -tooSmall || excess > tooGreat {
			faults = append(faults, *faultOf(finding.TakeMisplaced, t.File,
				"does not sound like %v: the left ear leads by %.0f µs, where a head's does by about %.0f µs. "+
					"Check its direction, and the order of its channels.", t.Direction, 1e6*itd, 1e6*expected))
		}
	}
	if len(faults) > max(2, lateral/2) {
		return nil
	}
	return faults
}

// narrowness judges the band of the excitation.
func narrowness(e *still.Excitation) (findings verdict.Findings) {
	// In Hz. The bass can be continued from below 400 Hz, and the highest auditory band that is scored needs 19 kHz.
	const wholeLow, neededLow, neededHigh = 150, 400, 19000
	if e.Low > wholeLow {
		findings = append(findings, finding.ExcitationNarrow.At(gauge.Graded(e.Low, neededLow, math.Inf(1)),
			"The excitation holds nothing below %.0f Hz, so that bass was not measured.", e.Low))
	}
	if e.High < min(neededHigh, 0.43*e.Rate) {
		findings = append(findings, finding.ExcitationNarrow.At(verdict.Doubtful,
			"The excitation holds nothing above %.1f kHz, so the responses lack that treble.", e.High/1000))
	}
	return findings
}
