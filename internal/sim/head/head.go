// Package head holds the heads that the simulator measures: the truth against which results are scored.
package head

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/rig"
)

// Head is a pair of responses for every direction. It is safe for concurrent use, and its fields
// must not be changed.
type Head struct {
	Rate float64
	Taps int
	// Centre is the tap at which a sound would pass the centre of the head.
	Centre int

	// step is the spacing in degrees at which a ring has to be sampled.
	step float64
	at   func(d hrir.Direction) hrir.Pair

	mu    sync.Mutex // guards rings
	rings map[ringKey]*ring
}

// At is the pair for a direction in the head's own frame.
func (h *Head) At(d hrir.Direction) hrir.Pair { return h.at(d.Folded()) }

// Set is the head at the given directions, for scoring a result.
func (h *Head) Set(directions []hrir.Direction) *hrir.Set {
	set := hrir.NewSet(h.Rate, slices.Clone(directions), h.Taps)
	parallel.Each(len(directions), func() func(int) {
		return func(i int) { set.Responses[i] = h.At(directions[i]) }
	})
	return set
}

// FreeField is two microphones with no head between them.
func FreeField(rate float64) *Head {
	return &Head{Rate: rate, Taps: 1, step: coarseStep, at: func(hrir.Direction) hrir.Pair { return hrir.Pair{{1}, {1}} }}
}

// source is what a loaded head was made from.
type source struct {
	path    string
	rate    float64
	shell   shell
	changed time.Time
	size    int64
}

// shell chooses among a file's distances.
type shell struct {
	metres float64
	// exact refuses a file that lacks the distance; otherwise the nearest serves.
	exact bool
}

func (s shell) of(set *hrir.Set) (*hrir.Set, error) {
	shells := set.Shells()
	if s.exact && len(shells) > 1 {
		return set.Shell(s.metres)
	}
	away := func(set *hrir.Set) float64 { return math.Abs(set.Distance() - s.metres) }
	return slices.MinFunc(shells, func(a, b *hrir.Set) int { return cmp.Compare(away(a), away(b)) }), nil
}

// loaded keeps the latest heads with the rings that have been worked out for them, which cost more
// than the rest of a simulated session.
var loaded struct {
	sync.Mutex
	heads map[source]*Head
}

// mostLoaded bounds their memory, of 20 to 100 MB each.
const mostLoaded = 6

// Load gives the profile's head at its sample rate.
func Load(p *rig.Profile) (*Head, error) {
	from := source{path: string(p.Simulation.Head), rate: p.Rate()}
	if chosen := p.Simulation.HeadDistance; chosen != nil {
		from.shell = shell{metres: float64(*chosen), exact: true}
	} else if len(p.Loudspeakers) > 0 {
		from.shell.metres = float64(p.Loudspeakers[0].Distance)
	}
	return from.load()
}

// Read gives the head in a SOFA file, at its nearest distance, or for "" the analytic one.
func Read(path string, rate float64) (*Head, error) { return source{path: path, rate: rate}.load() }

func (from source) load() (*Head, error) {
	if info, err := os.Stat(from.path); err == nil {
		from.changed, from.size = info.ModTime(), info.Size()
	}
	loaded.Lock()
	defer loaded.Unlock()
	if h := loaded.heads[from]; h != nil {
		return h, nil
	}
	h, err := from.read()
	if err != nil {
		return nil, fmt.Errorf("the simulated head: %w", err)
	}
	if loaded.heads == nil || len(loaded.heads) == mostLoaded {
		loaded.heads = map[source]*Head{}
	}
	loaded.heads[from] = h
	return h, nil
}

func (from source) read() (*Head, error) {
	if from.path == "" {
		return Analytic(from.rate), nil
	}
	set, err := sofa.Read(from.path)
	if err != nil {
		return nil, err
	}
	set, err = from.shell.of(set)
	if err != nil {
		return nil, fmt.Errorf("the distance in %s: %w", from.path, err)
	}
	return Measured(set, from.rate)
}

// What is kept of a measured head's responses, in seconds: before the sound passes its centre, and in all.
const earliest, longest = 0.002, 0.05

// Measured interpolates a set on any grid. A single ring stands for every elevation.
func Measured(set *hrir.Set, rate float64) (*Head, error) {
	set, err := hrir.Resample(set, rate)
	if err != nil {
		return nil, err
	}
	set = hrir.WithoutDelays(set)
	var onsets []float64
	for i := 0; i < len(set.Responses); i += 1 + len(set.Responses)/200 {
		onsets = append(onsets, (dsp.HalfPeakOnset(set.Responses[i][0])+dsp.HalfPeakOnset(set.Responses[i][1]))/2)
	}
	centre := int(dsp.Median(onsets))
	first := max(0, centre-int(earliest*rate))
	end := min(set.Taps(), first+int(longest*rate))
	field, elevation := hrir.NewField(set), set.Directions[0].Elevation
	oneRing := !slices.ContainsFunc(set.Directions, func(d hrir.Direction) bool { return math.Abs(d.Elevation-elevation) > 0.01 })
	h := &Head{Rate: rate, Taps: end - first, Centre: centre - first, step: coarseStep}
	if oneRing {
		h.step = fineStep
	}
	h.at = func(d hrir.Direction) hrir.Pair {
		if oneRing {
			d.Elevation = elevation
		}
		pair := field.At([]hrir.Direction{d}).Responses[0]
		return hrir.Pair{pair[0][first:end], pair[1][first:end]}
	}
	return h, nil
}
