package sessiondir

import (
	"errors"
	"fmt"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
)

// WritePairs stores so many pairs of responses, all of one length, one after another in a stereo file.
func (f *Folder) WritePairs(name string, count int, pair func(i int) hrir.Pair) (err error) {
	file, err := f.create(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Sync(), file.Close()) }()
	w, err := wavfile.NewWriter(file, f.Manifest.SampleRate, 2)
	if err != nil {
		return err
	}
	var frames []float32
	for i := range count {
		p := pair(i)
		frames = frames[:0]
		for k := range p[hrir.Left] {
			frames = append(frames, float32(p[hrir.Left][k]), float32(p[hrir.Right][k]))
		}
		if err := w.Write(frames); err != nil {
			return err
		}
	}
	return w.Close()
}

// Pair reads pair i of a file that WritePairs made.
func (s *Sound) Pair(i, taps int) (hrir.Pair, error) {
	left, right := make([]float32, taps), make([]float32, taps)
	err := s.ReadAt(left, right, int64(i)*int64(taps))
	return hrir.Pair{dsp.Converted[float64](left), dsp.Converted[float64](right)}, err
}

// OpenPairs opens what WritePairs stored.
func (f *Folder) OpenPairs(name string) (*Sound, error) { return f.openSound(name, 0, 1) }

// Pairs reads all that WritePairs stored.
func (f *Folder) Pairs(name string, taps int) ([]hrir.Pair, error) {
	sound, err := f.OpenPairs(name)
	if err != nil {
		return nil, err
	}
	defer sound.Close()
	pairs := make([]hrir.Pair, sound.Frames()/int64(taps))
	for i := range pairs {
		pairs[i], err = sound.Pair(i, taps)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", name, err)
		}
	}
	return pairs, nil
}
