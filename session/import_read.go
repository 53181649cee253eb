package session

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

// importing is foreign files that have been read and found to fit together.
type importing struct {
	options      ImportOptions
	rate         float64
	ears         *sessiondir.Sound
	loudspeakers []identify.Loudspeaker
	excitation   []float32
	angles       []turntable.Reading
	poses        []pose.Reading
	references   [][]float32
	findings     verdict.Findings
}

func readImport(o ImportOptions) (*importing, error) {
	in := &importing{options: o}
	for _, read := range []func() error{in.placeLoudspeakers, in.openRecording, in.readExcitation, in.readAngles, in.readReferences} {
		if err := read(); err != nil {
			if in.ears != nil {
				in.ears.Close()
			}
			return nil, err
		}
	}
	return in, nil
}

func (in *importing) placeLoudspeakers() error {
	o := in.options
	distance := cmp.Or(o.Distance, DefaultDistance)
	switch {
	case len(o.Elevations) == 0 || len(o.Elevations) > sessiondir.MaxLoudspeakers:
		return fmt.Errorf("there are %d elevations; give one for each loudspeaker, from 1 to %d", len(o.Elevations), sessiondir.MaxLoudspeakers)
	case o.Taps < 1 || o.Taps > sessiondir.MaxTaps:
		return fmt.Errorf("a slot of %d taps is impossible; give from 1 to %d", o.Taps, sessiondir.MaxTaps)
	}
	if err := checkDistance(distance); err != nil {
		return err
	}
	for m, elevation := range o.Elevations {
		if !(math.Abs(elevation) <= 270) {
			return fmt.Errorf("loudspeaker %d has the elevation %g°; give degrees from -90 to 90, or up to ±270 along an arc "+
				"that passes a pole", m+1, elevation)
		}
		at := hrir.Direction{Elevation: elevation}.Folded()
		l := identify.Loudspeaker{Elevation: at.Elevation, AzimuthOffset: at.Azimuth, Distance: distance}
		if twin := slices.Index(in.loudspeakers, l); twin >= 0 {
			return fmt.Errorf("loudspeakers %d and %d both have the elevation %g°; give each its own", twin+1, m+1, elevation)
		}
		in.loudspeakers = append(in.loudspeakers, l)
	}
	return nil
}

func checkDistance(metres float64) error {
	if !(metres >= 0.1 && metres <= 30) {
		return fmt.Errorf("the distance is %g m; give one from 0.1 m to 30 m", metres)
	}
	return nil
}

func (in *importing) openRecording() error {
	o := in.options
	file, err := wavfile.OpenEars(o.Recording, o.RightRecording)
	if err != nil {
		return err
	}
	if o.RightRecording != "" {
		o.Recording += " with " + o.RightRecording // for the messages
		in.options = o
	}
	left, right := o.Ears[0], o.Ears[1]
	unnamed := left == 0 && right == 0
	if unnamed {
		left, right = 1, 2
	}
	in.ears, in.rate = sessiondir.NewSound(file, left-1, right-1), file.SampleRate
	switch {
	case file.Channels == 1:
		return fmt.Errorf("%s is mono; give one channel for each ear, or two files as in --recording left.wav,right.wav", o.Recording)
	case unnamed && file.Channels > 2:
		return fmt.Errorf("%s has %d channels; say which are the left and the right ear, as with --ears 1,2", o.Recording, file.Channels)
	case left == right || min(left, right) < 1 || max(left, right) > file.Channels:
		return fmt.Errorf("the ears cannot be channels %d and %d of %s; give two different ones from 1 to %d",
			left, right, o.Recording, file.Channels)
	case file.Frames == 0:
		return fmt.Errorf("%s holds no samples; check that it is the right file", o.Recording)
	case in.rate < 8e3 || in.rate > 384e3:
		return fmt.Errorf("%s has a sample rate of %g Hz; only 8 kHz to 384 kHz can be used", o.Recording, in.rate)
	case o.Latency >= file.Frames || o.Latency < -1<<40:
		return fmt.Errorf("a latency of %d samples lies outside %s, which has %d; give it in samples", o.Latency, o.Recording, file.Frames)
	case file.Truncated:
		in.findings = append(in.findings, finding.FileTruncated.At(verdict.Good,
			"The recording is shorter than its header says. The %.1f s that it holds are used.", float64(file.Frames)/in.rate))
	}
	return nil
}

// readSound loads a file that goes with the recording.
func (in *importing) readSound(path string) ([][]float32, error) {
	channels, rate, err := wavfile.ReadAll(path)
	if err != nil {
		return nil, err
	}
	if rate != in.rate {
		return nil, fmt.Errorf("%s has a sample rate of %g Hz, but %s has %g Hz; give the files as they were played and recorded, at one rate",
			path, rate, in.options.Recording, in.rate)
	}
	for c, x := range channels {
		if dsp.Energy(x) == 0 {
			return nil, fmt.Errorf("channel %d of %s is silent; check that it is the right file", c+1, path)
		}
	}
	return channels, nil
}

func (in *importing) readExcitation() error {
	o := in.options
	channels, err := in.readSound(o.Excitation)
	if err != nil {
		return err
	}
	if len(channels) != 1 {
		return fmt.Errorf("%s has %d channels; the excitation is mono: one period of what the first loudspeaker plays", o.Excitation,
			len(channels))
	}
	in.excitation = channels[0]
	count, length := len(o.Elevations), len(in.excitation)
	if length == count*o.Taps || length > count*o.Taps && o.LongPeriod {
		return nil
	}
	cure := "check --elevations and --taps"
	switch {
	case length%o.Taps == 0:
		cure += fmt.Sprintf(" (it would fit %d loudspeakers)", length/o.Taps)
	case length%count == 0:
		cure += fmt.Sprintf(" (it would fit %d taps)", length/count)
	}
	if length > count*o.Taps {
		cure += "; for a ternary, odd-perfect or noise excitation that is meant to be longer, add --long-period"
	}
	return fmt.Errorf("the excitation %s has %d samples, but one period for %d loudspeakers of %d taps has %d; %s",
		o.Excitation, length, count, o.Taps, count*o.Taps, cure)
}

func (in *importing) readReferences() (err error) {
	o := in.options
	if o.Reference == "" {
		return nil
	}
	in.references, err = in.readSound(o.Reference)
	if err != nil {
		return err
	}
	if len(in.references) != len(o.Elevations) {
		return fmt.Errorf("the reference %s has %d channels, but there are %d elevations; give one channel for each loudspeaker",
			o.Reference, len(in.references), len(o.Elevations))
	}
	shiftSlots(in.loudspeakers, in.references, in.rate, o.Taps)
	return nil
}
