// Package hrir holds sets of head-related impulse responses, finishes them and scores them.
// It follows SOFA: azimuth 0° ahead and +90° at the left ear, elevation positive upwards, left
// ear first. It does no I/O.
package hrir

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Direction is a source's position seen from the centre of the head.
type Direction struct {
	Azimuth   float64 `json:"azimuth_deg"`   // 0 ≤ Azimuth < 360
	Elevation float64 `json:"elevation_deg"` // −90 to 90
	Distance  float64 `json:"distance_m"`
}

func (d Direction) String() string {
	return fmt.Sprintf("azimuth %.5g°, elevation %.5g°", d.Azimuth, d.Elevation)
}

// Folded is the same direction with its angles brought into their ranges.
func (d Direction) Folded() Direction {
	if math.Abs(d.Elevation) > 90 {
		d.Elevation = math.Remainder(d.Elevation, 360)
	}
	if math.Abs(d.Elevation) > 90 {
		d.Elevation = math.Copysign(180, d.Elevation) - d.Elevation
		d.Azimuth += 180
	}
	d.Azimuth = math.Mod(d.Azimuth, 360)
	if d.Azimuth <= 0 {
		d.Azimuth = math.Mod(d.Azimuth+360, 360)
	}
	return d
}

// The indices of the ears in a Pair.
const (
	Left  = 0
	Right = 1
)

var earNames = [2]string{"left", "right"}

// Pair is one impulse response for each ear.
type Pair [2][]float64

// Set is a pair of responses, all of one length, for each of several directions.
type Set struct {
	SampleRate float64 // Hz
	Directions []Direction
	Responses  []Pair
	// Delays are samples by which each response starts later than its first tap; nil for none.
	Delays [][2]float64
	// Loudspeakers gives the loudspeaker, from 0, that measured each direction; nil if unknown.
	Loudspeakers []int
	// Errors gives each direction's estimated error energy over its energy in dB; nil if unknown.
	Errors []float64
	// Unmeasured marks directions that were filled in from outside the measured region; nil for none.
	Unmeasured []bool
	// Attributes become the global attributes of a SOFA file.
	Attributes map[string]string
}

// NewSet makes silent responses of the given length.
func NewSet(sampleRate float64, directions []Direction, taps int) *Set {
	set := &Set{
		SampleRate: sampleRate,
		Directions: directions,
		Responses:  make([]Pair, len(directions)),
		Attributes: map[string]string{},
	}
	samples := make([]float64, 2*taps*len(directions))
	for i := range set.Responses {
		for ear := range 2 {
			set.Responses[i][ear], samples = samples[:taps:taps], samples[taps:]
		}
	}
	return set
}

// Taps is the length of each response.
func (s *Set) Taps() int {
	if len(s.Responses) == 0 {
		return 0
	}
	return len(s.Responses[0][Left])
}

// Bounds of a usable set, far beyond any real one.
const (
	minSampleRate = 1e3
	maxSampleRate = 1e6
	maxDelay      = 1 << 16 // samples
)

// Validate names the first thing that makes the set unusable: no data, unequal lengths, or a
// number that is not finite.
func (s *Set) Validate() error {
	n := len(s.Directions)
	switch {
	case n == 0 || s.Taps() == 0:
		return errors.New("the set holds no responses")
	case !(s.SampleRate >= minSampleRate && s.SampleRate <= maxSampleRate):
		return fmt.Errorf("the sample rate is %g Hz; expected %.0f to %.0f Hz", s.SampleRate, minSampleRate, maxSampleRate)
	case len(s.Responses) != n, s.Delays != nil && len(s.Delays) != n, s.Errors != nil && len(s.Errors) != n,
		s.Loudspeakers != nil && len(s.Loudspeakers) != n, s.Unmeasured != nil && len(s.Unmeasured) != n:
		return fmt.Errorf("responses, delays, loudspeakers, errors and marks must each number %d, like the directions", n)
	}
	for i, d := range s.Directions {
		if err := s.validateAt(i); err != nil {
			return fmt.Errorf("direction %d (%v): %w", i+1, d, err)
		}
	}
	return nil
}

func (s *Set) validateAt(i int) error {
	if d := s.Directions[i]; notFinite(d.Azimuth) || notFinite(d.Elevation) || notFinite(d.Distance) {
		return errors.New("the position is NaN or infinite")
	}
	if s.Errors != nil && notFinite(s.Errors[i]) {
		return errors.New("the estimated error is NaN or infinite")
	}
	for ear, h := range s.Responses[i] {
		if len(h) != s.Taps() {
			return fmt.Errorf("the %s ear has %d taps, not %d", earNames[ear], len(h), s.Taps())
		}
		if k := slices.IndexFunc(h, notFinite); k >= 0 {
			return fmt.Errorf("tap %d of the %s ear is %v", k, earNames[ear], h[k])
		}
		if delay := s.delay(i, ear); !(math.Abs(delay) <= maxDelay) {
			return fmt.Errorf("the %s ear's delay is %v; expected at most %d samples", earNames[ear], delay, maxDelay)
		}
	}
	return nil
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func (s *Set) delay(i, ear int) float64 {
	if s.Delays == nil {
		return 0
	}
	return s.Delays[i][ear]
}

// Blank is a copy of everything but the responses, which are silent and of the given length.
func (s *Set) Blank(taps int) *Set {
	out := NewSet(s.SampleRate, slices.Clone(s.Directions), taps)
	out.Delays, out.Loudspeakers = slices.Clone(s.Delays), slices.Clone(s.Loudspeakers)
	out.Errors, out.Unmeasured = slices.Clone(s.Errors), slices.Clone(s.Unmeasured)
	maps.Copy(out.Attributes, s.Attributes)
	return out
}
