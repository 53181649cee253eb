package headphones

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/file/correction"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/judge/loudness"
	"hrtfrig/rig"
)

// Files are what another program recorded of headphones.
type Files struct {
	// Recordings each hold a seating, except that two mono files make one: the left ear and then the right.
	Recordings []string
	// Excitation is what was played, with its silence: one channel for both earphones, whether at once or in turn, or one
	// for each. Without it the recordings are impulse responses.
	Excitation string
	// Ears are the channels, from 1, of the left and the right ear in files that have more than two.
	Ears [2]int
}

// track is one ear's recording.
type track struct {
	path    string
	samples []float32
}

// FromFiles designs the equaliser at the files' sample rate, and only within the excitation's band. Of the profile it takes
// the filter's settings and the microphones' corrections.
func FromFiles(files Files, p *rig.Profile) (*Equaliser, error) {
	corrections, err := correction.Read(p)
	if err != nil {
		return nil, err
	}
	tracks, rate, err := files.tracks()
	if err != nil {
		return nil, err
	}
	excitations, err := files.excitations(rate)
	if err != nil {
		return nil, err
	}
	var seatings []Seating
	for pair := range slices.Chunk(tracks, 2) {
		seating, err := seatingOf(pair, excitations, rate)
		if err != nil {
			return nil, err
		}
		seatings = append(seatings, seating)
	}
	own := *p
	own.Audio.SampleRate = rig.Hertz(rate)
	for _, e := range excitations {
		if settings := &own.Calibration.Headphones; e != nil {
			// The band's edges are 6 dB down, and a smoothed level feels them from this far.
			const lowMargin, highMargin = 1.5, 0.92
			settings.Low, settings.High = max(settings.Low, rig.Hertz(lowMargin*e.Low)), min(settings.High, rig.Hertz(highMargin*e.High))
			if settings.Low > 500 || settings.High < 2000 {
				return nil, fmt.Errorf("%s covers only %.0f Hz to %.0f Hz, too little for an equaliser; sweep from 20 Hz to 20 kHz",
					files.Excitation, e.Low, e.High)
			}
		}
	}
	return Design(seatings, &own, corrections, nil), nil
}

// tracks alternate between the left and the right ear.
func (f Files) tracks() (tracks []track, rate float64, err error) {
	for i, path := range f.Recordings {
		channels, own, err := wavfile.ReadAll(path)
		if err != nil {
			return nil, 0, err
		}
		ears := f.Ears
		if ears == [2]int{} && len(channels) == 2 {
			ears = [2]int{1, 2}
		}
		switch {
		case len(channels[0]) == 0:
			return nil, 0, fmt.Errorf("%s holds no samples; check that it is the right file", path)
		case own < 8e3 || own > 384e3:
			return nil, 0, fmt.Errorf("%s has a sample rate of %g Hz; only 8 kHz to 384 kHz can be used", path, own)
		case i > 0 && own != rate:
			return nil, 0, fmt.Errorf("%s has a sample rate of %g Hz, but %s has %g Hz; give all at one rate", path, own, f.Recordings[0], rate)
		case len(channels) == 1:
			tracks = append(tracks, track{path, channels[0]})
		case len(tracks)%2 == 1:
			return nil, 0, lone(tracks)
		case ears[0] == ears[1] || min(ears[0], ears[1]) < 1 || max(ears[0], ears[1]) > len(channels):
			return nil, 0, fmt.Errorf("%s has %d channels; say which two are the left and the right ear, as with --ears 1,2", path, len(channels))
		default:
			tracks = append(tracks, track{path, channels[ears[0]-1]}, track{path, channels[ears[1]-1]})
		}
		rate = own
	}
	if len(tracks)%2 == 1 {
		return nil, 0, lone(tracks)
	}
	return tracks, rate, nil
}

func lone(tracks []track) error {
	return fmt.Errorf("%s is mono; give both ears, as in --recording left.wav,right.wav", tracks[len(tracks)-1].path)
}

// excitations are each earphone's. They are nil for impulse responses, and one and the same unless each had a channel of its own.
func (f Files) excitations(rate float64) (excitations [2]*still.Excitation, err error) {
	if f.Excitation == "" {
		return excitations, nil
	}
	channels, own, err := wavfile.ReadAll(f.Excitation)
	if err != nil {
		return excitations, err
	}
	channels = slices.DeleteFunc(channels, func(x []float32) bool { return dsp.Energy(x) == 0 })
	channels = slices.CompactFunc(channels, slices.Equal)
	if len(channels) == 0 || len(channels) > 2 {
		return excitations, fmt.Errorf("%s has sound in %d channels; give the sweep in one, or in one for each earphone",
			f.Excitation, len(channels))
	}
	for side, x := range channels {
		excitations[side] = still.NewExcitation(still.Resampled(dsp.Converted[float64](x), own, rate), rate)
		excitations[1] = excitations[side]
	}
	return excitations, nil
}

func seatingOf(pair []track, excitations [2]*still.Excitation, rate float64) (seating Seating, err error) {
	var arrivals [2]int
	for side, t := range pair {
		var response still.Response
		e := excitations[side]
		still.NewDeconvolver(e).Deconvolve(&response, t.samples)
		direct := still.FindDirect(response, rate)
		switch {
		case loudness.CountClipped(t.samples) > 0:
			return seating, fmt.Errorf("%s is clipped in the %s ear; record it again at a lower level", t.path, sides[side])
		case !direct.Heard() && e == nil:
			return seating, fmt.Errorf("%s is silent in the %s ear, or no impulse response; for a recording, give --excitation", t.path, sides[side])
		case !direct.Heard():
			return seating, fmt.Errorf("%s is silent in the %s ear, or does not hold this excitation; check both files", t.path, sides[side])
		case e != nil && e.Missed(len(t.samples), direct.At) > 0:
			return seating, fmt.Errorf("%s is cut short in the %s ear; record the whole sweep", t.path, sides[side])
		}
		arrivals[side], seating[side] = direct.At, cut(response.Cut, direct.At, rate)
	}
	const together = 5e-3 // s
	if excitations[0] != excitations[1] && pair[0].path == pair[1].path && math.Abs(float64(arrivals[0]-arrivals[1])) > together*rate {
		return seating, fmt.Errorf("in %s each ear hears the other's channel of the excitation; turn the headphones round, or give --ears 2,1",
			pair[0].path)
	}
	return seating, nil
}
