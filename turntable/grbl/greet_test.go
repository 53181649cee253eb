package grbl

import (
	"io"
	"strings"
	"testing"
)

// scripted is a port that answers each listing of the settings with the next of some texts, and the last again.
type scripted struct {
	*io.PipeReader
	answers   *io.PipeWriter
	emptyLine string
	listings  []string
}

func (s *scripted) Write(request []byte) (int, error) {
	answer := s.emptyLine
	switch string(request) {
	case "?":
		answer = "<Idle|MPos:0.000,0.000,0.000>\r\n"
	case "$$\n":
		answer = s.listings[0]
		if len(s.listings) > 1 {
			s.listings = s.listings[1:]
		}
	}
	_, err := io.WriteString(s.answers, answer)
	return len(request), err
}

func TestTheLimitsAreReadThoughAReplyIsLateOrALineIsLost(t *testing.T) {
	const ok, whole = "ok\r\n", "$13=0\r\n$110=5400\r\n$120=120\r\nok\r\n"
	without := func(setting string) string { return strings.Replace(whole, setting, "\xfe", 1) }
	for name, c := range map[string]struct {
		emptyLine string
		listings  []string
		ramp      float64
	}{
		"the empty line is answered late": {"", []string{ok + whole, whole}, 120},
		"the ramp is garbled":             {ok, []string{without("$120="), whole}, 120},
		"the top speed is garbled":        {ok, []string{without("$110="), whole}, 120},
		"it never lists a ramp":           {ok, []string{without("$120=")}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			replies, answers := io.Pipe()
			d, err := New(t.Context(), &scripted{replies, answers, c.emptyLine, c.listings}, Opts{})
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = d.Close() }()
			if caps := d.Capabilities(); caps.Acceleration != c.ramp || caps.MaxSpeed != 90 {
				t.Errorf("it ramps by %g deg/s² to %g deg/s", caps.Acceleration, caps.MaxSpeed)
			}
		})
	}
}
