package identify

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
)

// checked refuses a take that no method can use. In the take it returns, Usable is filled in, lies
// within the recording and starts no earlier than playback did.
func (t Take) checked() (Take, error) {
	switch {
	case t.Recording == nil || t.Recording.Frames() == 0:
		return t, errors.New("the recording is empty")
	case t.Azimuth == nil:
		return t, errors.New("the take has no angles")
	case !(t.SampleRate > 0) || !finite(t.SampleRate):
		return t, fmt.Errorf("the sample rate is %g Hz: it must be positive", t.SampleRate)
	case len(t.Loudspeakers) == 0:
		return t, errors.New("the take has no loudspeakers")
	case t.Taps < 1:
		return t, fmt.Errorf("the responses are to have %d taps: give at least 1", t.Taps)
	case len(t.Excitation)/len(t.Loudspeakers) < t.Taps:
		return t, fmt.Errorf("the excitation's period of %d samples cannot hold %d loudspeakers of %d taps: check the taps and the elevations",
			len(t.Excitation), len(t.Loudspeakers), t.Taps)
	}
	if energy := dsp.Energy(t.Excitation); energy == 0 || !finite(energy) {
		return t, errors.New("the excitation is silent or holds values that are not numbers: give one period as it was played")
	}
	if m := slices.IndexFunc(t.Loudspeakers, misplaced); m >= 0 {
		return t, fmt.Errorf("loudspeaker %d stands at elevation %g° with an azimuth offset of %g°: elevations run from -90° to 90°",
			m+1, t.Loudspeakers[m].Elevation, t.Loudspeakers[m].AzimuthOffset)
	}
	frames := t.Recording.Frames()
	if t.Usable == (Span{}) {
		t.Usable.End = frames
	}
	t.Usable = Span{First: max(t.Usable.First, t.Latency, 0), End: min(t.Usable.End, frames)}
	if t.Usable.First >= t.Usable.End {
		return t, fmt.Errorf("none of the recording's %d frames can be used: check the latency (%d samples) and the times of the angles",
			frames, t.Latency)
	}
	if !finite(t.Azimuth(float64(t.Usable.First))) || !finite(t.Azimuth(float64(t.Usable.End-1))) {
		return t, errAzimuthNotFinite
	}
	return t, nil
}

var errAzimuthNotFinite = errors.New("the azimuth is not a number at some time of the recording: check the angle log")

func misplaced(l Loudspeaker) bool {
	return !(math.Abs(l.Elevation) <= 90) || !finite(l.AzimuthOffset)
}
