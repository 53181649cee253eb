package main

import (
	"bytes"
	"context"
	"strings"
	"testing"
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
