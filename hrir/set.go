// Package hrir holds sets of head-related impulse responses, finishes them and scores them.
// It follows SOFA: azimuth 0° ahead and +90° at the left ear, elevation positive upwards, left
// ear first. It does no I/O.
package hrir

// Direction is a source's position seen from the centre of the head.
type Direction struct {
	Azimuth   float64 `json:"azimuth_deg"`   // 0 ≤ Azimuth < 360
	Elevation float64 `json:"elevation_deg"` // −90 to 90
	Distance  float64 `json:"distance_m"`
}

// The indices of the ears in a Pair.
const (
	Left  = 0
	Right = 1
)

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
