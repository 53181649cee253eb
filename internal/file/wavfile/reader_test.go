package wavfile

import (
	"os"
	"path/filepath"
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
