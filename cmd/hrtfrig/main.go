// Hrtfrig runs an HRTF measurement rig and turns its recordings into SOFA files.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"hrtfrig/internal/guard"
)

func main() {
	// A signal only cancels the context; unwinding mutes the output and stops the table. The
	// handler stays in place, so a second signal cannot cut that short.
	ctx, _ := signal.NotifyContext(context.Background(), //nolint:govet // the process ends with the context
		os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	// Unhandled, SIGPIPE would end the process with the table turning. Nor may it stop anything, since
	// every browser that hangs up raises one. The outlets learn of their own pipes from their writes.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	ctx, stop := context.WithCancel(ctx)
	term := &terminal{in: os.Stdin, restart: restartProcess}
	gone := func() {
		if !term.unattended.Load() {
			stop()
		}
	}
	out, log := &outlet{file: os.Stdout, gone: gone}, &outlet{file: os.Stderr, gone: gone, backlog: logBacklog}
	term.out, term.log = out, log
	code := run(ctx, term, os.Args[1:])
	if code == exitInterrupted {
		stop()
	}
	os.Exit(flushOutlets(ctx, out, log, code))
}

// flushOutlets waits for slow readers, but not for long once the program has been told to stop. It returns the exit code.
func flushOutlets(stopped context.Context, out, log *outlet, code int) int {
	ctx, giveUp := context.WithCancel(context.Background())
	defer giveUp()
	guard.AfterDone(stopped, func() { guard.After(lastWords, giveUp, func(error) {}) }, func(error) { giveUp() })
	if err := out.flush(ctx); err != nil && code == exitGood {
		fmt.Fprintln(log, "hrtfrig: writing the result:", err)
		code = exitError
	}
	_ = log.flush(ctx) // there is nowhere left to say it
	return code
}

// run executes one command line and returns the exit code.
func run(ctx context.Context, term *terminal, args []string) int {
	root := newRootCommand(term)
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err != nil {
		fmt.Fprintln(term.log, "hrtfrig:", strings.ReplaceAll(err.Error(), context.Canceled.Error(), "stopped"))
	}
	return exitCode(err)
}
