package console

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/guard"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

// patience is how long a question waits before the rig is released.
const patience = 20 * time.Minute

// job is a session or a calibration. The console's lock guards it.
type job struct {
	// ID is a session's folder.
	ID      string `json:"id"`
	Kind    string `json:"kind"` // "session" or "calibration"
	Running bool   `json:"running"`
	Take    take   `json:"take"`
	// Question waits for a confirmation that names its Step. Asked are those before it.
	Question string   `json:"question,omitempty"`
	Step     int      `json:"step"`
	Asked    []string `json:"asked"`
	// Listening is set while the seating is followed live. Refusal says why it no longer can be.
	Listening bool   `json:"listening"`
	Refusal   string `json:"refusal,omitempty"`

	Checkup  *session.Checkup `json:"checkup,omitempty"`
	Progress session.Progress `json:"progress"`
	Outcome  *outcome         `json:"outcome,omitempty"`

	progress func() session.Progress
	answered chan struct{}
	again    chan struct{} // nil unless the question is about the seating
	cancel   func()
}

type outcome struct {
	Verdict  verdict.Level    `json:"verdict"`
	Findings verdict.Findings `json:"findings"`
	// Stored is set if there is a report, and Responses if there is a SOFA file.
	Stored    bool `json:"stored"`
	Responses bool `json:"responses"`
}

func failure(err error) *outcome {
	message := strings.ReplaceAll(err.Error(), context.Canceled.Error(), "stopped by the operator")
	return &outcome{Verdict: verdict.Failed, Findings: verdict.Findings{finding.BrokenOff.At(verdict.Failed, "%s", message)}}
}

// begin runs work unless the rig is in use.
func (c *Console) begin(w http.ResponseWriter, j *job, work func(context.Context) *outcome) error {
	c.mu.Lock()
	if c.job != nil && c.job.Running || c.ctx.Err() != nil {
		c.mu.Unlock()
		return refuse(http.StatusConflict, "the rig is in use; let that finish, or stop it")
	}
	ctx, cancel := context.WithCancel(c.ctx)
	c.job, j.Running, j.Asked, j.cancel = j, true, []string{}, cancel
	c.running.Add(1)
	guard.Start(func() error {
		defer c.running.Done()
		var result *outcome
		defer c.change(func() { j.Running, j.Outcome, j.Question = false, result, "" })
		err := guard.Run(func() error {
			result = work(ctx)
			return nil
		})
		if err != nil {
			result = failure(err)
		}
		cancel()
		if c.options.Ended != nil {
			ended, _ := json.Marshal(job{ID: j.ID, Kind: j.Kind, Take: j.Take, Asked: []string{}, Outcome: result}) // it is plain data
			c.options.Ended(ended)
		}
		return nil
	})
	c.mu.Unlock()
	return c.state(w, nil)
}

func (c *Console) change(edit func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	edit()
}

var errUnanswered = errors.New("nobody confirmed, so nothing was started")

// put opens a question, and returns what is closed when the operator confirms.
func (c *Console) put(j *job, question string) <-chan struct{} {
	answered := make(chan struct{})
	c.change(func() { j.Question, j.Step, j.answered = question, j.Step+1, answered })
	return answered
}

// ask waits until the operator has confirmed.
func (c *Console) ask(ctx context.Context, j *job, question string) error {
	select {
	case <-c.put(j, question):
		return ctx.Err()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(patience):
		return errUnanswered
	}
}

func (c *Console) confirm(w http.ResponseWriter, r *http.Request) error {
	return c.reply(w, r, func(j *job) {
		j.Asked, j.Question = append(j.Asked, j.Question), ""
		close(j.answered)
	})
}

// reply acts, under the lock, on a request that names the open question. So a stale tab or a double
// click cannot start the next step.
func (c *Console) reply(w http.ResponseWriter, r *http.Request, act func(*job)) error {
	asked, err := request[struct {
		ID   string `json:"id"`
		Step int    `json:"step"`
	}](r)
	if err != nil {
		return err
	}
	c.change(func() {
		j := c.job
		if j == nil || j.Question == "" || j.ID != asked.ID || j.Step != asked.Step {
			err = refuse(http.StatusConflict, "that question is no longer open")
			return
		}
		act(j)
	})
	if err != nil {
		return err
	}
	return c.state(w, nil)
}

// stop needs no body, and succeeds whatever is going on.
func (c *Console) stop(w http.ResponseWriter, _ *http.Request) error {
	c.change(func() {
		if c.job != nil {
			c.job.cancel()
		}
	})
	return c.state(w, nil)
}

// state is the running or the last job, or null. It is written from a copy, outside the lock.
func (c *Console) state(w http.ResponseWriter, _ *http.Request) error {
	var snapshot *job
	c.change(func() {
		if c.job != nil {
			snapshot = new(*c.job)
		}
	})
	if snapshot != nil && snapshot.progress != nil {
		snapshot.Progress = snapshot.progress()
	}
	return answer(w, snapshot)
}
