// Package wavset writes a set of responses as WAV files.
package wavset

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/wavfile"
)

// IndexFile lists the files with their directions and delays.
const IndexFile = "directions.csv"

// Write makes a new folder with a stereo float file for each direction. The folder gets its name
// only once it is complete.
func Write(folder string, set *hrir.Set) (err error) {
	folder = filepath.Clean(folder)
	temporary, err := os.MkdirTemp(filepath.Dir(folder), ".hrtfrig-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", folder, err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(temporary)) }()
	index := bytes.NewBufferString("file,azimuth_deg,elevation_deg,distance_m,left_delay_samples,right_delay_samples,measured\n")
	for i, d := range set.Directions {
		name, pair := fmt.Sprintf("%05d_az%06.2f_el%+06.2f.wav", i, d.Azimuth, d.Elevation), set.Responses[i]
		ears := [][]float32{dsp.Converted[float32](pair[0]), dsp.Converted[float32](pair[1])}
		if err := wavfile.Write(filepath.Join(temporary, name), ears, set.SampleRate); err != nil {
			return err
		}
		var delays [2]float64
		if set.Delays != nil {
			delays = set.Delays[i]
		}
		measured := 1
		if set.Unmeasured != nil && set.Unmeasured[i] {
			measured = 0
		}
		fmt.Fprintf(index, "%s,%.4f,%.4f,%.4f,%.3f,%.3f,%d\n", name, d.Azimuth, d.Elevation, d.Distance, delays[0], delays[1], measured)
	}
	if err := errors.Join(atomicfile.Write(filepath.Join(temporary, IndexFile), index.Bytes()), os.Chmod(temporary, 0o755)); err != nil {
		return err
	}
	return os.Rename(temporary, folder)
}
