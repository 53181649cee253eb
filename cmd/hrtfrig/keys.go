package main

import (
	"context"
	"os"
	"strings"

	"golang.org/x/term"
)

// stopKeys are space, Esc and q, and Ctrl-C, Ctrl-D, Ctrl-Z and Ctrl-\, which in a raw terminal
// are keys like any other.
const stopKeys = " \x1bqQ\x03\x04\x1a\x1c"

// keys watches the keyboard during a take.
type keys struct {
	term   *terminal
	screen *screen
	stop   func()
	enter  chan struct{} // nil unless the keyboard is watched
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
	k.enter = make(chan struct{})
	go k.read()
	k.screen.say("Press SPACE to stop.")
}

func (k *keys) read() {
	for key := make([]byte, 1); ; {
		// A keyboard that is gone could stop nothing later.
		if _, err := k.term.in.Read(key); err != nil || strings.IndexByte(stopKeys, key[0]) >= 0 {
			k.stop()
			return
		}
		if key[0] == '\r' || key[0] == '\n' {
			select {
			case k.enter <- struct{}{}:
			default: // nothing was asked
			}
		}
	}
}

func (k *keys) restore() {
	if k.undo != nil {
		k.undo()
	}
}

// prompt waits for Enter.
func (k *keys) prompt(ctx context.Context, instruction string) error {
	k.screen.say(instruction + " [Enter]")
	if k.enter == nil {
		_, err := k.term.readLine(ctx)
		return err
	}
	select {
	case <-k.enter:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
