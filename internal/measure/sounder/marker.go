package sounder

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/speaker"
)

const (
	maxLatencySeconds = 1.2
	markerSeconds     = 0.08
	// markerCrest is the least peak over RMS of a marker's response; noise alone stays below 6.
	markerCrest = 12
	// markerReach is half the length of the stretch of that response which is compared.
	markerReach = 32
)

// marker is a chirp that one loudspeaker plays after every sweep. While it keeps arriving at the
// same sample no buffer has been lost, whatever the driver says.
type marker struct {
	loudspeaker, ear int
	samples          []float32
	// short deconvolves the marker where it is expected, and long finds it anywhere.
	short, long *sweep.Deconvolver
	arrival     int       // latency and flight
	shape       []float64 // the response around the arrival
	// ringing is for how long the room can be heard after it.
	ringing int
}

func (k *marker) cue(at int) sweep.Cue {
	return sweep.Cue{Loudspeaker: k.loudspeaker, At: int64(at), Samples: k.samples}
}

// frames is how long to listen after the arrival: enough for the room to fall quiet again.
func (k *marker) frames() int { return k.short.Len() + k.ringing }

// steady reports whether a marker played at a sample arrived when it should.
func (k *marker) steady(in capture.Inputs, at int) bool {
	first := at + k.arrival - 2*markerReach
	response := k.short.Response(in.Ears[k.ear][first : first+k.short.Len()])
	lag, found := k.match(response.Cut(0, 4*markerReach))
	return found && lag == 2*markerReach
}

// match finds the marker's arrival in a response.
func (k *marker) match(response []float64) (arrival int, found bool) {
	best := 0.0
	for i := range len(response) - len(k.shape) {
		if v := floats.Dot(k.shape, response[i:i+len(k.shape)]); v > best {
			best, arrival = v, i+markerReach
		}
	}
	// Half a sample out of step, the correlation has fallen to about 0.75.
	return arrival, best > 0.5*dsp.Energy(k.shape)
}

// findMarker takes the first loudspeaker that is heard for the marker, and leaves it nil if none is.
func (s *Sounder) findMarker(ctx context.Context, ears, candidates []int, amplitude float64) error {
	rate, frames := s.Rate, s.Samples(markerSeconds)
	chirp := sweep.Sweep{
		SampleRate: rate, Start: min(1500, rate/16), End: min(12000, rate/3), Frames: frames, FadeIn: frames / 20, FadeOut: frames / 20,
	}
	k := &marker{
		samples: chirp.Samples(amplitude),
		short:   sweep.NewDeconvolver(chirp, amplitude, frames+4*markerReach+s.Samples(0.01)),
		long:    sweep.NewDeconvolver(chirp, amplitude, frames+s.Samples(maxLatencySeconds)),
	}
	s.marker = nil
	if s.p.Audio.LoopbackInput != 0 && math.IsNaN(s.Loopback) && candidates[0] != 0 {
		// Only the first loudspeaker's programme is looped back.
		candidates = slices.Insert(slices.Clone(candidates), 0, 0)
	}
	for _, k.loudspeaker = range candidates {
		in, err := s.exchange(ctx, sweep.Programme{k.cue(0)}, k.long.Len())
		if err != nil {
			return err
		}
		if k.loudspeaker == 0 && math.IsNaN(s.Loopback) && len(in.Loopback) >= k.long.Len() {
			response := k.long.Response(in.Loopback[:k.long.Len()])
			if at, crest := crestOf(response); crest > markerCrest {
				fine, _ := speaker.PulseTime(dsp.NewFFT(256).Forward(nil, response.Cut(at-128, 256)))
				s.Loopback = float64(at-128-s.slip) + fine
			}
		}
		best := float64(markerCrest)
		for _, ear := range ears {
			response := k.long.Response(in.Ears[ear][:k.long.Len()])
			if at, crest := crestOf(response); crest > best {
				best, k.ear, k.arrival, k.shape = crest, ear, at, response.Cut(at-markerReach, 2*markerReach)
				k.ringing, s.marker = ringing(response[at:], rate), k
			}
		}
		if s.marker != nil {
			break
		}
	}
	return nil
}

// followMarker finds the latency again after it has changed.
func (s *Sounder) followMarker(ctx context.Context) error {
	k := s.marker
	s.slips++
	for range maxAttempts {
		in, err := s.exchange(ctx, sweep.Programme{k.cue(0)}, k.long.Len())
		if err != nil {
			return err
		}
		response := k.long.Response(in.Ears[k.ear][:k.long.Len()])
		at, _ := crestOf(response)
		if lag, found := k.match(response.Cut(at-4*markerReach, 8*markerReach)); found {
			arrival := max(0, at-4*markerReach+lag)
			s.slip, k.arrival = s.slip+arrival-k.arrival, arrival
			return nil
		}
	}
	return fmt.Errorf("loudspeaker %d, which times the sweeps, is no longer heard by the %s microphone; "+
		"check that both are still connected and in place", k.loudspeaker+1, earNames[k.ear])
}

// crestOf finds the peak, and its size over the RMS.
func crestOf(x []float64) (at int, crest float64) {
	peak, at := dsp.Peak(x)
	if peak == 0 {
		return 0, 0
	}
	return at, peak / math.Sqrt(dsp.Energy(x)/float64(len(x)))
}
