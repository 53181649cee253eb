package main

import (
	"context"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/term"

	"hrtfrig/internal/guard"
)

// stopKeys are space, Esc and q, and Ctrl-C, Ctrl-D, Ctrl-Z and Ctrl-\, which in a raw terminal
// are keys like any other.
const stopKeys = " \x1bqQ\x03\x04\x1a\x1c"

// keys watches the keyboard while the rig is in use, and takes the answers to questions meanwhile.
type keys struct {
	term   *terminal
	screen *screen
	stop   func()
	lines  chan string // holds the last that was typed ahead; nil unless the keyboard is watched
	asking atomic.Bool
	undo   func()
}

func newKeys(t *terminal, s *screen, stop func()) *keys { return &keys{term: t, screen: s, stop: stop} }

// listen takes over the keyboard, if this process has one, until restore.
func (k *keys) listen() {
	file, _ := k.term.in.(*os.File)
	fd, ok := terminalOf(file)
	if !ok || !inForeground(fd) {
		return
	}
	before, err := term.MakeRaw(fd)
	if err != nil {
		return // Ctrl-C still works
	}
	k.screen.setRaw(true)
	k.undo = func() {
		_ = term.Restore(fd, before) // nothing else could be tried
		k.screen.setRaw(false)
	}
	k.lines = make(chan string, 1)
	guard.Go(k.read, func(error) { k.stop() })
	k.screen.say("Press SPACE to stop.")
}

func (k *keys) read() {
	// A keyboard that is gone could stop nothing later.
	defer k.stop()
	var line []byte
	var last byte
	for key := make([]byte, 1); ; last = key[0] {
		if _, err := k.term.in.Read(key); err != nil || strings.IndexByte(stopKeys, key[0]) >= 0 {
			return
		}
		switch c := key[0]; {
		case c == '\n' && last == '\r':
		case c == '\r' || c == '\n':
			k.dropTypedAhead()
			k.lines <- string(line)
			line = nil
		case (c == '\b' || c == '\x7f') && len(line) > 0:
			line = line[:len(line)-1]
			k.echo("\b \b")
		case c > ' ' && c < '\x7f':
			line = append(line, c)
			k.echo(string(c))
		}
	}
}

func (k *keys) echo(text string) {
	if k.asking.Load() {
		k.screen.put(text)
	}
}

func (k *keys) dropTypedAhead() {
	select {
	case <-k.lines:
	default:
	}
}

func (k *keys) restore() {
	if k.undo != nil {
		k.undo()
	}
}

// ask waits for a line.
func (k *keys) ask(ctx context.Context, question string) (answer string, err error) {
	k.screen.clear()
	k.screen.put(question)
	if k.lines == nil {
		answer, err = k.term.readLine(ctx)
		if err != nil {
			k.screen.put("\n")
		}
		return answer, err
	}
	k.asking.Store(true)
	defer k.screen.put("\n")
	defer k.asking.Store(false)
	return k.line(ctx)
}

// prompt waits for Enter. One that was pressed before the instruction is no answer to it.
func (k *keys) prompt(ctx context.Context, instruction string) (err error) {
	k.dropTypedAhead()
	k.screen.say(instruction + " [Enter]")
	if k.lines == nil {
		_, err = k.term.readLine(ctx)
	} else {
		_, err = k.line(ctx)
	}
	return err
}

func (k *keys) line(ctx context.Context) (string, error) {
	select {
	case line := <-k.lines:
		return line, nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// attend gives the operator every way of stopping: the keys and job control, beside the signals that
// ctx has. release gives the keyboard back, and may be repeated.
func attend(ctx context.Context, t *terminal) (stoppable context.Context, k *keys, release func()) {
	ctx, stop := context.WithCancel(ctx)
	undo := stopOnSuspend(stop)
	k = newKeys(t, newScreen(t), stop)
	k.listen()
	return ctx, k, sync.OnceFunc(func() {
		k.restore()
		undo()
		stop()
	})
}
