package wavfile

import (
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"
)

func noise(channels, frames int) [][]float32 {
	random := rand.New(rand.NewPCG(1, 2))
	all := make([][]float32, channels)
	for c := range all {
		all[c] = make([]float32, frames)
		for i := range all[c] {
			all[c][i] = 2*random.Float32() - 1
		}
	}
	return all
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func written(t testing.TB, channels [][]float32) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sound.wav")
	must(t, Write(path, channels, 48000))
	return path
}

func wantSamples(t *testing.T, path string, want [][]float32) {
	t.Helper()
	got, rate, err := ReadAll(path)
	must(t, err)
	if rate != 48000 || !reflect.DeepEqual(got, want) {
		t.Errorf("read %d channels of %d at %g Hz, which differ from the %d of %d wanted", len(got), len(got[0]), rate, len(want), len(want[0]))
	}
}

func TestRoundTrip(t *testing.T) {
	for _, size := range [][2]int{{1, 0}, {1, 1}, {2, 40001}, {3, 20000}, {39, 1000}, {MaxChannels, 70}} {
		want := noise(size[0], size[1])
		wantSamples(t, written(t, want), want)
	}
}
