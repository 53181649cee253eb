package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
)

var (
	errDeclined = errors.New("not confirmed, so nothing was started")
	errNoAnswer = errors.New("standard input ended before the question was answered; run this in a terminal, or pass --yes")
)

// confirm asks a question and returns nil only if the answer is yes.
func (t *terminal) confirm(ctx context.Context, question string) error {
	for {
		fmt.Fprintf(t.log, "%s [y/N] ", question)
		answer, err := t.readLine(ctx)
		if err != nil {
			fmt.Fprintln(t.log)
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
	done := make(chan error, 1)
	go func() {
		for b := make([]byte, 1); ; line = append(line, b[0]) {
			if _, err := io.ReadFull(t.in, b); err != nil || b[0] == '\n' {
				done <- err
				return
			}
		}
	}()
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
