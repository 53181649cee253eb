// Hrtfrig runs an HRTF measurement rig and turns its recordings into SOFA files.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

func main() {
	// A signal only cancels the context; unwinding mutes the output and stops the table. The
	// handler stays in place, so a second signal cannot cut that short. SIGPIPE is among them
	// because a closed pipe would otherwise end the process with the table still turning.
	ctx, _ := signal.NotifyContext(context.Background(), //nolint:govet // the process ends with the context
		os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGPIPE)
	os.Exit(run(ctx, &terminal{in: os.Stdin, out: os.Stdout, log: os.Stderr}, os.Args[1:]))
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
