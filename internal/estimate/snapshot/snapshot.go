// Package snapshot deconvolves each sweep of a turn by itself. That gives every loudspeaker, period and frequency one
// value for each ear, which belongs to the azimuth at the moment when that loudspeaker played that frequency. It does no I/O.
package snapshot

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/divide"
)

// Snapshot is what the ears heard of one sweep of one loudspeaker.
type Snapshot struct {
	// Start is the frame of the recording at which the sweep starts.
	Start int64
	// azimuth, in degrees, is that of a snapshot that was not cut from a sweep.
	azimuth float64
	// Bins are windowed and divided.
	Bins [2][]complex64
	// Disturbance is the power that a passing sound added to each bin, as a mean of the ears.
	Disturbance []float32
}

// Turn holds the snapshots of a take.
type Turn struct {
	// Take is the one that they came from. Its recording is no longer read.
	Take identify.Take
	// Sweep is nil if the snapshots are responses that were estimated ring by ring.
	Sweep    *Sweep
	Division *divide.Division
	// Rings holds each loudspeaker's snapshots in the order of time.
	Rings [][]Snapshot
	// Sound lists the frames of the passes that are not masked.
	Sound []identify.Span
	// Floor is, for each loudspeaker and bin, the usual power where the slot is quiet: noise and reverberation.
	Floor [][]float32
}

// Take cuts the snapshots out of the passes of a take whose excitation is the given sweep.
func Take(ctx context.Context, take identify.Take, passes []identify.Span, sweep *Sweep, division *divide.Division) (*Turn, error) {
	t := &Turn{Take: take, Sweep: sweep, Division: division, Rings: make([][]Snapshot, len(take.Loudspeakers))}
	t.Sound = Sound(take, passes)
	var starts []int64
	for _, span := range passes {
		starts = append(starts, t.lay(steady(take, span))...)
	}
	if len(starts) > 0 {
		if err := t.fill(ctx, slices.Min(starts), slices.Max(starts)); err != nil {
			return nil, err
		}
	}
	t.screen()
	t.trim()
	return t, nil
}

// OfResponses takes a set's raw responses for the snapshots of a take's rings.
func OfResponses(take identify.Take, raw *hrir.Set, division *divide.Division) *Turn {
	t := &Turn{Take: take, Division: division, Rings: make([][]Snapshot, len(take.Loudspeakers))}
	parallel.Each(len(t.Rings), func() func(int) {
		c := t.newCutter()
		return func(m int) {
			for i, pair := range raw.Responses {
				if raw.Loudspeakers[i] == m {
					s := Snapshot{azimuth: raw.Directions[i].Azimuth}
					c.cut(&s, m, pair[hrir.Left], pair[hrir.Right])
					t.Rings[m] = append(t.Rings[m], s)
				}
			}
		}
	})
	t.screen()
	t.trim()
	return t
}

// lay adds an empty snapshot for each sweep that plays some frequency within a span, and returns their starts.
func (t *Turn) lay(span identify.Span) (starts []int64) {
	period := int64(t.Sweep.period)
	earliest, latest := int64(slices.Min(t.Sweep.delays)), int64(slices.Max(t.Sweep.delays))
	for m, l := range t.Take.Loudspeakers {
		origin, first := t.Take.Latency+int64(m*t.Take.Taps+l.SlotShift), span.First-latest
		if ring := t.Rings[m]; len(ring) > 0 {
			first = max(first, ring[len(ring)-1].Start+1)
		}
		for start := first + ((origin-first)%period+period)%period; start+earliest < span.End; start += period {
			t.Rings[m], starts = append(t.Rings[m], Snapshot{Start: start}), append(starts, start)
		}
	}
	return starts
}

// fill deconvolves the recording by overlap and save, and cuts out the snapshots that start from first to last.
func (t *Turn) fill(ctx context.Context, first, last int64) error {
	inverse, lead := t.Sweep.inverse()
	n := dsp.FastLength(4 * len(inverse))
	filter := dsp.NewFFT(n).Forward(nil, dsp.Resized(inverse, n))
	hop := int64(n - len(inverse) - t.Take.Taps)
	return parallel.Do(ctx, int((last-first)/hop)+1, func() func(int) error {
		fft, bins, c := dsp.NewFFT(n), make([]complex128, len(filter)), t.newCutter()
		heard, responses := identify.Samples{make([]float32, n), make([]float32, n)}, [2][]float64{make([]float64, n), make([]float64, n)}
		return func(block int) error {
			from := first + int64(block)*hop
			if err := read(heard, t.Take, from+int64(lead)); err != nil {
				return err
			}
			for ear, response := range responses {
				for k, v := range heard[ear] {
					response[k] = float64(v)
				}
				for k, v := range fft.Forward(bins, response) {
					bins[k] = v * cmplx.Conj(filter[k])
				}
				fft.Inverse(response, bins)
			}
			for m, ring := range t.Rings {
				for i := range ring {
					if at := ring[i].Start - from; at >= 0 && at < hop {
						c.cut(&ring[i], m, responses[0][at:][:t.Take.Taps], responses[1][at:][:t.Take.Taps])
					}
				}
			}
			return nil
		}
	})
}

// Bins is the number of each snapshot's bins, from 0 Hz to half the sample rate.
func (t *Turn) Bins() int { return t.Division.Len()/2 + 1 }

// Hertz is the frequency of a bin, or of a place between two.
func (t *Turn) Hertz(bin float64) float64 { return bin * t.Take.SampleRate / float64(t.Division.Len()) }

// Frame is when the ears heard a bin of a snapshot.
func (t *Turn) Frame(s *Snapshot, bin float64) float64 {
	return float64(s.Start) + t.Sweep.Delay(bin/float64(t.Division.Len())) + float64(t.Division.Delay())
}

// Azimuth is that of loudspeaker m, in radians, when the ears heard a bin of its snapshot.
func (t *Turn) Azimuth(m int, s *Snapshot, bin float64) float64 {
	if t.Sweep == nil {
		return s.azimuth * math.Pi / 180
	}
	return (t.Take.Azimuth(t.Frame(s, bin)) + t.Take.Loudspeakers[m].AzimuthOffset) * math.Pi / 180
}

// Heard reports whether a snapshot's bins from first to last lie within sound frames.
func (t *Turn) Heard(s *Snapshot, first, last int) bool {
	if t.Sweep == nil {
		return true
	}
	// A window's main lobe and first side lobe reach this many bins, and a sweep dwells on a frequency for about √period samples.
	const reach = 3
	from, to := t.Frame(s, float64(first-reach)), t.Frame(s, float64(last+reach))
	dwell := 2 * math.Sqrt(float64(t.Sweep.period))
	return slices.ContainsFunc(t.Sound, func(sound identify.Span) bool {
		return float64(sound.First) <= min(from, to)-dwell && max(from, to)+dwell <= float64(sound.End)
	})
}
