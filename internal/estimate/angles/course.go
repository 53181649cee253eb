// Package angles turns the logs of a stored session into the azimuth at each frame.
package angles

import (
	"fmt"
	"math"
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
	// Track is the table's angle, counter-clockwise, against seconds of the recording.
	Track *turntable.Track
	// Usable is where the angle is known, the sound was steady and the table was at full speed.
	Usable identify.Span
	// Unknown lists the spans in which the log has too long a gap.
	Unknown  []identify.Span
	Findings verdict.Findings

	rate float64
	// sway is the head's yaw against the table in degrees, at swayRate from 0 s on; nil for none.
	sway []float64
}

// Azimuth is the source's, as identify.Take wants it.
func (c *Course) Azimuth(frame float64) float64 {
	return turntable.SourceAzimuth(c.Track.At(frame/c.rate) + c.swayAt(frame/c.rate))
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
	manual := m.Turn != nil && m.Turn.Manual
	if manual {
		readings, c.Findings, err = turntable.FreeRun{
			Start: readings[0].Seconds, End: readings[len(readings)-1].Seconds,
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
	if !manual {
		c.findGaps(readings)
		c.judgeScatter()
	}
	if indexed && !manual {
		var findings verdict.Findings
		c.Track, _, findings = c.Track.AlignedToIndex(pulses, m.Turn.IndexAngle)
		c.Findings = append(c.Findings, findings...)
	}
	if c.Usable.First >= c.Usable.End {
		return nil, sessiondir.ErrNoTurn
	}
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

func (c *Course) frame(seconds float64) int64 { return int64(math.Round(seconds * c.rate)) }

func (c *Course) findUsable(m *sessiondir.Manifest, readings []turntable.Reading) {
	first, last := c.Track.Span()
	// A log ends up to one interval before its recording does, and the curve is good that far.
	reach := min(usualInterval(readings), 1)
	c.Usable = identify.Span{First: max(c.frame(first-reach), m.Steady.First), End: c.frame(last + reach)}
	if m.Steady.End > 0 {
		c.Usable.End = min(c.Usable.End, m.Steady.End)
	}
	if t := m.Turn; t != nil && !t.Manual && c.Usable.First < c.Usable.End {
		passing := func(angle float64) int64 {
			return c.Usable.First + int64(sort.Search(int(c.Usable.End-c.Usable.First), func(k int) bool {
				return (c.Track.At(float64(c.Usable.First+int64(k))/c.rate)-angle)*(t.To-t.From) >= 0
			}))
		}
		c.Usable = identify.Span{First: passing(t.From), End: passing(t.To)}
	}
}

func (c *Course) findGaps(readings []turntable.Reading) {
	longest := max(longestGapSeconds, longestGapIntervals*usualInterval(readings))
	for i := 1; i < len(readings); i++ {
		from, to := readings[i-1], readings[i]
		gap := identify.Span{First: c.frame(from.Seconds), End: c.frame(to.Seconds)}
		if to.Seconds-from.Seconds > longest && gap.End > c.Usable.First && gap.First < c.Usable.End {
			c.Unknown = append(c.Unknown, gap)
			c.Findings = append(c.Findings, finding.AnglesMissing.At(verdict.Doubtful,
				"The angle log has no reading from %.1f s to %.1f s, so that stretch is left out. Check the link to the table.", from.Seconds, to.Seconds))
		}
	}
}

func (c *Course) judgeScatter() {
	if c.Track.ResidualRMS > mostScatter {
		c.Findings = append(c.Findings, finding.AnglesScattered.At(verdict.Doubtful,
			"The logged angles scatter by %.1f° about a smooth curve. Check the link to the table, and the log's time stamps.", c.Track.ResidualRMS))
	}
}
