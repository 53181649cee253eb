package sofa

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"hrtfrig/hrir"
)

// Limits of what is read, checked before anything is allocated.
const (
	maxDirections  = 1 << 20
	maxTaps        = 1 << 17
	maxReadSamples = 1 << 27 // 1 GiB
	// newestVersion is the newest major version of SOFA that is understood.
	newestVersion = 2
	// fillValue is just below what netCDF returns for a value that was never written.
	fillValue = 9.9e36
)

// Read loads a file of any version of SimpleFreeFieldHRIR, SimpleFreeFieldHRTF or SimpleHeadphoneIR.
// Directions come back as the listener sees them, in degrees within their ranges, and the left ear
// comes first. Spectra come back as impulse responses. Headphones have a pair for each seating and
// no directions, and only they keep the attribute SOFAConventions.
func Read(path string) (set *hrir.Set, err error) {
	err = checkReadable(path)
	if err == nil {
		err = withDataset(path, false, func(d *dataset) (err error) {
			set, err = read(d)
			return err
		})
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return set, nil
}

func checkReadable(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return errors.New("not a regular file; name a SOFA file")
	}
	if err == nil {
		var file *os.File
		file, err = os.Open(path)
		if err == nil {
			return file.Close()
		}
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func read(d *dataset) (*hrir.Set, error) {
	attributes := d.globalTexts()
	if err := checkConvention(attributes); err != nil {
		return nil, err
	}
	var steps []func(*dataset, *hrir.Set) error
	switch conventionOf(attributes) {
	case spectraConvention:
		steps = append(steps, readSpectra, readDirections)
	case headphonesConvention:
		steps = append(steps, readResponses, readRate, readDelays, markHeadphones)
	default:
		steps = append(steps, readResponses, readRate, readDirections, readDelays)
	}
	// In another program's file the same names may mean anything.
	if isOurs(attributes) {
		steps = append(steps, readExtras)
	}
	set := &hrir.Set{Attributes: setAttributes(attributes)}
	for _, step := range steps {
		if err := step(d, set); err != nil {
			return nil, err
		}
	}
	if err := set.Validate(); err != nil {
		return nil, err
	}
	return set, putLeftEarFirst(d, set)
}

func checkConvention(attributes map[string]string) error {
	switch name := conventionOf(attributes); name {
	case responsesConvention, spectraConvention, headphonesConvention:
	case "":
		return errors.New("not a SOFA file: it has no attribute SOFAConventions")
	default:
		return fmt.Errorf("its convention is %q; convert it to %s, %s or %s, which are read",
			name, responsesConvention, spectraConvention, headphonesConvention)
	}
	major, _, _ := strings.Cut(attributes["Version"], ".")
	if version, err := strconv.Atoi(major); err == nil && version > newestVersion {
		return fmt.Errorf("SOFA version %q is newer than %d.x; save it in an older one", attributes["Version"], newestVersion)
	}
	return nil
}

func markHeadphones(_ *dataset, set *hrir.Set) error {
	set.Directions = make([]hrir.Direction, len(set.Responses))
	set.Attributes["SOFAConventions"] = headphonesConvention
	return nil
}

func readResponses(d *dataset, set *hrir.Set) (err error) {
	set.Responses, err = readPairs(d, "Data.IR")
	return err
}

// readPairs reads a variable shaped (M, 2, N).
func readPairs(d *dataset, name string) ([]hrir.Pair, error) {
	v, found := d.variable(name)
	switch {
	case !found:
		return nil, fmt.Errorf("the variable %s is missing", name)
	case len(v.shape) != 3 || v.shape[1] != 2:
		return nil, fmt.Errorf("the shape of %s is %v; expected measurements × 2 ears × taps", name, v.shape)
	case v.size() == 0:
		return nil, errors.New("it holds no responses")
	case v.shape[0] > maxDirections || v.shape[2] > maxTaps || v.size() > maxReadSamples:
		return nil, fmt.Errorf("%d directions of %d taps exceed the limits of %d directions, %d taps and 1 GiB in all",
			v.shape[0], v.shape[2], maxDirections, maxTaps)
	}
	samples, taps := d.values(v), int(v.shape[2])
	if i := slices.IndexFunc(samples, isFill); i >= 0 {
		return nil, fmt.Errorf("measurement %d of %s was never written", i/(2*taps)+1, name)
	}
	pairs := make([]hrir.Pair, v.shape[0])
	for i := range pairs {
		for ear := range 2 {
			pairs[i][ear], samples = samples[:taps:taps], samples[taps:]
		}
	}
	return pairs, nil
}

func isFill(v float64) bool { return v > fillValue && !math.IsInf(v, 0) }

// table is a variable with one row for each measurement, or one for all. It is empty if absent.
type table struct {
	variable
	values []float64
	width  int
}

func (t table) row(i int) []float64 { return t.values[i*t.width%len(t.values):][:t.width] }

func readTable(d *dataset, name string, measurements, width int) (table, error) {
	v, found := d.variable(name)
	if !found {
		return table{}, nil
	}
	perMeasurement := v.size() == float64(measurements*width) && len(v.shape) > 0 && v.shape[0] == uint64(measurements)
	if v.size() != float64(width) && !perMeasurement {
		return table{}, fmt.Errorf("the shape of %s is %v; expected 1 × %d or %d × %d", name, v.shape, width, measurements, width)
	}
	t := table{v, d.values(v), width}
	if i := slices.IndexFunc(t.values, func(v float64) bool { return !(math.Abs(v) < fillValue) }); i >= 0 {
		return table{}, fmt.Errorf("row %d of %s holds %v, which is no usable number", i/width+1, name, t.values[i])
	}
	return t, nil
}

func readRate(d *dataset, set *hrir.Set) error {
	rates, err := readTable(d, "Data.SamplingRate", len(set.Responses), 1)
	switch {
	case err != nil:
		return err
	case rates.values == nil:
		return errors.New("the variable Data.SamplingRate is missing")
	case slices.Min(rates.values) != slices.Max(rates.values):
		return errors.New("its measurements have different sample rates; resample them to one")
	}
	set.SampleRate = rates.values[0]
	return nil
}

func readDelays(d *dataset, set *hrir.Set) error {
	delays, err := readTable(d, "Data.Delay", len(set.Responses), 2)
	if slices.ContainsFunc(delays.values, func(v float64) bool { return v != 0 }) {
		set.Delays = make([][2]float64, len(set.Responses))
		for i := range set.Delays {
			set.Delays[i] = [2]float64(delays.row(i))
		}
	}
	return err
}

func readExtras(d *dataset, set *hrir.Set) error {
	n := len(set.Responses)
	var errs [3]error
	set.Errors, errs[0] = readColumn(d, errorVariable, n, func(v float64) float64 { return v })
	set.Loudspeakers, errs[1] = readColumn(d, loudspeakerVariable, n, func(v float64) int { return int(v) - 1 })
	set.Unmeasured, errs[2] = readColumn(d, unmeasuredVariable, n, func(v float64) bool { return v != 0 })
	return errors.Join(errs[:]...)
}

func readColumn[T float64 | int | bool](d *dataset, name string, n int, convert func(float64) T) ([]T, error) {
	t, err := readTable(d, name, n, 1)
	if t.values == nil {
		return nil, err
	}
	column := make([]T, n)
	for i := range column {
		column[i] = convert(t.row(i)[0])
	}
	return column, nil
}
