// Package monitor warns of faults while a take is recorded.
package monitor

import "hrtfrig/internal/judge/inspect"

type (
	// Options describe the programme that a Monitor hears.
	Options = inspect.MonitorOptions
	// Monitor is fed the recording as it comes.
	Monitor = inspect.Monitor
)

// New makes a Monitor.
func New(o Options) *Monitor { return inspect.NewMonitor(o) }
