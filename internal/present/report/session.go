package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/angles"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/references"
	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Session is what a report says of one. Set and Identification are nil if there are no responses.
type Session struct {
	Folder         *sessiondir.Folder
	Findings       verdict.Findings
	Identification *identify.Report
	// Budget is nil for a result that was stored without one.
	Budget *budget.Budget
	// Pose is nil if none was heard.
	Pose *seat.Report
	Set  *hrir.Set
}

var sessionMeanings = [...]string{
	verdict.Good:     "The person may step down.",
	verdict.Doubtful: "Read the reasons before the person steps down.",
	verdict.Failed:   "Measure again.",
}

// Write replaces the file in one step.
func (s Session) Write(path string) error {
	m, level := &s.Folder.Manifest, s.Findings.Worst()
	p := &page{
		Title: "Session " + m.Subject, Subtitle: m.Date.Format(dateLayout), Simulated: m.Origin == sessiondir.Simulated,
		Verdict: level, Meaning: sessionMeanings[level], Findings: s.Findings.WorstFirst(),
	}
	if m.Rig != "" {
		p.Subtitle += ", on the rig " + m.Rig
	}
	p.Sections = append(p.Sections, budgetSection(s.Budget), poseSection(s.Pose))
	take := s.take()
	if s.Set != nil {
		r := newResponses(s.Set)
		p.Sections = append(p.Sections, section{Title: "Responses", Figures: append(r.magnitudes(), r.timeFigures()...)})
		if r.set.Errors != nil {
			take.Figures = append([]figure{r.errorMap()}, take.Figures...)
		}
	}
	p.Sections = append(p.Sections, take, s.room(), s.provenance())
	return p.write(path)
}

func (s Session) take() section {
	m, part := &s.Folder.Manifest, section{Title: "The take"}
	part.Header = []string{"Disturbance at (s)", "Azimuth (°)", "Length (ms)", "Against the signal (dB)"}
	part.fact("Recording", "%.1f s at %g Hz, %s", float64(m.Frames)/m.SampleRate, m.SampleRate, m.State)
	part.fact("Broken off by", "%s", m.Cause)
	if e := m.Exposure; e != nil {
		part.fact("Exposure", "%.0f dB(A) for %.0f s, %.2g %% of a daily dose", e.LAeq, e.Seconds, 100*e.Dose)
	}
	var disturbances []identify.Disturbance
	if r := s.Identification; r != nil {
		if a := r.Accuracy; a != nil && s.Budget == nil {
			part.fact("Estimated error", "%.0f dB NMSE; %.2f dB in auditory bands, of which 1 dB is audible", a.NMSE, a.ERB)
		}
		disturbances = r.Disturbances
		if disturbances == nil && !finding.Disturbance.In(s.Findings) {
			part.fact("Disturbances", "none found")
		}
	}
	for _, d := range disturbances {
		part.Rows = append(part.Rows, row{Cells: []string{
			fmt.Sprintf("%.2f", d.Time), fmt.Sprintf("%.0f", d.Azimuth), fmt.Sprintf("%.0f", 1000*d.Duration), fmt.Sprintf("%+.0f", d.Level),
		}})
	}
	if course, err := angles.Fit(s.Folder, 1); err == nil { // a take without a table has none
		for i, pass := range course.Passes {
			first, end := float64(pass.First), float64(pass.End)
			part.fact(passName(i), "%.0f° in %.1f s", math.Abs(course.Angle(end)-course.Angle(first)), (end-first)/m.SampleRate)
		}
		if len(course.Passes) == 1 {
			part.fact(passName(1), "not recorded, so nothing shows whether the person kept still")
		}
		part.Figures = append(part.Figures, speedFigure(course, m, disturbances))
	}
	return part
}

func passName(i int) string {
	if i < 2 {
		return [...]string{"Way there", "Way back"}[i]
	}
	return fmt.Sprint("Pass ", i+1)
}

// room is empty for a session without references.
func (s Session) room() section {
	m, output := &s.Folder.Manifest, rig.DefaultOutput()
	pairs, err := references.Load(s.Folder)
	if err != nil || m.Taps == 0 {
		return section{}
	}
	if p, err := s.Folder.Profile(); err == nil && p != nil {
		output = p.Output
	}
	return newRoom(pairs, finish.DivisionOptions(output, m.SampleRate, m.Taps)).section(m.Method != sweeps.Name)
}

func speedFigure(course *angles.Course, m *sessiondir.Manifest, disturbances []identify.Disturbance) figure {
	const steps, reach = 600, 0.05 // s
	first, last := course.Track.Span()
	if len(course.Passes) > 1 {
		last = float64(m.Frames) / m.SampleRate
	}
	speed := func(t float64) plotter.XY {
		from, to := max(first, t-reach), min(last, t+reach)
		turned := course.Angle(to*m.SampleRate) - course.Angle(from*m.SampleRate)
		return plotter.XY{X: t, Y: math.Abs(turned) / math.Max(to-from, 1e-9)}
	}
	var speeds, marks plotter.XYs
	for i := range steps + 1 {
		speeds = append(speeds, speed(first+(last-first)*float64(i)/steps))
	}
	for _, d := range disturbances {
		marks = append(marks, speed(d.Time+d.Duration/2))
	}
	p := newPlot("Time (s)", "Speed (°/s)")
	addLine(p, speeds, blue, false)
	addMarks(p, "disturbance", marks, vermilion, draw.PyramidGlyph{})
	p.Y.Min, p.Y.Max = 0, 1.25*p.Y.Max+1e-3
	return newFigure(p, "Table speed", "From the curve that was fitted to the logged angles.")
}

func (s Session) provenance() section {
	m, part := &s.Folder.Manifest, section{Title: "Provenance"}
	part.fact("Subject", "%s", m.Subject)
	part.fact("Note", "%s", m.Note)
	part.fact("Origin", "%s by hrtfrig %s", m.Origin, m.Program)
	part.fact("Simulated head", "%s", m.Head)
	part.fact("Method", "%s; loudspeakers: %d; taps: %d; latency: %d samples", m.Method, len(m.Loudspeakers), m.Taps, m.Latency)
	if c, err := references.Calibration(s.Folder); err == nil && c != nil {
		part.fact("Calibration", "%s, fingerprint %s", c.Date.Format(dateLayout), c.Fingerprint)
	}
	if r := s.Identification; r != nil && r.Order > 0 {
		part.fact("Identification", "%s, order %d", r.Method, r.Order)
	} else if r != nil {
		part.fact("Identification", "%s", r.Method)
	}
	if s.Set != nil {
		part.fact("Responses", "%d directions, %d taps at %g Hz", len(s.Set.Directions), s.Set.Taps(), s.Set.SampleRate)
		part.fact("Finishing", "%s", cmp.Or(s.Set.Attributes["Finishing"], "none"))
	}
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		part.fact(name, "%d bytes, SHA-256 %.16s…", m.Files[name].Bytes, m.Files[name].SHA256)
	}
	return part
}
