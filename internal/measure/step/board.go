package step

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"hrtfrig/internal/dsp"
	"hrtfrig/verdict"
)

// State is a step of a session.
type State string

// The states, in their usual order.
const (
	Idle      State = "idle"
	Calibrate State = "calibrate" // only a simulated rig that has no calibration
	Check     State = "check"
	Confirm   State = "confirm"
	Home      State = "home"
	RunUp     State = "run-up"
	Record    State = "record"
	RunDown   State = "run-down"
	Return    State = "return"
	Identify  State = "identify"
	Export    State = "export"
	Done      State = "done"
	Aborted   State = "aborted"
)

// successors is the state machine. Aborted may follow any state but the last two. A method
// without a turn leaves out the states of the table that it has no use for.
var successors = map[State][]State{
	Idle:      {Calibrate, Check},
	Calibrate: {Check},
	Check:     {Confirm, Done},
	Confirm:   {Home, Record},
	Home:      {RunUp, Record},
	RunUp:     {Record},
	Record:    {RunDown, Return, Identify},
	RunDown:   {Return, Identify},
	Return:    {Identify},
	Identify:  {Export},
	Export:    {Done},
}

// Progress is a session at one moment.
type Progress struct {
	State State `json:"state"`
	// Angle is the table's, counter-clockwise seen from above.
	Angle float64 `json:"angle_deg"`
	// Done is the share of the take that has been recorded.
	Done float64 `json:"done"`
	// SecondsLeft is how much longer the person has to keep still.
	SecondsLeft float64 `json:"seconds_left"`
	// Levels are the left and the right ear's recent peaks, relative to full scale.
	Levels   [2]float64       `json:"levels_db"`
	Warnings verdict.Findings `json:"warnings"`
	// Hint is a line for the operator or the person, from the method.
	Hint string `json:"hint,omitempty"`
	// Details belong to the method. They are replaced, never changed in place.
	Details json.RawMessage `json:"details,omitempty"`
}

// Board holds a session's state and progress for any goroutine to read. Nobody waits at it for
// longer than a copy takes, so a slow display cannot hold up the rig.
type Board struct {
	// Log must not block.
	Log zerolog.Logger
	// OnEnter, if set, is called with each new state, on the goroutine that controls the rig.
	OnEnter func(State)

	mu       sync.Mutex
	progress Progress
}

// NewBoard starts Idle.
func NewBoard() *Board {
	return &Board{Log: zerolog.Nop(), progress: Progress{State: Idle, Levels: [2]float64{dsp.FloorDB, dsp.FloorDB}}}
}

// Progress returns a copy.
func (b *Board) Progress() Progress {
	b.mu.Lock()
	defer b.mu.Unlock()
	p := b.progress
	p.Warnings = append(verdict.Findings{}, p.Warnings...)
	return p
}

// Update changes the progress, but for its State.
func (b *Board) Update(change func(*Progress)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(&b.progress)
}

// Enter moves to a state, unless the session is in it. It panics if the machine has no such step.
func (b *Board) Enter(state State) {
	now := b.Progress()
	if now.State == state {
		return
	}
	if next := successors[now.State]; !slices.Contains(next, state) && (state != Aborted || next == nil) {
		panic(fmt.Sprintf("step: state %s cannot follow %s", state, now.State))
	}
	b.Update(func(p *Progress) { p.State = state })
	b.Log.Info().Str("state", string(state)).Float64("angle_deg", math.Round(100*now.Angle)/100).Msg("entered")
	if b.OnEnter != nil {
		b.OnEnter(state)
	}
}

// Warn shows and logs findings. It does not add them to the verdict; see Take.Find.
func (b *Board) Warn(findings ...verdict.Finding) {
	for _, f := range findings {
		level := zerolog.InfoLevel
		if f.Level != verdict.Good {
			level = zerolog.WarnLevel
			b.Update(func(p *Progress) { p.Warnings = append(p.Warnings, f) })
		}
		b.Log.WithLevel(level).Str("code", f.Code).Msg(f.Message)
	}
}
