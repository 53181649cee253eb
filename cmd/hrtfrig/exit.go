package main

import (
	"context"
	"errors"

	"hrtfrig/verdict"
)

const (
	exitGood        = 0
	exitError       = 1
	exitUsage       = 2
	exitDoubtful    = 3
	exitFailed      = 4
	exitInterrupted = 130
)

// usageError is a command line that makes no sense.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// verdictError ends a command that ran to its end and judged the result less than good.
type verdictError struct{ level verdict.Level }

func (e verdictError) Error() string { return "the verdict is " + e.level.String() }

// judged is what a command returns after it has printed its findings.
func judged(findings verdict.Findings) error {
	if level := findings.Worst(); level != verdict.Good {
		return verdictError{level}
	}
	return nil
}

func exitCode(err error) int {
	var judgement verdictError
	switch {
	case err == nil:
		return exitGood
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.As(err, &usageError{}):
		return exitUsage
	case errors.As(err, &judgement) && judgement.level == verdict.Doubtful:
		return exitDoubtful
	case errors.As(err, &judgement):
		return exitFailed
	}
	return exitError
}
