package wavfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// Limits of a file, far above any rig's needs.
const (
	MaxChannels   = 1024
	MaxSampleRate = 1_536_000
)

const (
	tagInteger    = 1
	tagFloat      = 3
	tagExtensible = 0xFFFE

	convertHint = "save it as PCM or float WAV, for example with 'ffmpeg -i FILE -c:a pcm_f32le NEW.wav'"
)

var le = binary.LittleEndian

// format is how samples are stored.
type format struct {
	rate, channels int
	width          int // bytes per sample
	float          bool
}

func (f format) frameBytes() int64 { return int64(f.channels * f.width) }

var codecs = map[uint16]string{
	0x02: "Microsoft ADPCM", 0x06: "A-law", 0x07: "µ-law", 0x11: "IMA ADPCM", 0x20: "Yamaha ADPCM", 0x31: "GSM",
	0x45: "G.726 ADPCM", 0x50: "MPEG audio", 0x55: "MP3", 0xFF: "AAC", 0x2000: "AC-3", 0xF1AC: "FLAC",
}

// The sub-format GUIDs of an extensible header, after their tag: plain and ambisonic.
var guidTails = [...]string{
	"\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71",
	"\x00\x00\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\x00\x00\x00",
}

// parseFormat reads the body of a fmt chunk.
func parseFormat(body []byte) (format, error) {
	if len(body) < 16 || le.Uint16(body) == tagExtensible && len(body) < 40 {
		return format{}, damaged("its format chunk is too short")
	}
	tag, frameBytes, bits := le.Uint16(body), int(le.Uint16(body[12:])), int(le.Uint16(body[14:]))
	if tag == tagExtensible {
		if tail := string(body[26:40]); tail != guidTails[0] && tail != guidTails[1] {
			return format{}, errors.New("it holds audio of an unknown extensible sub-format; " + convertHint)
		}
		tag = le.Uint16(body[24:])
	}
	rate := le.Uint32(body[4:])
	f := format{rate: int(rate), channels: int(le.Uint16(body[2:])), width: (bits + 7) / 8, float: tag == tagFloat}
	switch {
	case codecs[tag] != "":
		return f, fmt.Errorf("it holds %s, which is compressed; %s", codecs[tag], convertHint)
	case tag != tagInteger && tag != tagFloat:
		return f, fmt.Errorf("it holds audio of the unknown format %#04x; %s", tag, convertHint)
	case f.channels < 1 || f.channels > MaxChannels:
		return f, damaged(fmt.Sprintf("it claims %d channels, and 1 to %d are possible", f.channels, MaxChannels))
	case rate < 1 || rate > MaxSampleRate:
		return f, damaged(fmt.Sprintf("it claims a sample rate of %d Hz, and 1 to %d are possible", rate, MaxSampleRate))
	case f.float && bits != 32 && bits != 64, !f.float && (bits < 8 || bits > 32):
		return f, fmt.Errorf("its samples of %d bits are not supported; %s", bits, convertHint)
	case int64(frameBytes) != f.frameBytes():
		// Programs disagree on where 24 bits lie in 4 bytes, unless the header is extensible.
		return f, fmt.Errorf("its frames of %d bytes do not fit %d channels of %d bits; export it again as PCM or float WAV",
			frameBytes, f.channels, bits)
	}
	return f, nil
}

func damaged(how string) error {
	return errors.New(how + "; the file is damaged, so copy or export it again")
}

var otherFormats = []struct {
	offset      int
	magic, name string
}{
	{0, "fLaC", "FLAC"}, {0, "OggS", "Ogg"}, {0, "ID3", "MP3 (or other audio behind an ID3 tag)"},
	{0, "\xff\xfb", "MP3"}, {0, "\xff\xfa", "MP3"}, {0, "\xff\xf3", "MP3"}, {0, "\xff\xf2", "MP3"}, {0, "\xff\xe3", "MP3"},
	{0, "\xff\xf1", "AAC"}, {4, "ftyp", "MP4 or M4A"}, {8, "AIF", "AIFF"}, {0, "caff", "CAF"}, {0, ".snd", "Sun AU"},
	{0, "riff", "Wave64"}, {0, "RIFX", "big-endian WAV (RIFX)"}, {0, "wvpk", "WavPack"}, {0, "\x1aE\xdf\xa3", "Matroska"},
}

// notWAV says what a file is instead, by its first bytes.
func notWAV(head []byte) error {
	if len(head) == 0 {
		return damaged("it is empty")
	}
	for _, other := range otherFormats {
		if bytes.HasPrefix(head[min(other.offset, len(head)):], []byte(other.magic)) {
			return fmt.Errorf("it is %s; %s", other.name, convertHint)
		}
	}
	return fmt.Errorf("it is not a WAV file (it starts with %q); check that it is the right file", head)
}
