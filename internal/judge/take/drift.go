package take

import (
	"context"
	"math"
	"sort"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/verdict"
)

// findDrift takes the best evidence of clock drift that there is, and corrects or refuses it. It
// returns how the turn closes, which is the best evidence without a loopback.
func (j *judge) findDrift(ctx context.Context) (seam, error) {
	seconds := j.recordedSeconds()
	j.Drift = record.Drift{PPM: j.roughPPM, Uncertainty: 1e6 * plainDriftSeconds / seconds, From: gauge.DriftFromTurn}
	var rough float64
	if gauge.Significant(j.Drift) && math.Abs(j.roughPPM) < 10*gauge.GreatestDrift {
		rough = j.roughPPM
		j.Resampling = &record.Resampling{PPM: rough, Anchor: j.options.LatencyFrame}
	}
	consider := func(d record.Drift) {
		if d.From != "" && d.Uncertainty < j.Drift.Uncertainty {
			j.Drift = d
		}
	}
	refined := func(d record.Drift) record.Drift {
		d.PPM += rough + 1e-6*rough*d.PPM
		return d
	}
	t, err := j.repaired(j.recorded.Take)
	if err != nil {
		return seam{}, err
	}
	l := t.Lens(ctx)
	s := t.seam(l)
	if err := l.Err(); err != nil {
		return s, err
	}
	consider(refined(s.drift))
	if j.options.Check != nil {
		consider(j.options.Check.Drift)
	}
	if j.loopbackHeard {
		t, err = j.repaired(j.loopback())
		if err != nil {
			return s, err
		}
		l = t.Lens(ctx)
		if d := t.wiredDrift(l); d.From != "" {
			j.Drift = refined(d)
		}
	}
	j.judgeDrift(seconds)
	return s, l.Err()
}

func (j *judge) recordedSeconds() float64 {
	return j.recorded.Seconds(stretch.Length(j.recorded.Usable))
}

// plainDrift reports whether a drift adds up to more than a head's motion could, in so many seconds.
func plainDrift(d record.Drift, seconds float64) bool {
	return 1e-6*math.Abs(d.PPM)*seconds > plainDriftSeconds
}

// swaySeconds is how much later a person who sways by 1° may hear the end of a turn than its start: 1 cm of flight.
// A drift that does no more is no worse than that, and is left alone unless a loopback shows it.
const swaySeconds = 30e-6

func (j *judge) judgeDrift(seconds float64) {
	j.Resampling = nil
	maybeSway := j.Drift.From != gauge.DriftFromLoopback && 1e-6*math.Abs(j.Drift.PPM)*seconds < swaySeconds
	if !gauge.Significant(j.Drift) || maybeSway {
		return
	}
	f := gauge.DriftFinding(j.Drift, "The take is resampled")
	// What may be left of the drift at the turn's end, in seconds; 0.1 ms is 3 cm of flight.
	if left := 1e-6 * j.Drift.Uncertainty * seconds; f.Level == verdict.Good && left > 0.1e-3 {
		f = finding.ClockDrift.At(verdict.Doubtful,
			"Recording runs about %+.0f ppm from playing. "+
				"The take is resampled, but without a full turn or a loopback its timing may be up to %.1f ms off. "+
				"Use one interface for both, or lock their clocks.", j.Drift.PPM, 1e3*left)
	}
	j.Findings = append(j.Findings, f)
	if math.Abs(j.Drift.PPM) < 10*gauge.GreatestDrift {
		j.Resampling = &record.Resampling{PPM: j.Drift.PPM, Anchor: j.options.LatencyFrame}
	}
}

// ends are the first and the last frame around which nothing within reach is masked.
func (t *turn) ends(reach int64) (first, last int64, found bool) {
	first, last = t.Usable.First+reach+1, t.Usable.End-reach
	for first < last && !t.sound(first, reach, 0) {
		first += reach/8 + 1
	}
	for first < last && !t.sound(last, reach, 0) {
		last -= reach/8 + 1
	}
	return first, last, last-first > 2*reach
}

// wiredDrift compares both ends of a loopback's recording.
func (t *turn) wiredDrift(l lens.Lens) record.Drift {
	first, last, found := t.ends(l.Reach())
	if !found {
		return record.Drift{}
	}
	lag, likeness := t.comparer(l)(first, last)
	if likeness < 0.8 {
		return record.Drift{}
	}
	frames := float64(last - first)
	return record.Drift{PPM: 1e6 * lag / frames, Uncertainty: 1e6 * (0.02 + (1 - likeness)) / frames, From: gauge.DriftFromLoopback}
}

// comparer returns a function that gives the mean over the ears of how much later the responses
// are at one frame than at another, and of how alike they are.
func (t *turn) comparer(l lens.Lens) func(earlier, later int64) (lag, likeness float64) {
	finder := gauge.NewLagFinder(l.Size(), t.SampleRate)
	reach := min(t.Taps/2, gauge.FramesIn(3*plainDriftSeconds, t.SampleRate))
	return func(earlier, later int64) (lag, likeness float64) {
		a, b := t.withoutTones(l.View(earlier)), t.withoutTones(l.View(later))
		var ears float64
		for ear := range a {
			// A silent ear is not alike to anything.
			if d, alike := finder.Lag(a[ear], b[ear], 0, reach); alike > 0 {
				lag, likeness, ears = lag+d, likeness+alike, ears+1
			}
		}
		return lag / max(1, ears), likeness / max(1, ears)
	}
}

// withoutTones clears, in place, the bins that stand far above the rest. A motor's whine would decide a comparison alone.
func (t *turn) withoutTones(view gauge.Spectra) gauge.Spectra {
	const standsOut = 20 // in power; the loudspeakers' chance sums seldom do
	for _, bins := range view {
		bin := func(hz float64) int { return min(len(bins)-1, int(2*hz/t.SampleRate*float64(len(bins)-1))) }
		var powers []float64
		for _, v := range bins[bin(gauge.TimingBand.Low) : bin(gauge.TimingBand.High)+1] {
			powers = append(powers, dsp.BinPower(v))
		}
		// Half of an odd sequence's bins are empty.
		most := standsOut * dsp.QuantileInPlace(powers, 0.75)
		for f, v := range bins {
			if dsp.BinPower(v) > most {
				bins[f] = 0
			}
		}
	}
	return view
}

// seam is how the end of a turn meets its start.
type seam struct {
	open bool // they are further apart than the angle log says
	// slightly is set if they differ no more than a sway of 1° makes them.
	slightly bool
	drift    record.Drift
}

const (
	// seamTolerance and widestSeam are in degrees. Across a wider gap the ends are not compared.
	seamTolerance = 5
	widestSeam    = 20
)

// seam compares views a turn apart. If the take is a little short of that, the lag that the head's
// own motion adds across the gap is taken from as wide a stretch on either side of it.
func (t *turn) seam(l lens.Lens) (s seam) {
	first, last, found := t.ends(l.Reach())
	if !found {
		return s
	}
	sense := math.Copysign(1, t.Sweep())
	angle := func(frame int64) float64 { return sense * t.Azimuth(float64(frame)) }
	frameAt := func(degrees float64) int64 {
		return first + int64(sort.Search(int(last-first), func(k int) bool { return angle(first+int64(k)) >= degrees }))
	}
	gap := 360 - (angle(last) - angle(first))
	if gap > widestSeam {
		return s
	}
	compare := t.comparer(l)
	// Of several pairs the most alike is taken, since a cough may spoil one.
	pair := identify.Span{First: first, End: last}
	lag, likeness := compare(first, last)
	if gap < 0 {
		likeness = 0
		const pairs = 5
		for i := range pairs {
			degrees := angle(first) - gap*(float64(i)+0.5)/pairs
			a, b := frameAt(degrees), frameAt(degrees+360)
			if d, alike := compare(a, b); alike > likeness && t.sound(a, l.Reach(), 0) && t.sound(b, l.Reach(), 0) {
				pair, lag, likeness = identify.Span{First: a, End: b}, d, alike
			}
		}
		gap = 0
	}
	beside := func(degrees float64) (lag, likeness, frames float64) {
		after, before := frameAt(angle(pair.First)+degrees), frameAt(angle(pair.End)-degrees)
		lagAfter, likeAfter := compare(pair.First, after)
		lagBefore, likeBefore := compare(before, pair.End)
		return (lagAfter + lagBefore) / 2, min(likeAfter, likeBefore), float64(after-pair.First+pair.End-before) / 2
	}
	// Views that share frames share their noise too.
	apart := max(gap+seamTolerance, 2*t.Speed*t.Seconds(l.Reach()))
	_, usual, _ := beside(apart)
	s.open = likeness > 0 && 1-likeness > 1.25*(1-usual)+0.003
	const swayedLikeness = 0.96
	s.slightly = likeness > swayedLikeness
	if s.open || likeness < 0.6 {
		return s
	}
	frames := float64(stretch.Length(pair))
	if gap > 0 {
		across, _, more := beside(gap)
		lag, frames = lag+across, frames+more
	}
	doubt := (2e-6+0.6e-6*gap)*t.SampleRate + 2*(1-likeness)
	s.drift = record.Drift{PPM: 1e6 * lag / frames, Uncertainty: 1e6 * doubt / frames, From: gauge.DriftFromTurn}
	return s
}
