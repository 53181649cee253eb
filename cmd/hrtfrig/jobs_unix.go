//go:build unix

package main

import (
	"os"
	"os/signal"

	"golang.org/x/sys/unix"

	"hrtfrig/internal/guard"
)

// inForeground reports whether this process may use a terminal without being suspended for it.
func inForeground(fd int) bool {
	group, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP)
	own, ownErr := unix.Getpgid(0)
	return err == nil && ownErr == nil && group == own
}

// stopOnSuspend makes job control call stop: a suspended process could not stop its table.
func stopOnSuspend(stop func()) (undo func()) {
	signals, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(signals, unix.SIGTSTP, unix.SIGTTIN, unix.SIGTTOU)
	guard.Go(func() {
		select {
		case <-signals:
			stop()
		case <-done:
		}
	}, func(error) { stop() })
	return func() {
		signal.Stop(signals)
		close(done)
	}
}
