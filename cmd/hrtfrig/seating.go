package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"hrtfrig/internal/judge/precheck"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/session"
)

// printSeating says what was heard of the pose. The advice itself is among the findings.
func printSeating(w io.Writer, s *record.Seating) {
	if s == nil {
		printFact(w, "Seating", "cannot be heard; judge it by eye")
		return
	}
	heard, unheard := []string{}, []string{"pitch"}
	for _, axis := range []struct {
		name, format string
		value        *float64
		scale        float64
	}{
		{"yaw", "%+.0f°", s.Yaw, 1}, {"roll", "%+.0f°", s.Roll, 1},
		{"front", "%+.0f cm", s.Front, 100}, {"left", "%+.0f cm", s.Left, 100}, {"up", "%+.0f cm", s.Up, 100},
	} {
		if axis.value == nil {
			unheard = append(unheard, axis.name)
		} else {
			rounded := math.Round(axis.scale**axis.value) + 0 // without the sign of −0
			heard = append(heard, axis.name+" "+fmt.Sprintf(axis.format, rounded))
		}
	}
	state := "within bounds"
	if len(s.Advice) > 0 {
		state = "out of place"
	}
	printFact(w, "Seating", "%s (%s; not heard: %s)", state, strings.Join(heard, ", "), strings.Join(unheard, ", "))
}

// listeningAgain asks as the keys do, but takes the answer "l" for a wish to hear the seating again.
func listeningAgain(s *session.Session, k *keys) func(context.Context, string) (string, error) {
	return func(ctx context.Context, question string) (string, error) {
		for {
			answer, err := k.ask(ctx, question)
			if word := strings.ToLower(strings.TrimSpace(answer)); err != nil || word != "l" && word != "listen" {
				return answer, err
			}
			checkup, err := s.ListenAgain(ctx)
			if errors.Is(err, session.ErrEnoughSound) {
				k.screen.say(fmt.Sprintf("No more sound: %v.", err))
				continue
			} else if err != nil {
				return "", err
			}
			printSeating(screenLines{k.screen}, checkup.Sound.Seating)
			printFindings(screenLines{k.screen}, precheck.Advice(checkup.Sound.Seating))
		}
	}
}
