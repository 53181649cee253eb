// Package wavfile reads WAV files at random, writes them as they are recorded, and repairs those
// that a crash left open. Samples are float32 with full scale at ±1.
package wavfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"
)

// MaxReadAll is the most samples, over all channels, that ReadAll loads: 1 GiB of memory.
const MaxReadAll = 1 << 28

// blockBytes fits the processor's cache, and holds several of the widest frames.
const blockBytes = 128 << 10

var blocks = sync.Pool{New: func() any { return new([blockBytes]byte) }}

// Reader is an open WAV file.
type Reader struct {
	SampleRate float64
	Channels   int
	Frames     int64 // those that the file really holds

	Truncated  bool // the file ends before the audio that its header promises
	Unfinished bool // the header was never finalised, so Frames comes from the file's size

	file   *os.File
	header header
	// beside, unless nil, holds the channels that follow those of file.
	beside *Reader
}

// Open reads a file's header. A file that was cut short or never finalised opens, and says so.
func Open(path string) (*Reader, error) {
	file, h, err := open(path, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	return &Reader{
		SampleRate: float64(h.rate), Channels: h.channels, Frames: h.frames,
		Truncated: h.truncated, Unfinished: h.unfinished, file: file, header: h,
	}, nil
}

// OpenEars opens one file, or the left ear's and the right ear's as one. The second file's channels then follow the
// first's, and both end with the shorter.
func OpenEars(path, right string) (*Reader, error) {
	r, err := Open(path)
	if err != nil || right == "" {
		return r, err
	}
	other, err := Open(right)
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.beside = other
	if other.SampleRate != r.SampleRate {
		return nil, errors.Join(fmt.Errorf("%s has a sample rate of %g Hz, but %s has %g Hz; give both ears as they were recorded",
			path, r.SampleRate, right, other.SampleRate), r.Close())
	}
	r.Channels, r.Frames = r.Channels+other.Channels, min(r.Frames, other.Frames)
	r.Truncated, r.Unfinished = r.Truncated || other.Truncated, r.Unfinished || other.Unfinished
	return r, nil
}

func open(path string, mode int) (*os.File, header, error) {
	info, err := os.Stat(path) // first, since opening a pipe would block
	if err != nil {
		return nil, header{}, err
	}
	if !info.Mode().IsRegular() {
		return nil, header{}, fmt.Errorf("%s is a folder, pipe or device; name a WAV file", path)
	}
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return nil, header{}, err
	}
	h, err := readHeader(file, info.Size())
	if err != nil {
		return nil, h, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, h, nil
}

// Close releases the file.
func (r *Reader) Close() error {
	if r.beside != nil {
		return errors.Join(r.file.Close(), r.beside.Close())
	}
	return r.file.Close()
}

// ReadAt fills dst[c] with channel c from frame first on. Channels whose slice is nil or beyond
// len(dst) are skipped. It fails if a sample is NaN or infinite, and with io.ErrUnexpectedEOF if
// the frames are not all in the file. Several goroutines may call it at once.
func (r *Reader) ReadAt(dst [][]float32, first int64) error {
	if own := r.header.channels; r.beside != nil && len(dst) > own {
		if err := r.beside.ReadAt(dst[own:], first); err != nil {
			return err
		}
		dst = dst[:own]
	}
	frames := 0
	for c, channel := range dst {
		if c >= r.Channels && channel != nil {
			return fmt.Errorf("%s has %d channels, so there is no channel %d", r.file.Name(), r.Channels, c+1)
		}
		frames = max(frames, len(channel))
	}
	if first < 0 || first > r.Frames-int64(frames) {
		return fmt.Errorf("%s has %d frames, so %d cannot be read from frame %d: %w", r.file.Name(), r.Frames, frames, first, io.ErrUnexpectedEOF)
	}
	block := blocks.Get().(*[blockBytes]byte)
	defer blocks.Put(block)
	stride := int(r.header.frameBytes())
	for done, n := 0, 0; done < frames; done += n {
		n = min(frames-done, blockBytes/stride)
		raw := block[:n*stride]
		if _, err := r.file.ReadAt(raw, r.header.dataAt+(first+int64(done))*int64(stride)); errors.Is(err, io.EOF) {
			return fmt.Errorf("%s has shrunk since it was opened: %w", r.file.Name(), io.ErrUnexpectedEOF)
		} else if err != nil {
			return err
		}
		if !r.header.decode(dst, done, raw) {
			return r.notFinite(dst, first, done, done+n)
		}
	}
	return nil
}

// notFinite names the earliest such sample between two indices of dst.
func (r *Reader) notFinite(dst [][]float32, first int64, from, to int) error {
	for i := from; i < to; i++ {
		for c, channel := range dst {
			if i < len(channel) && exponentCarry(math.Float32bits(channel[i]))&signBit != 0 {
				frame := first + int64(i)
				return fmt.Errorf("%s: channel %d is %v at %.4f s (frame %d), which is no sound; mend or export the file again",
					r.file.Name(), c+1, channel[i], float64(frame)/r.SampleRate, frame)
			}
		}
	}
	return nil
}

// ReadAll loads a whole file. It refuses one that was cut short, since it could not say so otherwise.
func ReadAll(path string) (channels [][]float32, rate float64, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = r.Close() }() // only read
	if r.Truncated {
		return nil, 0, fmt.Errorf("%s: %w", path, damaged(fmt.Sprintf("it is cut short after %d frames", r.Frames)))
	}
	if samples := r.Frames * int64(r.Channels); samples > MaxReadAll {
		return nil, 0, fmt.Errorf("%s holds %d samples, over the limit of %d for a file that is loaded whole; check that it is the right file",
			path, samples, MaxReadAll)
	}
	channels = make([][]float32, r.Channels)
	for c := range channels {
		channels[c] = make([]float32, r.Frames)
	}
	if err := r.ReadAt(channels, 0); err != nil {
		return nil, 0, err
	}
	return channels, r.SampleRate, nil
}
