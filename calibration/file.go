package calibration

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/bands"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/textfile"
)

// These are far beyond any real calibration, and stop a wrong file from filling the memory.
const (
	maxFileBytes = 512 << 20
	// maxValues is ten times the numbers and objects of 512 loudspeakers. In memory each takes many times its text.
	maxValues = 600_000
)

// Waveform is an impulse response. In JSON it is base64 of little-endian float32.
type Waveform []float32

// MarshalText implements encoding.TextMarshaler.
func (w Waveform) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float32(w))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (w *Waveform) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw)%4 != 0 {
		return errors.New("a reference response is not base64 of float32")
	}
	*w = make(Waveform, len(raw)/4)
	_, err = binary.Decode(raw, binary.LittleEndian, []float32(*w))
	return err
}

// Save writes the calibration as one JSON file.
func (c *Calibration) Save(file string) error {
	if err := c.validate(); err != nil {
		return fmt.Errorf("not writing %s: %w", file, err)
	}
	text, err := json.MarshalIndent(c, "", " ")
	if err != nil {
		return fmt.Errorf("writing %s: %w", file, err)
	}
	return atomicfile.Write(file, append(text, '\n'))
}

// Load reads and checks a file that Save wrote.
func Load(file string) (*Calibration, error) {
	text, err := textfile.Read(file, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("reading the calibration: %w", err)
	}
	if bytes.Count(text, []byte(",")) > maxValues {
		return nil, fmt.Errorf("%s holds more than the limit of %d values; check that it is the right file", file, maxValues)
	}
	var head struct {
		Format int `json:"format"`
	}
	if json.Unmarshal(text, &head) == nil && head.Format > FormatVersion {
		return nil, fmt.Errorf("%s has calibration format %d, and this hrtfrig reads up to %d; install a newer hrtfrig",
			file, head.Format, FormatVersion)
	}
	c := new(Calibration)
	err = json.Unmarshal(text, c)
	if err == nil {
		err = c.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged or no calibration: %w; restore it or run 'hrtfrig calibrate'", file, err)
	}
	return c, nil
}

// validate makes sure that no method can panic, exhaust the memory or play too loudly.
func (c *Calibration) validate() error {
	switch {
	case c.Format < 1:
		return errors.New("it has no format version")
	case c.Date.IsZero():
		return errors.New("it has no date")
	case !within(c.Setup.SampleRate, 1e3, 1e6):
		return fmt.Errorf("its sample rate is %g Hz", c.Setup.SampleRate)
	case len(c.Loudspeakers) == 0 || len(c.Loudspeakers) != len(c.Setup.Loudspeakers):
		return fmt.Errorf("it has results for %d of its %d loudspeakers", len(c.Loudspeakers), len(c.Setup.Loudspeakers))
	case c.Fingerprint != c.Setup.fingerprint():
		return errors.New("its set-up does not match its fingerprint")
	case c.Taps < 1:
		return fmt.Errorf("its slot has %d taps", c.Taps)
	case !slices.EqualFunc(c.Frequencies, bands.Centres(c.Setup.SampleRate), func(a, b float64) bool { return math.Abs(a-b) < 1 }):
		return errors.New("its frequencies are not the sixth-octave bands")
	case c.Noise != nil && (len(c.Noise) != len(c.Frequencies) || slices.ContainsFunc(c.Noise, impossibleLevel)):
		return errors.New("its noise has other bands than its responses, or impossible levels")
	}
	for ear, microphone := range c.Microphones {
		if microphone.FullScale != 0 && !within(microphone.FullScale, 40, 220) || impossibleLevel(microphone.Level) {
			return fmt.Errorf("the %s microphone's levels are impossible", earNames[ear])
		}
	}
	for m := range c.Loudspeakers {
		if err := c.validateLoudspeaker(&c.Loudspeakers[m]); err != nil {
			return fmt.Errorf("loudspeaker %d: %w", m+1, err)
		}
	}
	return nil
}

func (c *Calibration) validateLoudspeaker(l *Loudspeaker) error {
	rate, taps := c.Setup.SampleRate, len(l.Reference.Ears[0])
	switch {
	case len(l.Response) != len(c.Frequencies):
		return fmt.Errorf("its response has %d of %d bands", len(l.Response), len(c.Frequencies))
	case slices.ContainsFunc(l.Response, impossibleLevel):
		return errors.New("its response has impossible levels")
	case !within(l.Trim, -100, 12):
		return fmt.Errorf("its trim is %g dB", l.Trim)
	case !within(float64(l.Wait), 0, rate):
		return fmt.Errorf("its wait is %d samples", l.Wait)
	case l.Twin < 0 || l.Twin > len(c.Loudspeakers):
		return fmt.Errorf("its twin is loudspeaker %d", l.Twin)
	case l.Dead:
		if len(c.failures()) == 0 {
			return errors.New("it is dead, yet nothing failed")
		}
		return nil
	case taps == 0 || taps != len(l.Reference.Ears[1]) || float64(taps) > 3*rate:
		return fmt.Errorf("its references have %d and %d taps", taps, len(l.Reference.Ears[1]))
	case !within(l.Reference.Arrival, 0, float64(taps)):
		return fmt.Errorf("its sound arrives at tap %g of %d", l.Reference.Arrival, taps)
	}
	for _, response := range l.Reference.Ears {
		if energy := dsp.Energy(response); !within(energy, 0, 1e20) {
			return errors.New("its reference holds values that are not numbers or are far too large")
		} else if energy == 0 && len(c.failures()) == 0 {
			return errors.New("its reference is silent")
		}
	}
	return nil
}

func impossibleLevel(dB float64) bool { return !within(dB, dsp.FloorDB, 200) }

// within is false for NaN too.
func within(v, low, high float64) bool { return v >= low && v <= high }
