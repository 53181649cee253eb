// Package freehead identifies responses from one loudspeaker and a head that moves freely, and keeps
// count of the directions that it has passed. docs/head-tracking.md has the method. It does no I/O.
package freehead

import (
	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/identify"
)

// Reach is the angle in degrees within which the loudspeaker must have passed a direction to cover it.
const Reach = 2.5

// Take is everything that identification may know.
type Take struct {
	Recording  identify.Recording
	SampleRate float64
	// Excitation is one period. Frame k + Latency answers to its sample k.
	Excitation []float64
	Latency    int64
	Taps       int
	Usable     identify.Span
	// Direction is the loudspeaker's, seen from the head at a frame, unless the tracker was silent
	// or the frame is masked. It must be safe for concurrent use.
	Direction func(frame float64) (p r3.Vec, known bool)
}

// played fills x with what the frames from first on answer to.
func (t *Take) played(x []float64, first int64) {
	n := int64(len(t.Excitation))
	for at := ((first-t.Latency)%n + n) % n; len(x) > 0; at = 0 {
		x = x[copy(x, t.Excitation[at:]):]
	}
}
