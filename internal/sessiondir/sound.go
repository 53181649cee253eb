package sessiondir

import (
	"fmt"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/rig"
)

// Sound is two channels of an open WAV file, as an identify.Recording.
type Sound struct {
	file        *wavfile.Reader
	left, right int
	frames      int64
}

// NewSound reads two channels of a file, counted from 0. They may be the same.
func NewSound(file *wavfile.Reader, left, right int) *Sound {
	return &Sound{file, left, right, file.Frames}
}

// Frames implements identify.Recording.
func (s *Sound) Frames() int64 { return s.frames }

// ReadAt implements identify.Recording.
func (s *Sound) ReadAt(left, right []float32, first int64) error {
	channels := make([][]float32, max(s.left, s.right)+1)
	channels[s.right], channels[s.left] = right, left
	err := s.file.ReadAt(channels, first)
	if s.left == s.right {
		copy(right, left)
	}
	return err
}

// Close releases the file.
func (s *Sound) Close() { _ = s.file.Close() } // it was only read

// Ears opens the recording of a part, counting from 1.
func (f *Folder) Ears(part int) (*Sound, error) { return f.openSound(PartName(EarsFile, part), 0, 1) }

// SpareChannel opens LoopbackChannel or IndexChannel as both channels of a Sound. It is nil if
// that was not recorded.
func (f *Folder) SpareChannel(name string, part int) (*Sound, error) {
	channel := slices.Index(f.Manifest.Spare, name)
	if channel < 0 {
		return nil, nil
	}
	return f.openSound(PartName(SpareFile, part), channel, channel)
}

func (f *Folder) openSound(name string, left, right int) (*Sound, error) {
	file, err := wavfile.Open(f.File(name))
	if err != nil {
		return nil, err
	}
	sound := NewSound(file, left, right)
	if file.Channels <= max(left, right) || file.SampleRate != f.Manifest.SampleRate {
		sound.Close()
		return nil, fmt.Errorf("%s has %d channels at %g Hz, which is not what the manifest describes; restore the folder from a copy",
			f.File(name), file.Channels, file.SampleRate)
	}
	if f.end > 0 {
		sound.frames = min(sound.frames, f.end)
	}
	return sound, nil
}

// WriteExcitation stores one period, at the amplitude at which it is played.
func (f *Folder) WriteExcitation(period []float32) error {
	return wavfile.Write(f.File(ExcitationFile), [][]float32{period}, f.Manifest.SampleRate)
}

// Excitation reads what WriteExcitation stored.
func (f *Folder) Excitation() ([]float64, error) {
	channels, _, err := wavfile.ReadAll(f.File(ExcitationFile))
	if err != nil {
		return nil, err
	}
	return dsp.Converted[float64](channels[0]), nil
}

// Profile reads the copy of the profile. It is nil if the session has none.
func (f *Folder) Profile() (*rig.Profile, error) {
	if !f.Has(ProfileFile) {
		return nil, nil
	}
	return rig.Load(f.File(ProfileFile))
}
