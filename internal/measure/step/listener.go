package step

import (
	"sync/atomic"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/monitor"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// monitoring is a monitor, the frame from which it is fed, and that by which the sound must have ended.
type monitoring struct {
	monitor    *monitor.Monitor
	first, end int64
}

// listener is the sink: it stores each block, and then listens to it.
type listener struct {
	board    *Board
	recorder *sessiondir.Recorder
	rate     float64
	frames   int64

	monitoring atomic.Pointer[monitoring]
	hear       atomic.Pointer[func(int64, capture.Inputs)]
	doom       atomic.Pointer[doom]
}

// doom is a fault that the take cannot outlast, and the frame at which it began.
type doom struct {
	verdict.Finding
	frame int64
}

// meterFall is how fast a level falls back from its peak, in dB per second.
const meterFall = 20

func (l *listener) Write(block capture.Inputs) error {
	first, length := l.frames, int64(len(block.Ears[0]))
	l.frames += length
	if err := l.recorder.Write(block); err != nil {
		return err
	}
	left, _ := dsp.Peak(block.Ears[0])
	right, _ := dsp.Peak(block.Ears[1])
	l.board.Update(func(p *Progress) {
		for ear, peak := range [2]float64{left, right} {
			if level := dsp.AmplitudeDB(peak); level <= -dsp.FloorDB { // neither NaN nor infinite
				p.Levels[ear] = max(level, p.Levels[ear]-meterFall*float64(length)/l.rate)
			}
		}
	})
	if m := l.monitoring.Load(); m != nil && l.frames > m.first {
		skip := max(0, m.first-first)
		for _, warning := range m.monitor.Feed(block.Ears[0][skip:], block.Ears[1][skip:]) {
			if warning.Dooms {
				l.doom.CompareAndSwap(nil, &doom{warning.Finding, m.first + warning.Frame})
			} else {
				l.board.Warn(warning.Finding)
			}
		}
	}
	if hear := l.hear.Load(); hear != nil {
		(*hear)(first, block)
	}
	return nil
}
