package wavfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	wav "github.com/tphakala/go-wav"
)

const (
	maxChunks = 1000 // before the audio
	ds64Bytes = 28   // of its body
	// Up to this much may follow the audio without being a chunk: padding, or a tagger's trailer.
	maxTrailer = 4096
)

// header is where a file keeps its audio and its sizes. The chunks are walked here because
// go-wav's decoder does not tell these offsets, which random access and repair need.
type header struct {
	format
	dataAt, frames int64
	factAt         int64 // body of the fact chunk, or 0
	rf64           bool
	roomForDS64    bool // the first chunk is a ds64, or filler that can become one

	truncated, unfinished bool
}

// readHeader finds the audio in a file of the given size, whatever its header claims.
func readHeader(file io.ReaderAt, size int64) (header, error) {
	var h header
	head, err := peek(file, 0, 12)
	if err != nil {
		return h, err
	}
	container, ok := wav.SniffContainer(head)
	if !ok {
		return h, notWAV(head)
	}
	h.rf64 = container.Sized64()
	riffBytes, dataBytes64 := int64(le.Uint32(head[4:])), int64(0)
	at := int64(len(head))
	for range maxChunks {
		chunk, err := peek(file, at, 8+40)
		if err != nil {
			return h, err
		}
		if len(chunk) < 8 {
			return h, damaged("it ends before any audio")
		}
		id, length := string(chunk[:4]), int64(le.Uint32(chunk[4:]))
		body := chunk[8:min(int64(len(chunk)), 8+length)]
		h.roomForDS64 = h.roomForDS64 || at == 12 && length >= ds64Bytes && (id == "ds64" || id == "JUNK")
		switch {
		case id == "ds64" && h.rf64 && len(body) >= ds64Bytes:
			riffBytes, dataBytes64 = int64(le.Uint64(body)), int64(le.Uint64(body[8:]))
		case id == "fmt ":
			h.format, err = parseFormat(body)
			if err != nil {
				return h, err
			}
		case id == "fact" && len(body) >= 4:
			h.factAt = at + 8
		case id == "data" && h.channels == 0:
			return h, damaged("no format chunk precedes its audio")
		case id == "data":
			h.dataAt = at + 8
			if length == math.MaxUint32 || h.rf64 && dataBytes64 > 0 {
				length = max(dataBytes64, 0)
			}
			return h, h.countFrames(file, size, length, riffBytes+8)
		}
		at, err = nextChunk(file, size, at+8+length, length)
		if err != nil {
			return h, err
		}
	}
	return h, damaged(fmt.Sprintf("it has no audio in its first %d chunks", maxChunks))
}

// nextChunk steps over the pad byte after a chunk of odd length, unless the writer forgot it. The
// pad may be any byte, so the place that reads better as the head of a chunk decides.
func nextChunk(file io.ReaderAt, size, end, length int64) (int64, error) {
	if length%2 == 0 {
		return end, nil
	}
	next, err := peek(file, end, 9)
	if len(next) >= 8 && likeChunk(next, size-end) > likeChunk(next[1:], size-end-1) {
		return end, err
	}
	return end + 1, err
}

var usualChunks = []string{"data", "fmt ", "fact", "LIST", "JUNK", "bext", "iXML", "cue ", "id3 ", "PAD ", "PEAK"}

// likeChunk grades bytes as the head of a chunk with so much of the file left: the higher the likelier.
func likeChunk(head []byte, left int64) int {
	switch {
	case len(head) < 8 || !isChunkName(head[:4]) || head[0] == ' ':
		return 0
	case slices.Contains(usualChunks, string(head[:4])):
		return 3
	case 8+int64(le.Uint32(head[4:])) <= left:
		return 2
	}
	return 1
}

// countFrames weighs the declared bytes of audio, 0 if unknown, against what the file holds.
func (h *header) countFrames(file io.ReaderAt, size, declared, riffEnd int64) error {
	present := size - h.dataAt
	h.frames = present / h.frameBytes()
	if declared > present {
		// SoX and arecord declare about 2 GiB while they do not know the length.
		h.unfinished = !h.rf64 && declared > 1<<31-1<<16 && declared <= 1<<31
		h.truncated = !h.unfinished
		return nil
	}
	end, err := nextChunk(file, size, h.dataAt+declared, declared)
	if err != nil {
		return err
	}
	next, err := peek(file, end, 8)
	if err != nil {
		return err
	}
	chunkFollows := len(next) == 8 && isChunkName(next[:4]) && end+8+int64(le.Uint32(next[4:])) <= max(size, riffEnd)
	if declared == 0 {
		h.unfinished = present > 0 && (!chunkFollows || riffEnd != size)
	} else { // a recorder may have updated its header for the last time long before it died
		h.unfinished = size-end > maxTrailer && !chunkFollows && !bytes.HasPrefix(next, []byte("ID3"))
	}
	if !h.unfinished {
		h.frames = declared / h.frameBytes()
	}
	return nil
}

func isChunkName(name []byte) bool {
	return len(name) == 4 && !bytes.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' })
}

// peek returns up to n bytes; fewer at the end of the file.
func peek(file io.ReaderAt, at int64, n int) ([]byte, error) {
	buffer := make([]byte, n)
	n, err := file.ReadAt(buffer, at)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffer[:n], err
}
