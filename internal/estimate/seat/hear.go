package seat

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// Options say what else is known of a take, and what is wanted.
type Options struct {
	// Timed says that the flight times were divided out. Without that, the height cannot be told from the arc's shape.
	Timed bool
	// Pitch is the tracker's, in degrees; nil without one.
	Pitch *float64
	// Correct is false to hear the pose and leave it in.
	Correct bool
}

// Report is how a head sat, and what is done about it.
type Report struct {
	// Heard is 0 in the parts that Unheard names: yaw, pitch, roll, front, left or up.
	Heard   Pose     `json:"heard"`
	Unheard []string `json:"unheard"`
	// Uncertainty is the standard deviation of each part that was heard. It includes a typical head's own unevenness.
	Uncertainty Pose `json:"uncertainty"`
	// Corrected is what is taken out of the responses.
	Corrected Pose `json:"corrected"`
	// Correcting is false if the correction was switched off.
	Correcting bool `json:"correcting"`
}

var (
	// A head that sits straight is heard off by about so much. The pitch's is a tracker's.
	ownBias = [parts]float64{0.5, 0.5, 0.5, 0.005, 0.002, 0.008}
	// A pose that stays within these is left alone, since it may be all the head's own. The angles are 1.5°, and a
	// quarter for the error of hearing them.
	leftAlone = [parts]float64{1.75, 1.75, 1.75, 0.02, 0.01, 0.02}
	// Beyond these, nobody was seated by an operator: more likely the rig or its description is off.
	usual = [parts]float64{15, 15, 12, 0.1, 0.1, 0.1}
)

// Hear finds the pose from a set without Delays, which it does not change. The directions may be any.
func Hear(set *hrir.Set, o Options) *Report {
	r := &Report{Unheard: slices.Clone(partNames[:]), Correcting: o.Correct}
	if set.SampleRate < leastRate {
		return r
	}
	f := newFit(set.Measured())
	if o.Pitch != nil {
		f.pose.Pitch = *o.Pitch
	}
	if !f.run(o.Timed) || !f.plausible() {
		return r
	}
	r.Unheard = r.Unheard[:0]
	// Elevations too few to show the roll are too few to be pitched.
	if o.Pitch != nil && f.shows(roll) {
		f.doubt.Pitch = 0
	}
	var candidate Pose
	needed := false
	for i, name := range partNames {
		if !f.shows(i) {
			r.Unheard = append(r.Unheard, name)
			continue
		}
		value, doubt := *f.pose.part(i), *f.doubt.part(i)
		*r.Heard.part(i), *r.Uncertainty.part(i) = value, math.Hypot(doubt, ownBias[i])
		if math.Abs(value) > 2*doubt {
			*candidate.part(i) = value
			needed = needed || math.Abs(value) >= leftAlone[i]
		}
	}
	if needed && o.Correct {
		r.Corrected = candidate
		// An offset alone is no reason to turn a head by what may be its own unevenness.
		if max(math.Abs(candidate.Yaw), math.Abs(candidate.Pitch), math.Abs(candidate.Roll)) < leftAlone[yaw] {
			r.Corrected = Pose{Front: candidate.Front, Left: candidate.Left, Up: candidate.Up}
		}
	}
	return r
}

func (r *Report) heard(part int) bool { return !slices.Contains(r.Unheard, partNames[part]) }

// Preamble begins a Report's text, if anything was heard.
const Preamble = "The head's pose: "

// String says in whole sentences what was heard and done.
func (r *Report) String() string {
	if len(r.Unheard) == parts {
		return "The head's pose could not be heard from these responses, so it is not corrected."
	}
	text := Preamble + r.Heard.String() + ". "
	switch {
	case !r.Correcting:
		text += "The correction is switched off."
	case r.Corrected == Pose{}:
		text += "That is too little to correct."
	case r.Corrected.String() == r.Heard.String():
		text += "That is corrected."
	default:
		text += "Corrected: " + r.Corrected.String() + "."
	}
	var hidden []string
	for i, name := range [parts]string{yaw: "turn", roll: "tilt", front: "place fore and aft", left: "place sideways", up: "height"} {
		if name != "" && !r.heard(i) {
			hidden = append(hidden, name)
		}
	}
	if hidden != nil {
		text += " The take does not show its " + strings.Join(hidden, " or ") + "."
	}
	if r.heard(pitch) {
		return text + " The pitch is the tracker's."
	}
	return text + " Pitch cannot be heard."
}

// Finding is doubtful for a correction that is greater than careless seating explains.
func (r *Report) Finding() verdict.Finding {
	for i, most := range usual {
		if math.Abs(*r.Corrected.part(i)) > most {
			return finding.Pose.At(verdict.Doubtful, "%s That is far off: the torso may not have been in line with the head. "+
				"Check the seat, the table's zero and the loudspeakers' elevations.", r)
		}
	}
	return finding.Pose.At(verdict.Good, "%s", r)
}

// Remaining is the angle in degrees by which the directions are likely to be off still, to the left or right: what was
// left alone, and the uncertainty of what was not. It is 0 if the correction was switched off.
func (r *Report) Remaining(distance float64) float64 {
	if !r.Correcting {
		return 0
	}
	var off Pose
	for i := range parts {
		heard, doubt := *r.Heard.part(i), *r.Uncertainty.part(i)
		*off.part(i) = doubt
		if *r.Corrected.part(i) == 0 {
			// Of a small pose a part is the head's own, and no error.
			const own = 1.3 // deviations
			*off.part(i) = math.Sqrt(max(0, heard*heard-own*own*doubt*doubt))
		}
	}
	// A shift fore, aft or upwards moves a source sideways by at most half its parallax.
	parallax := math.Atan2(r3.Norm(r3.Vec{X: off.Front / 2, Y: off.Left, Z: off.Up / 2}), distance) * 180 / math.Pi
	return math.Sqrt(off.Yaw*off.Yaw + off.Roll*off.Roll + parallax*parallax)
}
