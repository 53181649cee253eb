package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/measure/step"
	"hrtfrig/session"
)

const barSteps = 1000

// screen shows a session's log and, on a terminal, its progress bar.
type screen struct {
	mu  sync.Mutex
	out io.Writer
	raw bool // the terminal no longer starts a new line at its left edge
	log zerolog.ConsoleWriter
	bar *progressbar.ProgressBar // nil unless out is a terminal
	// columns is the terminal's width.
	columns func() int
	// above is the number of lines that were drawn above the bar.
	above int
	// errorsFollow is set if the command will end by printing its error, which the log then need not.
	errorsFollow bool
}

// terminalOf is the descriptor of a file, which may be nil, and whether it is a terminal.
func terminalOf(file *os.File) (fd int, ok bool) {
	if file == nil {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

func newScreen(t *terminal) *screen {
	s := &screen{out: t.log}
	fd, interactive := terminalOf(fileOf(t.log))
	s.log = zerolog.ConsoleWriter{Out: screenLines{s}, NoColor: !interactive || os.Getenv("NO_COLOR") != "", TimeFormat: time.TimeOnly}
	if interactive {
		s.columns = func() int {
			if columns, _, err := term.GetSize(fd); err == nil && columns > 0 {
				return columns
			}
			return 80
		}
		s.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(t.log), progressbar.OptionSetWidth(12),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionUseANSICodes(true))
	}
	return s
}

// Write takes a line of zerolog's JSON. Where the bar shows the state, only warnings are printed.
func (s *screen) Write(line []byte) (int, error) {
	var entry struct{ Level, Error string }
	_ = json.Unmarshal(line, &entry) // what is not understood is shown
	if s.bar != nil && entry.Level == zerolog.LevelInfoValue || s.errorsFollow && entry.Level == zerolog.LevelErrorValue && entry.Error != "" {
		return len(line), nil
	}
	return s.log.Write(line)
}

// screenLines writes text above the bar.
type screenLines struct{ *screen }

func (s screenLines) Write(text []byte) (int, error) {
	s.clear()
	s.put(string(text))
	return len(text), nil
}

// put writes text where the cursor is.
func (s *screen) put(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.raw {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	fmt.Fprint(s.out, text)
}

func (s *screen) say(line string) { fmt.Fprintln(screenLines{s}, line) }

func (s *screen) setRaw(raw bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.raw = raw
}

func (s *screen) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bar != nil {
		s.rewind()
		fmt.Fprint(s.out, "\r\x1b[J")
	}
}

func (s *screen) rewind() {
	if s.above > 0 {
		fmt.Fprintf(s.out, "\r\x1b[%dA", s.above)
	}
	s.above = 0
}

// count shows how many of some steps are done.
func (s *screen) count(step string, done, total int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bar != nil {
		s.bar.Describe(fmt.Sprintf("%s %d of %d", step, done, total))
		_ = s.bar.Set(min(done*barSteps/total, barSteps-1))
	}
}

// follow redraws the bar until the function that it returns is called.
func (s *screen) follow(progress func() session.Progress) (stop func()) {
	if s.bar == nil {
		return func() {}
	}
	return every(100*time.Millisecond, func() { s.draw(progress) }, s.clear)
}

// every does work at intervals until the function that it returns is called, and then does last.
// A panic ends only the work: a fault of the display is no reason to lose a take.
func every(interval time.Duration, work, last func()) (stop func()) {
	done := make(chan struct{})
	ended := guard.Start(func() error {
		for tick := time.Tick(interval); ; {
			select {
			case <-done:
				return nil
			case <-tick:
				work()
			}
		}
	})
	return func() {
		close(done)
		<-ended //nolint:errcheck // a screen that fails to draw must not end the session
		last()
	}
}

func (s *screen) draw(progress func() session.Progress) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := progress()
	if p.State == step.Confirm {
		return // the question has the line
	}
	if lines := coverageMap(p.Details); lines != nil && s.columns() > freehead.Columns {
		s.rewind()
		fmt.Fprint(s.out, "\r", strings.Join(lines, "\x1b[K\r\n"), "\x1b[K\r\n")
		s.above = len(lines)
	}
	const barColumns = 22
	text := []rune(describeProgress(p))
	s.bar.Describe(string(text[:max(0, min(len(text), s.columns()-barColumns))]))
	// The bar would take its last step for the end, and draw no more.
	_ = s.bar.Set(min(int(p.Done*barSteps), barSteps-1))
}

func describeProgress(p session.Progress) string {
	level := func(dB float64) string {
		if dB < -99 {
			return "  -"
		}
		return fmt.Sprintf("%3.0f", dB)
	}
	place := fmt.Sprintf("%6.1f°", p.Angle)
	if p.Hint != "" {
		place = p.Hint
	}
	left := time.Duration(p.SecondsLeft * float64(time.Second)).Round(time.Second)
	return fmt.Sprintf("%-9s %s  L %s R %s dB  %d:%02d left",
		p.State, place, level(p.Levels[0]), level(p.Levels[1]), left/time.Minute, left%time.Minute/time.Second)
}
