package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/hrir"
)

// outcome is what a user sees of one command.
type outcome struct {
	code     int
	out, log string
}

// hrtfrig runs a command line in this process, with nothing on standard input.
func hrtfrig(ctx context.Context, args ...string) outcome {
	var out, log bytes.Buffer
	code := run(ctx, &terminal{in: strings.NewReader(""), out: &out, log: &log}, args)
	return outcome{code, out.String(), log.String()}
}

func TestUnknownFlagIsWrongUsage(t *testing.T) {
	got := hrtfrig(t.Context(), "--nonsense")
	if got.code != exitUsage || !strings.Contains(got.log, "--nonsense") {
		t.Errorf("got %+v", got)
	}
}

// expect runs a command line that must end with a code and say some words.
func expect(t testing.TB, code int, words string, args ...string) outcome {
	t.Helper()
	got := hrtfrig(t.Context(), args...)
	if got.code != code || !strings.Contains(got.out+got.log, words) {
		t.Fatalf("%v: want code %d and %q, got %d:\n%s%s", args, code, words, got.code, got.out, got.log)
	}
	return got
}

// scores compares two SOFA files.
func scores(t testing.TB, got, want string, flags ...string) (s hrir.Scores) {
	t.Helper()
	compared := expect(t, exitGood, "", append([]string{"compare", "--json", got, want}, flags...)...)
	if err := json.Unmarshal([]byte(compared.out), &s); err != nil || s.SampleRate == 0 {
		t.Fatalf("%+v: %v", s, err)
	}
	return s
}

// tool runs an outside program, or skips the test if that is not installed.
func tool(t testing.TB, name string, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(err)
	}
	var log bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v: %s", name, args, err, &log)
	}
	return out
}

func write(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}
