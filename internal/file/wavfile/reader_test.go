package wavfile

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func FuzzHeader(f *testing.F) {
	sound := filepath.Join(f.TempDir(), "sound.wav")
	if err := Write(sound, [][]float32{{0.5, -0.5, 0.25}, {0, 1, -1}}, 48000); err != nil {
		f.Fatal(err)
	}
	whole, _ := os.ReadFile(sound)
	f.Add(whole)
	f.Add(whole[:len(whole)-5])
	f.Add(append([]byte("RF64\xff\xff\xff\xffWAVEds64\xff\xff\xff\x7f"), whole[20:]...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(sound, data, 0o644); err != nil {
			t.Fatal(err)
		}
		if channels, rate, err := ReadAll(sound); err == nil && (len(channels)*len(channels[0]) > len(data) || !(rate > 0)) {
			t.Errorf("%d bytes gave %d × %d samples at %g Hz", len(data), len(channels), len(channels[0]), rate)
		}
	})
}

func TestAnOddChunkMayBePaddedWithAnyByteOrNone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sound.wav")
	want := [][]float32{slices.Repeat([]float32{0.5, -0.25}, 3000)}
	if err := Write(path, want, 48000); err != nil {
		t.Fatal(err)
	}
	whole, _ := os.ReadFile(path)
	at := bytes.Index(whole, []byte("data"))
	pads := []string{""}
	for b := range 256 {
		pads = append(pads, string([]byte{byte(b)}))
	}
	for _, pad := range pads {
		odd := "minf\x03\x00\x00\x00abc" + pad
		// Before a chunk of an unknown name, before the audio, and after it.
		file := slices.Concat(whole[:at], []byte(odd+odd), whole[at:], []byte(odd))
		le.PutUint32(file[4:], uint32(len(file)-8))
		if err := os.WriteFile(path, file, 0o644); err != nil {
			t.Fatal(err)
		}
		if got, _, err := ReadAll(path); err != nil || !slices.Equal(got[0], want[0]) {
			t.Errorf("pad %q: %v", pad, err)
		}
	}
}
