// Package turntable moves a table within limits and follows its angle. Angles are the table's, in
// degrees, counter-clockwise seen from above, and do not wrap. Drivers are in its sub-packages.
package turntable

import (
	"context"
	"time"
)

// Status is what a table said of itself.
type Status struct {
	Time   time.Time // best estimate of when Angle held
	Angle  float64
	Moving bool
}

// Clock is the time by which a table is polled: the wall's, or a simulation's.
type Clock interface {
	Now() time.Time
	// Sleep lets d pass, or returns the context's error early.
	Sleep(ctx context.Context, d time.Duration) error
}

// SourceAzimuth is the azimuth, seen from the head, of a source that is straight ahead when the
// table is at 0°. It does not wrap.
func SourceAzimuth(tableAngle float64) float64 { return -tableAngle }
