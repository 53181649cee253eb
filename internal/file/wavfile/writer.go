package wavfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	wav "github.com/tphakala/go-wav"
	"github.com/tphakala/go-wav/pcm"

	"hrtfrig/internal/file/atomicfile"
)

// Writer streams float32 frames into a WAV file, which becomes RF64 past 4 GiB. It holds nothing
// back, so a killed process loses nothing that Write has taken.
type Writer struct {
	encoder  *pcm.Encoder
	channels int
	block    []byte
}

// NewWriter writes a header at the start of f, which must be empty.
func NewWriter(f io.WriteSeeker, rate float64, channels int) (*Writer, error) {
	whole := math.Round(rate)
	if !(math.Abs(rate-whole) < 1e-6) || whole < 1 || whole > MaxSampleRate {
		return nil, fmt.Errorf("a WAV file cannot have a sample rate of %g Hz; use a whole number up to %d", rate, MaxSampleRate)
	}
	if channels < 1 || channels > MaxChannels {
		return nil, fmt.Errorf("a WAV file cannot have %d channels; use 1 to %d", channels, MaxChannels)
	}
	encoder, err := pcm.NewEncoder(f, pcm.Config{SampleRate: int(whole), Channels: channels, BitDepth: 32, Format: wav.SampleFormatFloat})
	if err != nil {
		return nil, fmt.Errorf("writing the WAV header: %w", err)
	}
	return &Writer{encoder, channels, make([]byte, blockBytes/(4*channels)*4*channels)}, nil
}

// Write appends whole frames. After it has failed, as on a full disk, Close fails too and leaves
// the header open: the file can still be read here, and Repair finalises it.
func (w *Writer) Write(interleaved []float32) error {
	if len(interleaved)%w.channels != 0 {
		return fmt.Errorf("%d samples are not whole frames of %d channels", len(interleaved), w.channels)
	}
	for len(interleaved) > 0 {
		n := min(len(interleaved), len(w.block)/4)
		for i, sample := range interleaved[:n] {
			le.PutUint32(w.block[4*i:], math.Float32bits(sample))
		}
		if _, err := w.encoder.Write(w.block[:4*n]); err != nil {
			return err
		}
		interleaved = interleaved[n:]
	}
	return nil
}

// Close finalises the header. It neither syncs nor closes the file.
func (w *Writer) Close() error { return w.encoder.Close() }

// Write stores channels of equal length as float32, replacing the file at path in one step.
func Write(path string, channels [][]float32, rate float64) error {
	return atomicfile.Produce(path, func(temporary string) error {
		file, err := os.OpenFile(temporary, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(writeChannels(file, channels, rate), file.Close())
	})
}

func writeChannels(file io.WriteSeeker, channels [][]float32, rate float64) error {
	w, err := NewWriter(file, rate, len(channels))
	if err != nil {
		return err
	}
	frames := len(channels[0])
	for c, channel := range channels {
		if len(channel) != frames {
			return fmt.Errorf("channel %d has %d samples, but channel 1 has %d", c+1, len(channel), frames)
		}
	}
	block := make([]float32, len(w.block)/4)
	for done, n := 0, 0; done < frames; done += n {
		n = min(frames-done, len(block)/len(channels))
		for c, channel := range channels {
			for i, sample := range channel[done : done+n] {
				block[i*len(channels)+c] = sample
			}
		}
		if err := w.Write(block[:n*len(channels)]); err != nil {
			return err
		}
	}
	return w.Close()
}
