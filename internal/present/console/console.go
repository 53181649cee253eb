// Package console is the operator's web page for one rig. It runs the same sessions as the command
// line. The page polls, so nothing on the rig ever waits for a browser.
package console

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"sync"

	"hrtfrig/internal/present/render"
	"hrtfrig/rig"
)

//go:embed web
var web embed.FS

// Options set a console up.
type Options struct {
	// Sessions is the folder that holds a folder for each session.
	Sessions string
	// Simulate swaps the devices for simulated ones, which run in real time unless Fast is set.
	Simulate, Fast bool
	// Token must come with every request, unless it is empty; only loopback names are served then.
	Token string
	// Hosts are names, beyond localhost and addresses, by which a console with a token is reached.
	Hosts []string
	// Log receives the sessions' logs. It may be nil.
	Log io.Writer
	// Ended, unless nil, is called when a job has left the rig, and before the next can begin. It gets the job
	// as LastJob takes it, for a console that is to show its outcome in this one's stead.
	Ended   func(job []byte)
	LastJob []byte
}

// Console is an http.Handler.
type Console struct {
	profile *rig.Profile
	options Options
	ctx     context.Context
	routes  *http.ServeMux
	origins http.CrossOriginProtection
	running sync.WaitGroup

	mu  sync.Mutex
	job *job

	listening struct {
		sync.Mutex
		id   string
		head *render.Head
	}
}

// New makes a console whose work on the rig ends with the context.
func New(ctx context.Context, p *rig.Profile, o Options) *Console {
	o.Simulate = o.Simulate || p.Simulated()
	c := &Console{profile: p, options: o, ctx: ctx, routes: http.NewServeMux()}
	_ = json.Unmarshal(o.LastJob, &c.job) // without one the page starts afresh
	files, _ := fs.Sub(web, "web")        // it is embedded above
	for _, name := range []string{"{$}", "style.css", "app.js", "views.js", "listen.js", "seating.js", "dom.js"} {
		c.routes.Handle("GET /"+name, http.FileServerFS(files))
	}
	for pattern, handle := range map[string]func(http.ResponseWriter, *http.Request) error{
		"GET /api/state":              c.state,
		"GET /api/rig":                c.describe,
		"GET /api/plan":               c.plan,
		"POST /api/measure":           c.measure,
		"POST /api/calibrate":         c.calibrate,
		"POST /api/confirm":           c.confirm,
		"POST /api/listen":            c.listen,
		"POST /api/stop":              c.stop,
		"GET /api/sessions":           c.sessions,
		"GET /api/sessions/{id}/hrir": c.responses,
		"GET /sessions/{id}/{file}":   c.sessionFile,
		"GET /calibration":            c.calibrationReport,
	} {
		c.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { answerError(w, handle(w, r)) })
	}
	return c
}

// Wait returns once the rig has been left, which follows the end of the context.
func (c *Console) Wait() { c.running.Wait() }

// refusal is an error with its status.
type refusal struct {
	status int
	error
}

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Errorf(format, args...)}
}

func answerError(w http.ResponseWriter, err error) {
	if err == nil {
		return
	}
	r := refusal{http.StatusBadRequest, err}
	errors.As(err, &r)
	if errors.As(err, new(*http.MaxBytesError)) {
		r.status = http.StatusRequestEntityTooLarge
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(r.status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": err.Error()}) // the browser may be gone
}

func answer[T any](w http.ResponseWriter, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return refusal{http.StatusInternalServerError, err}
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(text) // the browser may be gone
	return nil
}

func request[T any](r *http.Request) (value T, err error) {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		return value, fmt.Errorf("the request is not understood: %w", err)
	}
	return value, nil
}
