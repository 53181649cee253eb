package guard

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
)

func explode() { panic("boom") }

func TestEveryWayToStartHandsOverThePanic(t *testing.T) {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	failing := func() error {
		explode()
		return nil
	}
	for name, start := range map[string]func(failed func(error)){
		"Run":       func(failed func(error)) { failed(Run(failing)) },
		"Go":        func(failed func(error)) { Go(explode, failed) },
		"Start":     func(failed func(error)) { failed(<-Start(failing)) },
		"After":     func(failed func(error)) { After(0, explode, failed) },
		"AfterDone": func(failed func(error)) { AfterDone(ended, explode, failed) },
		"passed on": func(failed func(error)) { failed(Run(func() error { panic(<-Start(failing)) })) },
		"Group": func(failed func(error)) {
			group, running := NewGroup(context.Background())
			group.Go(func() error {
				<-running.Done()
				return running.Err()
			})
			group.Go(failing)
			failed(group.Wait())
		},
	} {
		caught := make(chan error, 1)
		start(func(err error) { caught <- err })
		err := <-caught
		var p *Panic
		if !errors.Is(err, ErrPanic) || !errors.As(err, &p) || p.Cause != "boom" || !strings.Contains(string(p.Stack), "explode") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnOrdinaryErrorPassesUnchanged(t *testing.T) {
	if err := <-Start(func() error { return io.EOF }); !errors.Is(err, io.EOF) || errors.Is(err, ErrPanic) {
		t.Error(err)
	}
}
