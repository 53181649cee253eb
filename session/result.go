package session

import (
	"slices"

	"hrtfrig/calibration"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/seat"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// Result is the outcome of a measurement, an import, a recovery or an identification.
type Result struct {
	Format   int              `json:"format"`
	Verdict  verdict.Level    `json:"verdict"`
	Findings verdict.Findings `json:"findings"`
	// Folder is empty if none was made, and SOFA if no responses were written.
	Folder string `json:"folder,omitempty"`
	SOFA   string `json:"sofa,omitempty"`
	// Page is the HTML report, if this call wrote one.
	Page string `json:"report,omitempty"`
	// Take is the state in the manifest: recorded, aborted or recovered.
	Take      string `json:"take,omitempty"`
	Simulated bool   `json:"simulated"`
	// Seconds is the length of the recording.
	Seconds  float64               `json:"recorded_s"`
	Exposure *calibration.Exposure `json:"exposure,omitempty"`
	// Seating is the last that was heard of the pose before the turn; nil if nothing was.
	Seating *record.Seating `json:"seating,omitempty"`

	Directions int              `json:"directions,omitempty"`
	Taps       int              `json:"taps,omitempty"`
	SampleRate float64          `json:"sample_rate_hz,omitempty"`
	Report     *identify.Report `json:"identification,omitempty"`
	// Budget is the error to be expected of the finished responses, from which the verdict on their accuracy follows.
	// Raw responses have none.
	Budget *budget.Budget `json:"budget,omitempty"`
	// Pose is how the head sat, and what of that is corrected. It is nil for raw responses.
	Pose *seat.Report `json:"pose,omitempty"`

	// shares are the errors that the steps so far have owned up to, and unchecked those that they could not see.
	shares    []budget.Share
	unchecked []budget.Blind
	// perDegree is what this head loses when it is turned by a degree.
	perDegree budget.Scores
}

// resultFormat is the version of result.json, and of a command's JSON.
const resultFormat = 1

func newResult() *Result {
	return &Result{Format: resultFormat, Findings: verdict.Findings{}}
}

// add leaves out what has been said already.
func (r *Result) add(findings ...verdict.Finding) {
	for _, f := range findings {
		if !slices.Contains(r.Findings, f) {
			r.Findings = append(r.Findings, f)
		}
	}
	r.Findings, r.Verdict = r.Findings.WorstFirst(), r.Findings.Worst()
}

// describe takes over what the manifest knows.
func (r *Result) describe(f *sessiondir.Folder) {
	m := &f.Manifest
	r.Folder, r.Take, r.Simulated = f.Path, string(m.State), m.Origin == sessiondir.Simulated
	r.Seconds, r.Exposure = float64(m.Frames)/m.SampleRate, m.Exposure
	if m.Check != nil {
		r.Seating = m.Check.Seating
	}
	r.add(storedFindings(m)...)
}

func storedFindings(m *sessiondir.Manifest) verdict.Findings {
	if m.Inspection == nil {
		return m.Findings
	}
	return slices.Concat(m.Findings, m.Inspection.Findings)
}
