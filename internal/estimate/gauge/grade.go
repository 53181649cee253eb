// Package gauge measures short responses: their onset, level and lag, and what a sphere would give.
//
// A lag or delay is in samples and positive for later. An ITD is the right ear's onset less the
// left's, so it is positive for a source on the left.
package gauge

import "hrtfrig/verdict"

// EarNames are in the order of the channels.
var EarNames = [2]string{"left", "right"}

// Graded is the level of a value against two rising limits.
func Graded(value, doubtful, failed float64) verdict.Level {
	switch {
	case value > failed:
		return verdict.Failed
	case value > doubtful:
		return verdict.Doubtful
	}
	return verdict.Good
}

// Channels names one channel or both.
func Channels(which [2]bool) string {
	switch which {
	case [2]bool{true, true}:
		return "both channels"
	case [2]bool{true, false}:
		return "the left channel"
	}
	return "the right channel"
}
