package budget

import (
	"slices"

	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// cures serve for shares that bring none of their own.
var cures = map[Source]string{
	Noise:    "Turn more slowly, play louder or quieten the room.",
	Aliasing: "Turn more slowly, and see that the person keeps still and the angles are right.",
	Leakage: "The room's reverberation, or the loudspeakers' distortion, outlasts the slots. " +
		"Set excitation.taps and table.revolution to auto, damp the room, or play more softly.",
	Gap: "Record the turn again, without a gap.",
	Window: "It cannot part the head's response from the room's first echoes. " +
		"Damp or remove the nearest surfaces, such as the floor, and leave --window at its default.",
	Bass:          "Use loudspeakers that reach lower, or quieten the room's rumble.",
	Treble:        "The loudspeakers lack some of it. Raise --max-boost as far as the noise allows, or use ones that reach higher.",
	Interpolation: "Ask for the directions that were measured, or set the loudspeakers closer together.",
	Pose:          "Seat the person straight and on the axis, and measure again.",
	Sway:          "Support the head, ask the person to keep still, and measure again.",
	Passes:        "Check that no microphone has slipped, and measure again.",
	Gain:          "Check that both microphones sit in the ears, and the preamplifiers' gains.",
	Delay:         "Record both ears through one converter, with the same processing.",
	Method:        "Identify the take with the method auto.",
}

func (s Source) phrase() string {
	switch s {
	case Gap:
		return "gaps in the turn"
	case Window, Bass, Treble, Pose, Method:
		return "the " + string(s)
	case Passes:
		return "the difference between the passes"
	case Gain, Delay:
		return "the channels' " + string(s)
	}
	return string(s)
}

// forebodings are the doubts that a step may have from its own part of the error alone, with the source that each is about.
var forebodings = map[finding.Code]Source{
	finding.PredictedAccuracy: "",
	finding.Inaccurate:        "",
	finding.SlotTooShort:      Leakage,
	finding.WindowCutsEnergy:  Window,
}

// Supersedes reports whether the budget speaks in place of a finding. One that explains an alarm stays.
func (b *Budget) Supersedes(f verdict.Finding) bool {
	source, is := forebodings[finding.Code(f.Code)]
	return is && !slices.ContainsFunc(b.blamed(), func(s Share) bool { return s.Source == source })
}

// blamed are the shares that an alarm is due to: the largest, and any other that is audible by itself.
func (b *Budget) blamed() (shares []Share) {
	for i, s := range b.Shares {
		if b.Audible() && (i == 0 || s.Worst() > 1) {
			shares = append(shares, s)
		}
	}
	return shares
}

// Judge gives the findings of a finished file, from those that the steps had made.
func (b *Budget) Judge(made verdict.Findings) verdict.Findings {
	findings := slices.DeleteFunc(slices.Clone(made), b.Supersedes)
	for i, f := range findings {
		if finding.InaccurateSector.Is(f) && !b.Audible() {
			findings[i].Level = verdict.Good
		}
	}
	if b.Audible() {
		findings = slices.Insert(findings, 0, b.alarm(made))
	}
	for _, s := range b.blamed() {
		if s.Code != "" && !s.Code.In(findings) {
			findings = append(findings, s.Code.At(verdict.Doubtful, "%s", s.Cure))
		}
	}
	for _, blind := range b.Unchecked {
		if blind.Source == Sway {
			findings = append(findings, finding.OnePass.At(verdict.Good, "%s", blind.Why))
		}
	}
	return findings
}

// alarm fails only what an estimator found to be mostly error, since a failed take gets no file. What the room is
// known to have done never fails a take.
func (b *Budget) alarm(made verdict.Findings) verdict.Finding {
	largest := b.Shares[0]
	mostlyError := slices.ContainsFunc(made, func(f verdict.Finding) bool { return finding.Inaccurate.Is(f) && f.Level == verdict.Failed })
	// An estimator goes by the whole band, and may despair of responses that the ear would find only somewhat wrong.
	const hopeless = 4
	if mostlyError && b.Worst() > hopeless && !finding.SlotTooShort.In(made) {
		return finding.Inaccurate.At(verdict.Failed, "The responses are mostly error (%s by estimate). "+
			"Check that the excitation, the taps and the angles belong to this recording. The largest source is %s. %s",
			b.Scores, largest.Source.phrase(), largest.Cure)
	}
	return finding.Inaccurate.At(verdict.Doubtful, "The error may be audible: %s by estimate, %.1f times the limit. "+
		"The largest source is %s. %s", b.Scores, b.Worst(), largest.Source.phrase(), largest.Cure)
}
