package sessiondir

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"hrtfrig/capture"
	"hrtfrig/internal/sessiondir/record"
)

func TestWhatIsRecordedCanBeReadWhateverTheDevicesGive(t *testing.T) {
	parent := t.TempDir()
	wild := rapid.OneOf(rapid.Float64Range(-1e4, 1e4), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		path := filepath.Join(parent, "session")
		defer os.RemoveAll(path) //nolint:errcheck // the parent goes anyway
		m := Manifest{
			Origin: Measured, SampleRate: 48000, Subject: rapid.String().Draw(t, "subject"), Spare: []string{IndexChannel},
			Taps: rapid.IntRange(0, 2*MaxTaps).Draw(t, "taps"), Loudspeakers: make([]record.Loudspeaker, rapid.IntRange(0, 3).Draw(t, "count")),
		}
		f, err := Create(path, m)
		if fits := m.Taps >= 1 && m.Taps <= MaxTaps && len(m.Loudspeakers) > 0; fits != (err == nil) {
			t.Fatal(err)
		} else if !fits {
			return
		}
		defer f.Close()
		values := rapid.SliceOfN(wild, 1, 50).Draw(t, "values")
		if err := recordValues(f, values); err != nil {
			t.Fatal(err)
		}
		expectReadable(t, f, values)
	})
}

// recordValues stores the values as samples of every channel, and as angles.
func recordValues(f *Folder, values []float64) error {
	recorder, err := f.Record(1)
	if err != nil {
		return err
	}
	log, err := recorder.NewLog(AnglesFile, AngleColumns...)
	if err != nil {
		return err
	}
	log.Add(0, 0)
	samples := make([]float32, len(values))
	for i, v := range values {
		samples[i] = float32(v)
		log.Add(float64(i+1), v)
	}
	return errors.Join(recorder.Write(capture.Inputs{Ears: [2][]float32{samples, samples}, Index: samples}), recorder.Close(),
		f.Seal(Recorded))
}

func expectReadable(t *rapid.T, written *Folder, values []float64) {
	f, err := Open(written.Path)
	if err != nil || !reflect.DeepEqual(f.Manifest, written.Manifest) {
		t.Fatalf("%v: %+v", err, f)
	}
	ears, earsErr := f.Ears(1)
	index, indexErr := f.SpareChannel(IndexChannel, 1)
	_, anglesErr := ReadAngles(f.File(AnglesFile))
	if err := errors.Join(earsErr, indexErr, anglesErr, f.Verify(t.Context())); err != nil {
		t.Fatal(err)
	}
	for _, sound := range []*Sound{ears, index} {
		left, right := make([]float32, len(values)), make([]float32, len(values))
		err := sound.ReadAt(left, right, 0)
		sound.Close()
		for i, v := range values {
			if err != nil || v-v == 0 && right[i] != float32(v) {
				t.Fatalf("%g comes back as %g: %v", v, right[i], err)
			}
		}
	}
}
