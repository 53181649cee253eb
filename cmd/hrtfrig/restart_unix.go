//go:build unix

package main

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// restartProcess runs the same command line afresh in this process, with some variables set. Of the open files
// it keeps the standard three and one more, under its number. It returns only if it fails.
func restartProcess(inherited *os.File, environment ...string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	open, err := os.ReadDir("/dev/fd")
	if err != nil {
		return err
	}
	// The C libraries leave theirs open, and a sound server would go on waiting for that client.
	for _, entry := range open {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > unix.Stderr {
			unix.CloseOnExec(fd)
		}
	}
	if _, err := unix.FcntlInt(inherited.Fd(), unix.F_SETFD, 0); err != nil {
		return err
	}
	kept := slices.DeleteFunc(os.Environ(), func(old string) bool {
		name, _, _ := strings.Cut(old, "=")
		return slices.ContainsFunc(environment, func(set string) bool { return strings.HasPrefix(set, name+"=") })
	})
	return unix.Exec(program, os.Args, append(kept, environment...))
}
