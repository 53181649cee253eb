package static

import (
	"math"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// In seconds.
const (
	// longestFlight is that of a loudspeaker 14 m away.
	longestFlight = 40e-3
	// slack is how far the sound may pass from when it should, for a head that sits off the centre and has ear canals.
	slack = 0.4e-3
	// slightSpread is what distances that nobody wrote down may account for.
	slightSpread = 3e-3
)

const speedOfSound = 343 // m/s

// loudspeaker is what takes share that were played from one place.
type loudspeaker struct {
	record.Loudspeaker
	reference *recording
}

// arrival is the whole sample at which a reference's sound came.
func (r *recording) arrival() float64 { return math.Round((r.onsets[0] + r.onsets[1]) / 2) }

// schedule times the takes.
type schedule struct {
	*Import
	loudspeakers []loudspeaker
	stored       []storedTake
	// looped is each take's latency by the loopback, and 0 without one. The times below are counted from it.
	looped []float64
	timing still.Timing
	// earliest is the first onset in any ear.
	earliest float64
}

func (in *Import) schedule() *schedule {
	s := &schedule{Import: in, looped: loopbacks(in.takes), earliest: math.Inf(1)}
	numbers := map[loudspeaker]int{}
	var arrivals []still.Arrival
	var flights []float64
	for i, t := range in.takes {
		d := t.Direction
		l := loudspeaker{record.Loudspeaker{Elevation: d.Elevation, Distance: d.Distance}, t.reference}
		if _, known := numbers[l]; !known {
			numbers[l] = len(flights)
			s.loudspeakers, flights = append(s.loudspeakers, l), append(flights, math.Round(l.flight(in.rate)))
		}
		onsets := [2]float64{t.onsets[0] - s.looped[i], t.onsets[1] - s.looped[i]}
		s.earliest = min(s.earliest, onsets[0], onsets[1])
		arrivals = append(arrivals, still.Arrival{Towards: sphere.At(d.Azimuth, d.Elevation), Onsets: onsets, Loudspeaker: numbers[l]})
		s.stored = append(s.stored, storedTake{File: t.Name(), Direction: d, Loudspeaker: numbers[l], First: t.first})
	}
	s.timing = still.Time(arrivals, flights, in.rate)
	s.settle()
	s.judge()
	return s
}

func (l loudspeaker) flight(rate float64) float64 {
	switch r := l.reference; {
	case r == nil:
		return l.Distance / speedOfSound * rate
	case r.looped != nil:
		return r.arrival() - *r.looped
	default:
		return r.arrival()
	}
}

// loopbacks keeps fractions of a sample only where they differ between the takes. A take whose loopback failed gets the median.
func loopbacks(takes []*take) []float64 {
	const exact = 0.05 // samples
	var heard []float64
	for _, t := range takes {
		if t.looped != nil {
			heard = append(heard, *t.looped)
		}
	}
	times := slices.Repeat([]float64{math.Round(dsp.Median(heard))}, len(takes))
	for i, t := range takes {
		if t.looped != nil {
			times[i] = *t.looped - math.Remainder(heard[0], 1)
		}
		if math.Abs(math.Remainder(times[i], 1)) < exact {
			times[i] = math.Round(times[i])
		}
	}
	return times
}

func spread(times []float64) float64 { return slices.Max(times) - slices.Min(times) }

// given is the user's latency, unless a loopback shows that there is no one latency.
func (s *schedule) given() (latency float64, ok bool) {
	if s.options.Latency == nil || spread(s.looped) >= 1 {
		return 0, false
	}
	return float64(*s.options.Latency) - math.Round(s.looped[0]), true
}

// holds reports whether responses that start at a time would hold the sound of every take.
func (s *schedule) holds(start float64) bool {
	return s.earliest > start-1 && slices.Max(s.timing.Passed) <= start+longestFlight*s.rate
}

// settle gives each take its times. They are whole samples wherever they may be, so that nothing is interpolated.
func (s *schedule) settle() {
	given, isGiven := s.given()
	passed := s.timing.Passed
	var starts []float64 // the latencies that come into question, the surest first
	if isGiven {
		starts = append(starts, given)
	}
	if s.excitation == nil || slices.ContainsFunc(s.takes, func(t *take) bool { return t.looped != nil }) {
		starts = append(starts, 0)
	}
	shift := 0.0
	if found := s.timing.Latency; found != nil && s.loudspeakers[0].reference != nil {
		latency := math.Round(*found)
		for _, known := range []float64{0, given} {
			if math.Abs(*found-known) < slack*s.rate {
				latency = known
			}
		}
		shift = latency - *found
		if !s.loudspeakers[0].reference.centre {
			starts = append(starts, latency)
		}
	}
	before := float64(lead(s.rate, s.fewestTaps()))
	if s.timing.Strays == nil && spread(passed) < longestFlight/2*s.rate || spread(passed) < slightSpread*s.rate {
		starts = append(starts, math.Floor(min(slices.Min(passed)-before, s.earliest)))
	}
	common := slices.IndexFunc(starts, s.holds)
	for i := range s.stored {
		t, own := &s.stored[i], passed[i]+shift
		if _, strays := slices.BinarySearch(s.timing.Strays, i); !strays {
			own = math.Round(own)
		}
		t.Passed, t.Latency = s.looped[i]+own, s.looped[i]+own-before
		if common >= 0 {
			t.Latency = s.looped[i] + starts[common]
		}
	}
}

// fewestTaps is the length that was asked for, or else one that holds the longest window.
func (s *schedule) fewestTaps() int {
	const window = 14e-3 // s, with the lead
	if s.options.Taps > 0 {
		return s.options.Taps
	}
	return int(window * s.rate)
}

// taps is the length that was asked for, or else a power of two that also holds the flight.
func (s *schedule) taps() int {
	if s.options.Taps > 0 {
		return s.options.Taps
	}
	flight := 0.0
	for _, t := range s.stored {
		flight = max(flight, t.Passed-t.Latency-float64(lead(s.rate, s.fewestTaps())))
	}
	return 1 << int(math.Ceil(math.Log2(flight+float64(s.fewestTaps()))))
}

func (s *schedule) latency() int64 {
	latencies := make([]float64, len(s.stored))
	for i, t := range s.stored {
		latencies[i] = t.Latency
	}
	return int64(math.Round(dsp.Median(latencies)))
}

func (s *schedule) judge() {
	add := func(f verdict.Finding) { s.findings = append(s.findings, f) }
	if spread(s.looped) >= 1 {
		add(finding.LatencyVaries.At(verdict.Good,
			"The latency differs by %.0f samples from file to file. The loopback gives each its own, so nothing is lost.", spread(s.looped)))
	}
	const lost = "The ITD, the ILD and the spectra are kept. What is lost is the time of arrival that both ears share, " +
		"and with it the head's position off the centre. A loopback channel would keep that."
	var strays []string
	for _, i := range s.timing.Strays {
		strays = append(strays, s.stored[i].File)
	}
	given, isGiven := s.given()
	switch {
	case len(strays) == len(s.stored):
		add(finding.LatencyVaries.At(verdict.Good, "The latency, or the distance, differs by up to %.0f samples from file to file, "+
			"so each is timed by its own sound. "+lost, spread(s.timing.Passed)))
	case strays != nil:
		add(finding.LatencyVaries.At(verdict.Good, "The latency of %s differs from that of the other files, so there it is found "+
			"from the sound itself. "+lost, listed(strays, 10)))
	case isGiven && !s.holds(given):
		add(finding.WrongLatency.At(verdict.Doubtful, "With a latency of %d samples the responses would not hold the sound, which first "+
			"comes after %.0f. A latency of %d is used instead; leave --latency out.", *s.options.Latency, s.earliest+s.looped[0], s.latency()))
	}
}
