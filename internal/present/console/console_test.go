package console

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"hrtfrig/internal/device"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
)

// served is a console on a loopback port.
type served struct {
	testing.TB
	*Console
	url     string
	benches chan *device.Bench
}

func newServed(t testing.TB, p *rig.Profile, o Options) *served {
	ctx, cancel := context.WithCancel(t.Context())
	o.Sessions = filepath.Join(t.TempDir(), "sessions")
	s := &served{TB: t, benches: make(chan *device.Bench, 10)}
	s.Console = New(device.WithObserver(ctx, func(b *device.Bench) {
		if b.Drive != nil {
			s.benches <- b
		}
	}), p, o)
	server := httptest.NewServer(s.Console)
	s.url = server.URL
	t.Cleanup(func() {
		cancel()
		s.Wait()
		server.Close()
	})
	return s
}

// ask takes headers as pairs of name and value.
func (s *served) ask(method, path, body string, headers ...string) (status int, text string) {
	s.Helper()
	r, err := http.NewRequest(method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
		if headers[i] == "Host" {
			r.Host = headers[i+1]
		}
	}
	reply, err := http.DefaultClient.Do(r)
	if err != nil {
		s.Fatal(err)
	}
	defer func() { _ = reply.Body.Close() }()
	all, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, string(all)
}

func (s *served) await(done func(job) bool) (j job) {
	s.Helper()
	for end := time.Now().Add(2 * time.Minute); time.Now().Before(end); time.Sleep(10 * time.Millisecond) {
		_, text := s.ask("GET", "/api/state", "")
		j = (job{})
		if json.Unmarshal([]byte(text), &j) == nil && done(j) {
			return j
		}
	}
	s.Fatalf("it stays at %+v", j)
	return j
}

func (s *served) confirm() job {
	s.Helper()
	j := s.await(func(j job) bool { return j.Question != "" })
	answer, _ := json.Marshal(map[string]any{"id": j.ID, "step": j.Step})
	if status, text := s.ask("POST", "/api/confirm", string(answer)); status != http.StatusOK {
		s.Fatal(text)
	}
	return j
}

func TestForeignAndHarmfulRequestsAreRefused(t *testing.T) {
	s := newServed(t, rigtest.Profile(t, nil), Options{Fast: true})
	outside := filepath.Dir(s.options.Sessions)
	for _, err := range []error{
		os.WriteFile(filepath.Join(outside, "report.html"), []byte("private"), 0o644),
		os.Mkdir(s.options.Sessions, 0o755), os.Symlink(outside, filepath.Join(s.options.Sessions, "link")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		want               int
		method, path, body string
		headers            []string
	}{
		{200, "GET", "/", "", nil},
		{200, "GET", "/", "", []string{"Host", "localhost:1"}},
		{200, "POST", "/api/stop", "", []string{"Origin", s.url}},
		{403, "GET", "/", "", []string{"Host", "rig.example"}},
		{403, "GET", "/api/state", "", []string{"Host", "192.0.2.1"}},
		{403, "POST", "/api/measure", "{}", []string{"Origin", "http://rig.example"}},
		{403, "POST", "/api/measure", "{}", []string{"Origin", "null"}},
		{403, "POST", "/api/calibrate", "", []string{"Sec-Fetch-Site", "cross-site"}},
		{405, "GET", "/api/measure", "", nil},
		{405, "GET", "/api/stop", "", nil},
		{413, "POST", "/api/measure", `{"note":"` + strings.Repeat("x", 1<<15) + `"}`, nil},
		{400, "POST", "/api/measure", `{"revolution":"0.1s"}`, nil},
		{400, "POST", "/api/measure", `{"level":"0dB"}`, nil},
		{409, "POST", "/api/confirm", `{"step":1}`, nil},
		{404, "GET", "/sessions/%2e%2e/report.html", "", nil},
		{404, "GET", "/sessions/link/report.html", "", nil},
		{404, "GET", "/sessions/x/..%2f..%2freport.html", "", nil},
	} {
		if got, text := s.ask(c.method, c.path, c.body, c.headers...); got != c.want {
			t.Errorf("%s %s %v: %d %s", c.method, c.path, c.headers, got, text)
		}
	}
	if _, state := s.ask("GET", "/api/state", ""); state != "null" {
		t.Errorf("something was started: %s", state)
	}
}

func TestATokenGuardsEveryRoute(t *testing.T) {
	s := newServed(t, rigtest.Profile(t, nil), Options{Token: "the-secret-token"})
	for _, c := range []struct {
		want    int
		path    string
		headers []string
	}{
		{401, "/", nil}, {401, "/api/state", nil}, {401, "/?token=wrong", nil}, {401, "/app.js", []string{"Cookie", tokenCookie + "="}},
		{200, "/?token=the-secret-token", []string{"Host", "192.0.2.1:8750"}},
		{200, "/api/state", []string{"Cookie", tokenCookie + "=the-secret-token"}},
		{200, "/api/state", []string{"Authorization", "Bearer the-secret-token"}},
		{403, "/?token=the-secret-token", []string{"Host", "rig.example"}},
	} {
		if got, text := s.ask("GET", c.path, "", c.headers...); got != c.want {
			t.Errorf("%s %v: %d %s", c.path, c.headers, got, text)
		}
	}
}

func TestOneSessionAtATimeAndOnlyOnceConfirmed(t *testing.T) {
	s := newServed(t, rigtest.Profile(t, nil), Options{Fast: true})
	s.ask("POST", "/api/measure", `{"subject":"../../P 1"}`)
	s.await(func(j job) bool { return j.Question != "" })
	for _, path := range []string{"/api/measure", "/api/calibrate"} {
		if status, _ := s.ask("POST", path, "{}"); status != http.StatusConflict {
			t.Errorf("%s: %d", path, status)
		}
	}
	if b := <-s.benches; b.SimulatedTable.TrueAngle(b.Stream.Now()) != 0 {
		t.Error("the table moved unconfirmed")
	}
	s.confirm()
	j := s.await(func(j job) bool { return !j.Running })
	if _, err := os.Stat(filepath.Join(s.options.Sessions, j.ID, "hrir.sofa")); err != nil || strings.Contains(j.ID, "/") {
		t.Errorf("%+v: %v", j.Outcome, err)
	}
	if _, text := s.ask("GET", "/api/sessions/"+j.ID+"/hrir?azimuth=90&elevation=-80", ""); !strings.Contains(text, `"measured":false`) {
		t.Errorf("%.200s", text)
	}
}

// The simulated table's future changes as soon as its driver has been told to stop.
func BenchmarkStopReachesTheDriver(b *testing.B) {
	s := newServed(b, rigtest.Profile(b, nil), Options{})
	var worst time.Duration
	for range 5 {
		s.ask("POST", "/api/measure", "{}")
		s.confirm()
		table := (<-s.benches).SimulatedTable
		s.await(func(j job) bool { return j.Progress.State == step.Record })
		later := time.Now().Add(2 * time.Second)
		planned, pressed := table.TrueAngle(later), time.Now()
		s.ask("POST", "/api/stop", "")
		for table.TrueAngle(later) == planned {
			time.Sleep(100 * time.Microsecond)
		}
		worst = max(worst, time.Since(pressed))
		s.await(func(j job) bool { return !j.Running })
	}
	b.ReportMetric(float64(worst.Microseconds())/1000, "worst-ms")
}
