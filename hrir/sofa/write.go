// Package sofa reads and writes sets of responses as SOFA files (AES69), through libnetcdf. What it
// writes stays within the limits of libmysofa, on which most renderers rely. Its functions may be
// called from several goroutines.
package sofa

import (
	"fmt"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/file/atomicfile"
)

// The variables beyond the convention's, each with one value for each direction. Their names
// are short so that all names fit in one block of HDF5's heap: with a second one libmysofa 1.3
// exceeds its nesting limit on some files.
const (
	errorVariable       = "Error"       // dB
	loudspeakerVariable = "Loudspeaker" // from 1
	unmeasuredVariable  = "Unmeasured"  // 1 or 0
)

const (
	// maxWrittenSamples keeps Data.IR under the 256 MiB that libmysofa loads.
	maxWrittenSamples = 256<<20/8 - 1
	// earOffset is the convention's default, in metres; the rig does not measure it.
	earOffset = 0.09
	// blockSamples are gathered for each write, to spare a second copy of the set.
	blockSamples = 1 << 17
)

// Write stores a set at path, replacing what is there only once the new file is complete.
// The convention is SimpleFreeFieldHRIR, unless the set was read from a file of headphones.
// Mandatory attributes that the set lacks get the convention's defaults.
func Write(path string, set *hrir.Set) error {
	return atomicfile.Produce(path, func(temporary string) error {
		if err := CheckSize(len(set.Directions), set.Taps()); err != nil {
			return err
		}
		if err := set.Validate(); err != nil {
			return err
		}
		attributes, err := storedAttributes(set.Attributes)
		if err != nil {
			return err
		}
		return withDataset(temporary, true, func(d *dataset) error {
			write(d, set, attributes)
			return nil
		})
	})
}

// CheckSize says whether Write would take a set of this size, before the work of making it.
func CheckSize(directions, taps int) error {
	if samples := 2 * float64(directions) * float64(taps); samples > maxWrittenSamples {
		return fmt.Errorf("%d directions of %d taps need %.0f MiB, and players built on libmysofa load less than 256 MiB; "+
			"keep to %d directions (a larger azimuth step or a coarser grid), or use fewer taps",
			directions, taps, samples*8/(1<<20), maxWrittenSamples/(2*taps))
	}
	return nil
}

// field is a small variable, with its Type and Units attributes where it has them.
type field struct {
	name, dimensions, kind, units string
	values                        []float64
}

func write(d *dataset, set *hrir.Set, attributes map[string]string) {
	for _, name := range writingOrder(attributes) {
		d.putText(global, name, attributes[name])
	}
	ears := []float64{0, earOffset, 0, 0, -earOffset, 0}
	emitters := []float64{0, 0, 0}
	if isHeadphones(attributes) {
		emitters = ears
	}
	for i, length := range []int{1, 3, 2, len(emitters) / 3, set.Taps(), len(set.Directions)} {
		d.defineDimension("ICRENM"[i:i+1], length)
	}
	fields := fieldsOf(set, ears, emitters)
	variables := make([]variable, len(fields))
	for i, f := range fields {
		variables[i] = d.defineVariable(f.name, f.dimensions)
		if f.kind != "" {
			d.putText(variables[i].id, "Type", f.kind)
		}
		if f.units != "" {
			d.putText(variables[i].id, "Units", f.units)
		}
	}
	responses := d.defineVariable("Data.IR", "MRN")
	// libmysofa cannot load a file in which a definition follows data.
	d.endDefinitions()
	for i, f := range fields {
		d.putValues(variables[i], f.values)
	}
	var block []float64
	first := 0
	for pairs := range slices.Chunk(set.Responses, max(1, blockSamples/set.Taps())) {
		block = block[:0]
		for _, pair := range pairs {
			block = append(append(block, pair[hrir.Left]...), pair[hrir.Right]...)
		}
		if d.err == nil {
			d.putPairs(responses, first, set.Taps(), block)
		}
		first += len(pairs)
	}
}

func fieldsOf(set *hrir.Set, ears, emitters []float64) []field {
	var positions []float64
	for _, d := range set.Directions {
		positions = append(positions, d.Azimuth, d.Elevation, d.Distance)
	}
	delays := field{"Data.Delay", "IR", "", "", []float64{0, 0}}
	if set.Delays != nil {
		delays.dimensions, delays.values = "MR", nil
		for _, pair := range set.Delays {
			delays.values = append(delays.values, pair[:]...)
		}
	}
	fields := []field{
		{"ListenerPosition", "IC", "cartesian", "metre", []float64{0, 0, 0}},
		{"ReceiverPosition", "RCI", "cartesian", "metre", ears},
		{"SourcePosition", "MC", "spherical", "degree, degree, metre", positions},
		{"EmitterPosition", "ECI", "cartesian", "metre", emitters},
		{"ListenerUp", "IC", "", "", []float64{0, 0, 1}},
		{"ListenerView", "IC", "cartesian", "metre", []float64{1, 0, 0}},
		{"Data.SamplingRate", "I", "", "hertz", []float64{set.SampleRate}},
		delays,
	}
	if set.Errors != nil {
		fields = append(fields, field{errorVariable, "M", "", "decibel", set.Errors})
	}
	if set.Loudspeakers != nil {
		numbers := make([]float64, len(set.Loudspeakers))
		for i, m := range set.Loudspeakers {
			numbers[i] = float64(m + 1)
		}
		fields = append(fields, field{loudspeakerVariable, "M", "", "", numbers})
	}
	if set.Unmeasured != nil {
		marks := make([]float64, len(set.Unmeasured))
		for i, unmeasured := range set.Unmeasured {
			if unmeasured {
				marks[i] = 1
			}
		}
		fields = append(fields, field{unmeasuredVariable, "M", "", "", marks})
	}
	return fields
}
