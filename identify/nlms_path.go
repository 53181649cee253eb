package identify

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// pathStride is the frames between the points of an azimuthPath: 0.1° of a 20 s turn.
const pathStride = 256

// wildAzimuth is more degrees than any log holds, and few enough to count turns in.
const wildAzimuth = 1e12

// azimuthPath is Take.Azimuth over the usable frames as a polyline.
type azimuthPath struct {
	span    Span
	degrees []float64
}

func traceAzimuth(take Take) (azimuthPath, error) {
	points := (take.Usable.End-take.Usable.First+pathStride-1)/pathStride + 1
	path := azimuthPath{take.Usable, make([]float64, points)}
	for i := range path.degrees {
		path.degrees[i] = take.Azimuth(float64(path.frame(i)))
		if !(math.Abs(path.degrees[i]) < wildAzimuth) {
			return path, errAzimuthNotFinite
		}
		if i > 0 && math.Abs(path.degrees[i]-path.degrees[i-1]) > 180 {
			return path, fmt.Errorf("the azimuth jumps from %.1f° to %.1f° near frame %d: it must be smooth and not wrapped",
				path.degrees[i-1], path.degrees[i], path.frame(i))
		}
	}
	return path, nil
}

func (p azimuthPath) frame(point int) int64 {
	return min(p.span.First+int64(point)*pathStride, p.span.End-1)
}

// framesPerTurn is how long a turn takes at the mean speed; 0 if nothing moved.
func (p azimuthPath) framesPerTurn() float64 {
	travel := 0.0
	for i, v := range p.degrees[1:] {
		travel += math.Abs(v - p.degrees[i])
	}
	if travel < 1e-9 {
		return 0
	}
	return 360 * float64(p.span.End-p.span.First) / travel
}

// extent is the least and the greatest azimuth within a span.
func (p azimuthPath) extent(span Span) (low, high float64) {
	points := p.degrees[(span.First-p.span.First)/pathStride : (span.End-p.span.First+pathStride-1)/pathStride+1]
	return slices.Min(points), slices.Max(points)
}

// endReach is how many degrees the first and last frames of a path may be from an azimuth and
// still stand for it, so that exactly one turn covers the circle.
const endReach = 0.5

// passes calls visit for each frame at which the path is at one of the azimuths, which rise
// from 0° to below 360°, less an offset. At the ends of the path it may only be near.
func (p azimuthPath) passes(azimuths []float64, offset float64, visit func(a int, frame int64, near bool)) {
	between := func(low, high float64, found func(a int, degrees float64)) {
		for turn := 360*math.Floor((low+offset)/360) - offset; turn <= high; turn += 360 {
			a, _ := slices.BinarySearch(azimuths, low-turn)
			for ; a < len(azimuths) && azimuths[a] <= high-turn; a++ {
				found(a, turn+azimuths[a])
			}
		}
	}
	for i, to := range p.degrees[1:] {
		from := p.degrees[i]
		between(min(from, to), max(from, to), func(a int, degrees float64) {
			share := 1.0
			if from != to {
				share = max(0, min(1, (degrees-from)/(to-from)))
			}
			visit(a, p.frame(i)+int64(math.Round(share*float64(p.frame(i+1)-p.frame(i)))), false)
		})
	}
	for _, end := range [...]int{0, len(p.degrees) - 1} {
		between(p.degrees[end]-endReach, p.degrees[end]+endReach, func(a int, _ float64) { visit(a, p.frame(end), true) })
	}
}

// nameAzimuthRuns lists the runs of the azimuths that are marked, such as "350° to 12°, 90°".
func nameAzimuthRuns(azimuths []float64, marked func(a int) bool) string {
	n := len(azimuths)
	var runs []string
	for first := range n {
		if !marked(first) || marked((first+n-1)%n) {
			continue
		}
		last := first
		for marked((last + 1) % n) {
			last = (last + 1) % n
		}
		run := fmt.Sprintf("%.5g°", azimuths[first])
		if last != first {
			run += fmt.Sprintf(" to %.5g°", azimuths[last])
		}
		runs = append(runs, run)
	}
	if runs == nil && marked(0) {
		return "0° to 360°"
	}
	return strings.Join(runs, ", ")
}
