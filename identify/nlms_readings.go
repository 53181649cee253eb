package identify

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"hrtfrig/hrir"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// bridgedDegrees is the widest masked sector across which the filter may coast.
const bridgedDegrees = 5

// azimuthPass is a time at which the filter holds the response for an azimuth.
type azimuthPass struct {
	frame   int64 // the filter has taken in the frames before this one
	quality passQuality
	// known is the share of its settling time that the filter has had.
	known float64
}

// passQuality ranks passes, the worst first.
type passQuality int

const (
	passMissing   passQuality = iota
	passUnsettled             // soon after the start or a gap, or too near the end to make up for the lag
	passNearby                // the path ended just short of the azimuth
	passBridged               // soon after a short mask
	passClean
)

func (p azimuthPass) beats(other azimuthPass) bool {
	return cmp.Or(cmp.Compare(p.quality, other.quality), cmp.Compare(p.known, other.known), cmp.Compare(p.frame, other.frame)) > 0
}

// passFinder chooses when to read the filter.
type passFinder struct {
	*adaptation
	path azimuthPath
	// stretches are the spans, joined across the masks that are bridged.
	stretches []Span
}

func (a *adaptation) newPassFinder() (*passFinder, error) {
	path, err := traceAzimuth(a.take)
	if err != nil {
		return nil, err
	}
	stretches := []Span{a.spans[0]}
	for _, span := range a.spans[1:] {
		last := &stretches[len(stretches)-1]
		if low, high := path.extent(Span{First: last.End, End: span.First}); high-low <= bridgedDegrees {
			last.End = span.End
		} else {
			stretches = append(stretches, span)
		}
	}
	return &passFinder{a, path, stretches}, nil
}

// best gives the last of the best passes of each azimuth, for a loudspeaker with the given offset.
func (f *passFinder) best(azimuths []float64, offset float64, compensateLag bool) []azimuthPass {
	best := make([]azimuthPass, len(azimuths))
	f.path.passes(azimuths, offset, func(a int, frame int64, near bool) {
		if pass := f.judge(frame, near, compensateLag); pass.beats(best[a]) {
			best[a] = pass
		}
	})
	return best
}

func (f *passFinder) judge(frame int64, near, compensateLag bool) azimuthPass {
	stretch := lastSpanFrom(f.stretches, frame)
	if frame >= stretch.End {
		return azimuthPass{}
	}
	if compensateLag {
		frame += f.lag
	}
	pass := azimuthPass{frame: min(frame, stretch.End)}
	pass.known = min(1, float64(pass.frame-stretch.First)/float64(f.settling))
	switch span := lastSpanFrom(f.spans, pass.frame); {
	case pass.known < 1 || frame > stretch.End:
		pass.quality = passUnsettled
	case near:
		pass.quality = passNearby
	case pass.frame > span.End || pass.frame-span.First < f.settling:
		pass.quality = passBridged
	default:
		pass.quality = passClean
	}
	return pass
}

// lastSpanFrom is the last of the ordered spans that starts no later than frame, or the zero Span.
func lastSpanFrom(spans []Span, frame int64) Span {
	if i := sort.Search(len(spans), func(i int) bool { return spans[i].First > frame }); i > 0 {
		return spans[i-1]
	}
	return Span{}
}

// filterReading takes the response of loudspeaker m at azimuth a from the filter before a frame.
type filterReading struct {
	frame int64
	m, a  int
}

// readingPlan is the set to be filled and, in order of time, the readings that fill it.
type readingPlan struct {
	grid     *grid
	path     azimuthPath
	readings []filterReading
	covered  *Sector
	findings verdict.Findings
}

func (a *adaptation) planReadings(options Options) (*readingPlan, error) {
	finder, err := a.newPassFinder()
	if err != nil {
		return nil, err
	}
	plan := &readingPlan{grid: newGrid(a.take, options.AzimuthStep), path: finder.path}
	azimuths := plan.grid.azimuths
	byOffset := map[float64][]azimuthPass{}
	var missing, unsettled string
	for m, l := range a.take.Loudspeakers {
		passes, found := byOffset[l.AzimuthOffset]
		if !found {
			passes = finder.best(azimuths, l.AzimuthOffset, options.CompensateLag)
			byOffset[l.AzimuthOffset] = passes
			missing = cmp.Or(missing, nameAzimuthsOfQuality(azimuths, passes, passMissing, m))
			unsettled = cmp.Or(unsettled, nameAzimuthsOfQuality(azimuths, passes, passUnsettled, m))
		}
		for i, pass := range passes {
			if pass.quality != passMissing {
				plan.readings = append(plan.readings, filterReading{pass.frame, m, i})
			}
		}
	}
	slices.SortStableFunc(plan.readings, func(x, y filterReading) int { return cmp.Compare(x.frame, y.frame) })
	if missing != "" {
		if !options.Partial || len(plan.readings) == 0 {
			return nil, fmt.Errorf("the usable recording does not cover %s: record a whole turn without gaps", missing)
		}
		if low, high := finder.path.extent(a.take.Usable); high-low < 360 {
			plan.covered = &Sector{wrapDegrees(low), wrapDegrees(high)}
		}
		plan.findings = append(plan.findings, finding.PartialTurn.At(verdict.Doubtful,
			"the usable recording does not cover %s, which the result leaves out", missing))
	}
	if unsettled != "" {
		plan.findings = append(plan.findings, finding.NotConverged.At(verdict.Doubtful,
			"NLMS had not converged at %s: record %.2g s more than a whole turn, or use the method auto",
			unsettled, float64(a.settling)/a.take.SampleRate))
	}
	return plan, nil
}

func nameAzimuthsOfQuality(azimuths []float64, passes []azimuthPass, quality passQuality, m int) string {
	runs := nameAzimuthRuns(azimuths, func(a int) bool { return passes[a].quality == quality })
	if runs == "" {
		return ""
	}
	return fmt.Sprintf("azimuth %s (as seen for loudspeaker %d)", runs, m+1)
}

// read does the readings that share the first one's frame, and returns the rest.
func (p *readingPlan) read(readings []filterReading, ear int, long []float64) []filterReading {
	for frame := readings[0].frame; len(readings) > 0 && readings[0].frame == frame; readings = readings[1:] {
		p.grid.fill(readings[0].m, readings[0].a, ear, long)
	}
	return readings
}

// coveredSet is the set without the directions that were never read.
func (p *readingPlan) coveredSet() *hrir.Set {
	all := p.grid.set
	if len(p.readings) == len(all.Directions) {
		return all
	}
	var kept []int
	for _, r := range p.readings {
		kept = append(kept, p.grid.index(r.m, r.a))
	}
	slices.Sort(kept)
	set := hrir.NewSet(all.SampleRate, nil, 0)
	for _, i := range kept {
		set.Directions = append(set.Directions, all.Directions[i])
		set.Responses = append(set.Responses, all.Responses[i])
		set.Loudspeakers = append(set.Loudspeakers, all.Loudspeakers[i])
	}
	return set
}
