// Package identify turns a recording of both ears and the angles of a turn into impulse responses.
// It touches no file and no device.
package identify

import "hrtfrig/internal/sessiondir/record"

// Recording gives access to both ears. ReadAt must be safe to call from several goroutines.
type Recording interface {
	// Frames is the number of samples in each ear.
	Frames() int64
	// ReadAt fills left and right, of equal length, from frame first on. The range lies within the recording.
	ReadAt(left, right []float32, first int64) error
}

// Samples is a Recording held in memory: the left ear, then the right.
type Samples [2][]float32

// Frames implements Recording.
func (s Samples) Frames() int64 { return int64(len(s[0])) }

// ReadAt implements Recording.
func (s Samples) ReadAt(left, right []float32, first int64) error {
	copy(left, s[0][first:])
	copy(right, s[1][first:])
	return nil
}

// Span is the frames from First up to, but not including, End.
type Span = record.Span

// Loudspeaker says where a loudspeaker stands (Elevation and AzimuthOffset in degrees, Distance in
// metres) and where its response is to be found (SlotShift, in taps).
type Loudspeaker = record.Loudspeaker

// Take is everything that identification may know of one turn.
type Take struct {
	Recording  Recording
	SampleRate float64 // Hz
	// Excitation is one period x, of at least len(Loudspeakers)·Taps samples, at the amplitude
	// played. Loudspeaker m plays x(k − m·Taps) endlessly. An odd-perfect sequence comes with
	// both of its signs, and noise as one long period.
	Excitation   []float64
	Loudspeakers []Loudspeaker
	Taps         int
	// Latency D, of either sign: frame k + D of the recording answers to playback sample k.
	Latency int64
	// Azimuth is the source's azimuth in degrees at a frame of the recording: smooth, not wrapped,
	// rising or falling, and safe to call from several goroutines.
	Azimuth func(frame float64) float64
	// Usable is where the excitation played steadily and the azimuth is known. It may cover more
	// than a turn, and ramps and rests. The zero value means the whole recording.
	Usable Span
	// Masked frames are known to be wrong and are left out.
	Masked []Span
}
