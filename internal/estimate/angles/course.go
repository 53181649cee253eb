// Package angles turns the logs of a stored session into the azimuth at each frame.
package angles

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
	"hrtfrig/verdict"
)

const (
	// A log's gap is bridged unless it is this long, in seconds and in its usual intervals.
	longestGapSeconds   = 2
	longestGapIntervals = 5
	// mostScatter is that of a log in whole degrees, and a little more.
	mostScatter = 0.5 // degrees RMS
)

// Course is the table's motion on the recording's clock.
type Course struct {
	// Track is the table's angle, counter-clockwise, against seconds since the recording began,
	// those of any stall included. In a session it ends with the first pass.
	Track *turntable.Track
	// Usable is where the angle is known, the sound was steady and the table was at full speed, in the first pass.
	Usable identify.Span
	// Passes are Usable, and then the like for each time that the table turned round and came back.
	Passes []identify.Span
	// Unknown lists the spans in which the log has too long a gap.
	Unknown  []identify.Span
	Findings verdict.Findings

	rate float64
	time timeline
	// back, plus backShift degrees, takes over from Track at turned seconds; nil for none.
	back              *turntable.Track
	backShift, turned float64
	// sway is the head's yaw against the table in degrees, at swayRate from 0 s on; nil for none.
	sway []float64
}

// Azimuth is the source's, as identify.Take wants it.
func (c *Course) Azimuth(frame float64) float64 {
	return turntable.SourceAzimuth(c.Angle(frame) + c.swayAt(frame/c.rate))
}

// Angle is the table's at a frame of the recording, in any pass.
func (c *Course) Angle(frame float64) float64 {
	seconds := c.time.seconds(frame)
	if c.back != nil && seconds > c.turned {
		return c.back.At(seconds) + c.backShift
	}
	return c.Track.At(seconds)
}

// Fit fits a curve to the angle log of a part, counting from 1, and ties it to the index pulses.
func Fit(f *sessiondir.Folder, part int) (*Course, error) {
	path := f.File(sessiondir.PartName(sessiondir.AnglesFile, part))
	readings, err := sessiondir.ReadAngles(path)
	if err != nil {
		return nil, err
	}
	for i := range readings {
		readings[i].Degrees = turntable.SourceAzimuth(readings[i].Degrees) // which is its own inverse
	}
	m := &f.Manifest
	pulses, indexed, err := indexPulses(f, part)
	if err != nil {
		return nil, err
	}
	c := &Course{rate: m.SampleRate}
	var unsure []identify.Span
	c.time, unsure = throughStalls(f, m.Stalls, readings)
	for i, seconds := range pulses {
		pulses[i] = c.time.seconds(seconds * c.rate)
	}
	var back []turntable.Reading
	if m.Secured() {
		c.turned = c.time.seconds(float64(m.Turn.Back.First))
		back = slices.DeleteFunc(slices.Clone(readings), func(r turntable.Reading) bool { return r.Seconds <= c.turned })
		readings = slices.DeleteFunc(readings, func(r turntable.Reading) bool { return r.Seconds > c.turned })
	}
	manual := m.Turn != nil && m.Turn.Manual
	if manual && len(readings) > 0 {
		readings, c.Findings, err = turntable.FreeRun{
			Start:      readings[0].Seconds - math.Abs(readings[0].Degrees)/360*m.Turn.Revolution, // the operator's mark
			End:        readings[len(readings)-1].Seconds,
			Revolution: revolution(m.Turn), Clockwise: m.Turn.To < m.Turn.From,
			Indexed: indexed, Pulses: pulses, IndexAngle: m.Turn.IndexAngle,
		}.Readings()
	}
	if err == nil {
		c.Track, err = turntable.FitTrack(readings)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	c.findUsable(m, readings)
	c.Passes = []identify.Span{c.Usable}
	if !manual {
		c.findGaps(readings)
		c.judgeScatter()
	}
	var shift float64
	if indexed && !manual {
		var findings verdict.Findings
		c.Track, shift, findings = c.Track.AlignedToIndex(pulses, m.Turn.IndexAngle)
		c.Findings = append(c.Findings, findings...)
	}
	if c.Usable.First >= c.Usable.End {
		return nil, sessiondir.ErrNoTurn
	}
	switch {
	case m.Secured():
		c.addWayBack(m, back, shift)
	case m.Turn == nil:
		c.splitAtReversals(m.Frames)
	}
	c.Unknown = append(c.Unknown, unsure...)
	if m.Tracker != nil {
		return c, c.followHead(f)
	}
	return c, nil
}

func revolution(t *sessiondir.Turn) time.Duration {
	return time.Duration(t.Revolution * float64(time.Second))
}

func indexPulses(f *sessiondir.Folder, part int) (pulses []float64, indexed bool, err error) {
	if f.Manifest.Turn == nil {
		return nil, false, nil
	}
	index, err := f.SpareChannel(sessiondir.IndexChannel, part)
	if index == nil {
		return nil, false, err
	}
	defer index.Close()
	finder := turntable.NewPulseFinder(f.Manifest.SampleRate, revolution(f.Manifest.Turn))
	const block = 1 << 16
	samples := make([]float32, block)
	for first := int64(0); first < index.Frames(); first += block {
		n := min(block, index.Frames()-first)
		if err := index.ReadAt(samples[:n], samples[:n], first); err != nil {
			return nil, false, err
		}
		finder.Write(samples[:n])
	}
	return finder.Pulses(), true, nil
}

func usualInterval(readings []turntable.Reading) float64 {
	var intervals []float64
	for i := 1; i < len(readings); i++ {
		if d := readings[i].Seconds - readings[i-1].Seconds; d > 0 {
			intervals = append(intervals, d)
		}
	}
	if len(intervals) == 0 {
		return 0
	}
	return dsp.Median(intervals)
}

func (c *Course) frame(seconds float64) int64 { return c.time.frame(seconds) }

func (c *Course) at(track *turntable.Track, frame int64) float64 {
	return track.At(c.time.seconds(float64(frame)))
}

func (c *Course) findUsable(m *sessiondir.Manifest, readings []turntable.Reading) {
	first, last := c.Track.Span()
	// A log ends up to one interval before its recording does, and the curve is good that far.
	reach := min(usualInterval(readings), 1)
	c.Usable = identify.Span{First: max(c.frame(first-reach), m.Steady.First), End: c.frame(last + reach)}
	if m.Steady.End > 0 {
		c.Usable.End = min(c.Usable.End, m.Steady.End)
	}
	if t := m.Turn; t != nil && !t.Manual {
		c.Usable = c.between(c.Track, c.Usable, t.From, t.To)
	}
}

// between is the part of a span in which a table that turns one way goes from one angle to another.
func (c *Course) between(track *turntable.Track, span identify.Span, from, to float64) identify.Span {
	if span.First >= span.End {
		return span
	}
	passing := func(angle float64) int64 {
		return span.First + int64(sort.Search(int(span.End-span.First), func(k int) bool {
			return (c.at(track, span.First+int64(k))-angle)*(to-from) >= 0
		}))
	}
	return identify.Span{First: passing(from), End: passing(to)}
}

// gaps are the stretches without a reading that touch a span, and are too long to bridge.
func (c *Course) gaps(readings []turntable.Reading, span identify.Span) (gaps []identify.Span) {
	longest := max(longestGapSeconds, longestGapIntervals*usualInterval(readings))
	for i := 1; i < len(readings); i++ {
		from, to := readings[i-1].Seconds, readings[i].Seconds
		gap := identify.Span{First: c.frame(from), End: c.frame(to)}
		if to-from > longest && gap.End > span.First && gap.First < span.End {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

func (c *Course) findGaps(readings []turntable.Reading) {
	c.Unknown = c.gaps(readings, c.Usable)
	for _, gap := range c.Unknown {
		c.Findings = append(c.Findings, finding.AnglesMissing.At(verdict.Doubtful,
			"The angle log has no reading from %.1f s to %.1f s, so that stretch is left out. Check the link to the table.",
			float64(gap.First)/c.rate, float64(gap.End)/c.rate))
	}
}

func (c *Course) judgeScatter() {
	if c.Track.ResidualRMS > mostScatter {
		c.Findings = append(c.Findings, finding.AnglesScattered.At(verdict.Doubtful,
			"The logged angles scatter by %.1f° about a smooth curve. Check the link to the table, and the log's time stamps.",
			c.Track.ResidualRMS))
	}
}
