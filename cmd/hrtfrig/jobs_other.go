//go:build !unix

package main

// Without job control a process is never suspended by its terminal.

func inForeground(int) bool { return true }

func stopOnSuspend(func()) (undo func()) { return func() {} }
