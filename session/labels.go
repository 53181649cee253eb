package session

import (
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/version"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// The longest subject code and note, in characters.
const (
	MaxSubject = 100
	MaxNote    = 900
)

// checkLabels refuses what could not be stored, or shown in a terminal, as it was typed.
func checkLabels(subject, note string) error {
	for _, l := range []struct {
		name, text string
		longest    int
	}{{"subject code", subject, MaxSubject}, {"note", strings.NewReplacer("\n", " ", "\r", " ", "\t", " ").Replace(note), MaxNote}} {
		if n := utf8.RuneCountInString(l.text); n > l.longest {
			return fmt.Errorf("the %s has %d characters; shorten it to %d", l.name, n, l.longest)
		}
		if !utf8.ValidString(l.text) || strings.ContainsFunc(l.text, unicode.IsControl) {
			return fmt.Errorf("the %s holds a control character or is not UTF-8; type it as plain text", l.name)
		}
	}
	return nil
}

// label gives a set the attributes that say where it came from. p may be nil.
func label(set *hrir.Set, m *sessiondir.Manifest, p *rig.Profile, result *Result, raw bool) {
	if set.Attributes == nil {
		set.Attributes = map[string]string{}
	}
	delete(set.Attributes, finish.OnGrid)
	put := func(name, value string) {
		if value != "" {
			set.Attributes[name] = value
		}
	}
	title, comment := "Head-related impulse responses", m.Note
	if raw {
		title = "Raw head-related impulse responses, with loudspeakers and microphones in them"
	}
	if m.Origin == sessiondir.Simulated {
		title = "Simulated: " + title
		comment = strings.TrimSpace("This is a simulated measurement: no person and no rig took part. " + comment)
		put("SimulatedHead", m.Head)
	}
	put("Title", title)
	put("Comment", comment)
	put("Origin", string(m.Origin))
	put("DatabaseName", m.Rig)
	put("ListenerShortName", m.Subject)
	put("ApplicationName", "hrtfrig")
	put("ApplicationVersion", version.String())
	put("DateMeasured", m.Date.UTC().Format(time.DateTime))
	put("MeasurementMethod", m.Method)
	put("IdentificationMethod", result.Report.Method)
	if result.Pose != nil {
		put("History", result.Pose.String())
	}
	put("Verdict", result.Verdict.String())
	var reasons []string
	for _, f := range result.Findings {
		if f.Level != verdict.Good {
			reasons = append(reasons, f.Message)
		}
	}
	put("VerdictReasons", strings.Join(reasons, "\n"))
	if p != nil {
		put("Organization", p.Organization)
		put("AuthorContact", p.Contact)
		put("License", p.License)
	}
}
