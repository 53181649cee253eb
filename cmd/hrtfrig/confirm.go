package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"hrtfrig/internal/guard"
)

var (
	errDeclined = errors.New("not confirmed, so nothing was started")
	errNoAnswer = errors.New("standard input ended before the question was answered; run this in a terminal, or pass --yes")
)

// confirm asks a question and returns nil only if the answer is yes.
func (t *terminal) confirm(ctx context.Context, question string) error {
	return askLeave(ctx, question, func(ctx context.Context, question string) (string, error) {
		fmt.Fprint(t.log, question)
		answer, err := t.readLine(ctx)
		if err != nil {
			fmt.Fprintln(t.log)
		}
		return answer, err
	})
}

// askLeave repeats a question until the answer is yes or no.
func askLeave(ctx context.Context, question string, ask func(context.Context, string) (string, error)) error {
	for {
		answer, err := ask(ctx, question+" [y/N] ")
		if err != nil {
			return err
		}
		switch strings.ToLower(strings.TrimSpace(answer)) {
		case "y", "yes":
			return nil
		case "", "n", "no":
			return errDeclined
		}
	}
}

// instruct waits until an instruction has been followed.
func (t *terminal) instruct(ctx context.Context, instruction string) error {
	fmt.Fprintf(t.log, "\r%s [Enter] ", instruction)
	_, err := t.readLine(ctx)
	return err
}

// readLine reads byte by byte, so that whoever reads next misses nothing. If the context ends
// first, the rest of the line is lost.
func (t *terminal) readLine(ctx context.Context) (string, error) {
	var line []byte
	done := guard.Start(func() error {
		for b := make([]byte, 1); ; line = append(line, b[0]) {
			if _, err := io.ReadFull(t.in, b); err != nil || b[0] == '\n' {
				return err
			}
		}
	})
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-done:
		switch {
		case err == nil, errors.Is(err, io.EOF) && len(line) > 0:
			return string(line), nil
		case errors.Is(err, io.EOF):
			return "", errNoAnswer
		}
		return "", fmt.Errorf("reading the answer: %w; pass --yes to go without", err)
	}
}
