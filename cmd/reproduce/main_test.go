package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func giving(err error, rows ...string) job {
	return func(context.Context) ([]string, error) { return rows, err }
}

func TestRowsStandInTheOrderOfTheirJobs(t *testing.T) {
	heads := table{header: "Head|ERB dB", jobs: []job{giving(nil, "a|1", "b|2"), giving(nil), giving(nil, "c|3")}}
	const want = "| Head | ERB dB |\n| --- | --- |\n| a | 1 |\n| b | 2 |\n| c | 3 |\n"
	if got, err := heads.compute(t.Context()); err != nil || got != want {
		t.Errorf("got\n%s(%v), want\n%s", got, err, want)
	}
	failure := errors.New("no responses")
	heads.jobs = append(heads.jobs, giving(failure))
	if _, err := heads.compute(t.Context()); !errors.Is(err, failure) {
		t.Errorf("a job that fails gives %v", err)
	}
}

func TestOnlyTheTableUnderItsMarkerIsReplaced(t *testing.T) {
	const (
		before = "<!-- table rooms-2 -->\n| kept |\n\n<!-- table rooms -->\n"
		after  = "\nText.\n\n| also kept |\n"
		fresh  = "| $1 |\n| --- |\n"
	)
	for name, old := range map[string]string{"none yet": "", "a longer one": "| a |\n| --- |\n| 1 |\n", "the same": fresh} {
		document := filepath.Join(t.TempDir(), "accuracy.md")
		if err := os.WriteFile(document, []byte(before+old+after), 0o644); err != nil {
			t.Fatal(err)
		}
		if err := replace(document, "rooms", fresh); err != nil {
			t.Fatal(err)
		}
		if err := replace(document, "room", "| wrong |\n"); err == nil {
			t.Error("a table without a marker is not refused")
		}
		if got, err := os.ReadFile(document); string(got) != before+fresh+after {
			t.Errorf("%s: got\n%s(%v)", name, got, err)
		}
	}
}
