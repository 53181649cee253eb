package wavfile

import (
	"errors"
	"fmt"
	"math"
	"os"
)

// Repair makes the header of an unfinished or truncated file tell what the file holds, and drops
// a last partial frame. It works in place and needs no disk space. A sound file is left untouched.
func Repair(path string) (frames int64, err error) {
	r, err := Open(path) // for reading, so that a sound file may be read-only
	if err != nil {
		return 0, err
	}
	if err := r.Close(); err != nil || !r.Truncated && !r.Unfinished {
		return r.Frames, err
	}
	file, h, err := open(path, os.O_RDWR)
	if err != nil {
		return 0, err
	}
	if err := errors.Join(h.finalise(file), file.Close()); err != nil {
		return 0, fmt.Errorf("repairing %s: %w", path, err)
	}
	return h.frames, nil
}

// finalise writes the size of the audio last, so that an interrupted repair can be run again.
func (h header) finalise(file *os.File) error {
	dataBytes := h.frames * h.frameBytes()
	riffBytes := h.dataAt + dataBytes - 8
	rf64 := h.rf64 || riffBytes >= math.MaxUint32
	if rf64 && !h.roomForDS64 {
		return errors.New("its header has no room for 64-bit sizes; it can be read here as it is")
	}
	err := file.Truncate(h.dataAt + dataBytes)
	put := func(at int64, data []byte) {
		if err == nil {
			_, err = file.WriteAt(data, at)
		}
	}
	size32 := func(n int64) []byte { return le.AppendUint32(nil, uint32(min(n, math.MaxUint32))) }
	if h.factAt != 0 {
		put(h.factAt, size32(h.frames))
	}
	if rf64 {
		put(4, size32(math.MaxUint32))
		put(h.dataAt-4, size32(math.MaxUint32))
		var ds64 [ds64Bytes]byte
		le.PutUint64(ds64[0:], uint64(riffBytes))
		le.PutUint64(ds64[8:], uint64(dataBytes))
		le.PutUint64(ds64[16:], uint64(h.frames))
		put(20, ds64[:])
		if !h.rf64 {
			put(12, []byte("ds64"))
			put(0, []byte("RF64"))
		}
	} else {
		put(4, size32(riffBytes))
		put(h.dataAt-4, size32(dataBytes))
	}
	if err != nil {
		return err
	}
	return file.Sync()
}
