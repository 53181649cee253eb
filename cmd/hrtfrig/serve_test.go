//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

// page is a browser's view of a console that runs in a process of its own.
type page struct {
	t       *testing.T
	url     string
	process *exec.Cmd
	log     io.Closer
}

type shownJob struct {
	ID, Question string
	Running      bool
	Step         int
	Progress     struct{ State string }
	Outcome      struct {
		Findings  verdict.Findings
		Responses bool
	}
}

func serve(t *testing.T, profile string) page {
	cmd := program(t, "serve", "--rig", profile, "--json", "--listen", "127.0.0.1:0", "--sessions", t.TempDir())
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	out, outErr := cmd.StdoutPipe()
	log, logErr := cmd.StderrPipe()
	var printed struct{ URL string }
	if outErr != nil || logErr != nil || cmd.Start() != nil || json.NewDecoder(out).Decode(&printed) != nil {
		t.Fatal("it does not serve")
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	return page{t, strings.TrimSuffix(printed.URL, "/"), cmd, log}
}

func (p page) post(path, body string) {
	p.t.Helper()
	reply, err := http.Post(p.url+path, "application/json", strings.NewReader(body))
	if err != nil || reply.Body.Close() != nil || reply.StatusCode != http.StatusOK {
		p.t.Fatalf("%s: %v, %v", path, reply, err)
	}
}

// await polls as the page does, which shrugs off a request that fails.
func (p page) await(done func(shownJob) bool) (job shownJob) {
	p.t.Helper()
	awaitTrue(p.t, "the console", func() bool {
		reply, err := http.Get(p.url + "/api/state")
		if err != nil {
			return false
		}
		defer func() { _ = reply.Body.Close() }()
		job = shownJob{}
		return json.NewDecoder(reply.Body).Decode(&job) == nil && done(job)
	})
	return job
}

func (p page) confirm() {
	p.t.Helper()
	job := p.await(func(j shownJob) bool { return j.Question != "" || !j.Running })
	p.post("/api/confirm", fmt.Sprintf(`{"id": %q, "step": %d}`, job.ID, job.Step))
}

func TestNoViewerOfTheConsoleAffectsATake(t *testing.T) {
	t.Parallel()
	page := serve(t, rigtest.File(t, nil))
	page.post("/api/measure", "{}")
	page.confirm()
	page.await(func(j shownJob) bool { return j.Progress.State == "record" })
	// The kernel sends this for a write to a browser that has hung up. The log's reader goes too.
	if page.process.Process.Signal(syscall.SIGPIPE) != nil || page.log.Close() != nil {
		t.Fatal("no signal was sent")
	}
	if job := page.await(func(j shownJob) bool { return !j.Running }); !job.Outcome.Responses {
		t.Errorf("%+v", job)
	}
}
