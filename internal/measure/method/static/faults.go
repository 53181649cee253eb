package static

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/finding"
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

// audibleError is in dB against a response, and changes its level by up to 0.8 dB.
const audibleError = -20

// disturbed names single files that are noisy. A percentile over all directions would pass them over.
func disturbed(directions []direction) (faults []fault) {
	const unusual = 15 // dB; rumble alone varies by 10 dB between files
	errors := make([]float64, len(directions))
	for i, d := range directions {
		errors[i] = d.Wrong()
	}
	limit := max(audibleError, dsp.Median(errors)+unusual)
	for i, d := range directions {
		if errors[i] > limit {
			faults = append(faults, *faultOf(finding.TakeDisturbed, d.typical().File,
				"is disturbed: its noise is only %.0f dB below its sound. Record %v again.", -errors[i], d.typical().Direction))
		}
	}
	return faults
}

// unlike names files whose level stands out among those of their loudspeaker. Another gain does that, and so do lost
// samples, which move part of a sweep out of the response.
func unlike(directions []direction, rate float64) (faults []fault) {
	const (
		fewest  = 6
		nearest = 0.7 // m, within which the level depends much on the direction
	)
	rings := map[int][]direction{}
	for _, d := range directions {
		if t := d.typical(); t.Direction.Distance >= nearest {
			rings[t.Loudspeaker] = append(rings[t.Loudspeaker], d)
		}
	}
	for _, m := range slices.Sorted(maps.Keys(rings)) {
		ring, named := rings[m], map[int]bool{}
		// In dB. Round a ring, the sum of a measured head's ears keeps within 3.4 and 11.
		for _, b := range []struct {
			gauge.Passband
			most float64
		}{{gauge.Passband{Low: 400, High: 700}, 5}, {gauge.Passband{Low: 8000, High: 14000}, 24}} {
			levels := make([]float64, len(ring))
			for i, d := range ring {
				levels[i] = d.Level(b.Passband, rate)
			}
			usual := dsp.Median(levels)
			for i, d := range ring {
				// Noise is named as such.
				if off := levels[i] - usual; len(ring) >= fewest && math.Abs(off) > b.most && !named[i] && d.Wrong() < audibleError {
					named[i], faults = true, append(faults, *faultOf(finding.TakeDisturbed, d.typical().File,
						"is %+.0f dB from the other files of its elevation around %.0f Hz. Its gain was another, or samples were lost; "+
							"record %v again.", off, (b.Low+b.High)/2, d.typical().Direction))
				}
			}
		}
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
