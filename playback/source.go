// Package playback makes what the loudspeakers play: excitations, their shifts, and the mixer
// that routes, trims, fades and limits them.
package playback

// Source is a programme for all loudspeakers.
type Source interface {
	// Render overwrites out with what a loudspeaker, counted from 0, plays from sample first on,
	// in units of full scale. Samples before 0 may be asked for. It runs in the audio callback,
	// so it must not allocate, lock or block.
	Render(out []float32, loudspeaker int, first int64)
	// Loudness bounds the programme, so that the mixer can refuse it before it plays.
	Loudness() Loudness
}

// Loudness bounds a programme's level before trims, in units of full scale.
type Loudness struct {
	Peak    float64 // greatest sample of any loudspeaker
	RMS     float64 // greatest running RMS of any loudspeaker
	Sources int     // how many loudspeakers sound at once at most
}
