package console

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/internal/measure/calibrate"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/internal/present/report"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

// take is what the operator chooses.
type take struct {
	Subject string `json:"subject"`
	Note    string `json:"note"`
	// Method and Variant are as a plan names them; empty for the profile's. So is Revolution.
	Method     string `json:"method"`
	Variant    string `json:"variant"`
	Revolution string `json:"revolution"`
}

func (c *Console) profileFor(t take) (*rig.Profile, error) {
	p := *c.profile
	if t.Method != "" {
		p.Method = t.Method
	}
	if scheme, motion, found := strings.Cut(t.Variant, ", "); found {
		p.Sweeps.Scheme, p.Sweeps.Motion = scheme, motion
	}
	if strings.TrimSpace(t.Revolution) != "" {
		if err := methods.SetRevolution(&p, t.Revolution); err != nil {
			return nil, fmt.Errorf("the turn time: %w", err)
		}
	}
	if err := p.Check(); err != nil {
		return nil, errors.Join(sequence.CheckTurn(&p), err)
	}
	return &p, nil
}

type description struct {
	Name         string                `json:"name"`
	Simulated    bool                  `json:"simulated"`
	Loudspeakers int                   `json:"loudspeakers"`
	Method       string                `json:"method"`
	Variant      string                `json:"variant"`
	Alternatives []session.Alternative `json:"alternatives"`
	// Calibrated is zero if there is no calibration.
	Calibrated  time.Time        `json:"calibrated,omitzero"`
	Calibration verdict.Findings `json:"calibration_findings"`
}

func (c *Console) describe(w http.ResponseWriter, _ *http.Request) error {
	p := c.profile
	d := description{Name: p.Name, Simulated: c.options.Simulate, Loudspeakers: len(p.Loudspeakers), Method: p.Method}
	d.Alternatives = session.Alternatives(p, c.options.Simulate)
	if p.Method == sweeps.Name {
		d.Variant = p.Sweeps.Scheme + ", " + p.Sweeps.Motion
	}
	if stored, err := calibration.Store(p, c.options.Simulate).Latest(); err == nil {
		d.Calibrated, d.Calibration = stored.Date, stored.Check(p, time.Now())
	}
	return answer(w, d)
}

func (c *Console) plan(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	p, err := c.profileFor(take{Method: query.Get("method"), Variant: query.Get("variant"), Revolution: query.Get("revolution")})
	if err != nil {
		return err
	}
	plan, err := session.PlanFor(p, c.options.Simulate)
	if err != nil {
		return err
	}
	return answer(w, plan)
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// newID names a folder that does not exist, from the time and the harmless part of a subject code.
func (c *Console) newID(subject string) string {
	code := unsafeInName.ReplaceAllString(subject, "_")
	base := strings.TrimRight(time.Now().Format("20060102-150405-")+code[:min(len(code), 32)], "-_")
	for id, n := base, 2; ; id, n = fmt.Sprint(base, "-", n), n+1 {
		if _, err := os.Lstat(filepath.Join(c.options.Sessions, id)); err != nil {
			return id
		}
	}
}

// measure runs the check, and waits for a confirmation before anything moves.
func (c *Console) measure(w http.ResponseWriter, r *http.Request) error {
	chosen, err := request[take](r)
	if err != nil {
		return err
	}
	p, err := c.profileFor(chosen)
	if err != nil {
		return err
	}
	j := &job{ID: c.newID(chosen.Subject), Kind: "session", Take: chosen}
	var s *session.Session
	s = session.New(p, session.Options{
		Folder: filepath.Join(c.options.Sessions, j.ID), Subject: chosen.Subject, Note: chosen.Note,
		Simulate: c.options.Simulate, Realtime: !c.options.Fast, Log: c.options.Log,
		Prompt:  func(ctx context.Context, instruction string) error { return c.ask(ctx, j, instruction) },
		Confirm: func(ctx context.Context, checkup *session.Checkup) error { return c.seat(ctx, j, s, checkup) },
	})
	j.progress = s.Progress
	return c.begin(w, j, func(ctx context.Context) *outcome {
		result, err := s.Measure(ctx)
		if err != nil && result.Verdict != verdict.Failed {
			return failure(err)
		}
		return &outcome{result.Verdict, result.Findings, result.Folder != "", result.SOFA != ""}
	})
}

func (c *Console) calibrate(w http.ResponseWriter, _ *http.Request) error {
	j := &job{ID: time.Now().Format(time.RFC3339Nano), Kind: "calibration"}
	j.Progress.State = "calibrate"
	return c.begin(w, j, func(ctx context.Context) *outcome {
		// Nothing plays before the technician has said that the room is ready.
		if err := c.ask(ctx, j, "Clear the table, and leave the room quiet. Nobody sits in the rig."); err != nil {
			return failure(err)
		}
		result, err := calibrate.Run(ctx, c.profile, calibrate.Options{Options: calibration.Options{
			Simulated: c.options.Simulate,
			Prompt:    func(ctx context.Context, instruction string) error { return c.ask(ctx, j, instruction) },
			Progress: func(done, total int) {
				c.change(func() {
					j.Progress.Done, j.Progress.Hint = float64(done)/float64(total), fmt.Sprintf("Sweep %d of %d", done, total)
				})
			},
		}})
		if err == nil {
			err = report.WriteBeside(result, c.profile)
		}
		if err != nil {
			return failure(err)
		}
		return &outcome{Verdict: result.Verdict, Findings: result.Findings.WorstFirst(), Stored: true}
	})
}
