// Package survey runs whole simulated sessions, from calibration to SOFA file, and scores each against
// the truth. It draws them from a seed, so that the verdict can be held against hundreds.
package survey

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"hrtfrig/internal/testkit/measured"
)

// Arc is a run of loudspeakers 1.5 m away. Angles are in degrees.
type Arc struct {
	Count        int
	Lowest, Step float64
}

// The arcs of docs/accuracy.md.
var (
	FullArc   = Arc{39, -64, 4}
	SparseArc = Arc{5, -40, 30}
)

// Case is one session. Its texts are as a profile has them, and what is left out has the profile's default.
type Case struct {
	// Name tells it from the others, and names its folder.
	Name string
	Head measured.Head
	Room string
	Arc  Arc
	// Taps is a number or "auto", and Revolution a time or "auto".
	Taps, Revolution string
	// OnePass has the table return in silence.
	OnePass bool
	PeakSNR float64 // dB; 90 if 0
	Seed    int
	// Loudspeakers and Person are the keys of those sections of simulation, such as "yaw: 5, sway: 0.3".
	// The loudspeakers are as unequal as Unequal says if left out.
	Loudspeakers, Person string
	// Fault is further keys of simulation that spoil the take, and Simulation and Output any others.
	Fault, Simulation, Output string
	// Sweep is the calibration's.
	Sweep string
}

// Unequal is how much the loudspeakers of one make differ.
const Unequal = "gain: 2dB, resonance: 5dB"

// keys joins those that are not empty into a section.
func keys(all ...string) string {
	var given []string
	for _, key := range all {
		if key != "" && !strings.HasSuffix(key, ": ") {
			given = append(given, key)
		}
	}
	return "{" + strings.Join(given, ", ") + "}"
}

// Profile is the case's text, which 'hrtfrig measure --rig' takes too. Its table may turn faster
// than a person could bear, so that a small arc can have as few periods as a large one.
func (c Case) Profile() string {
	head := ""
	if c.Head.File != "" {
		head = fmt.Sprintf("head: %q", c.Head.Path())
	}
	return strings.Join([]string{
		"name: survey",
		"audio: {driver: simulated}",
		fmt.Sprintf("loudspeakers: [{output: 1, count: %d, elevation: %g, elevation_step: %g, distance: 1.5m}]",
			c.Arc.Count, c.Arc.Lowest, c.Arc.Step),
		"table: " + keys("driver: simulated", "revolution: "+c.Revolution, fmt.Sprint("way_back: ", !c.OnePass)),
		"limits: " + c.limits(),
		"excitation: " + keys("taps: "+c.Taps),
		"calibration: " + keys("sweep: "+c.Sweep),
		"output: " + keys(c.Output),
		"simulation: " + keys(head, "room: "+c.Room, fmt.Sprint("seed: ", c.Seed), fmt.Sprintf("peak_snr: %gdB", cmp.Or(c.PeakSNR, 90)),
			"loudspeakers: "+keys(cmp.Or(c.Loudspeakers, Unequal)), "person: "+keys(c.Person), c.Simulation, c.Fault),
		"",
	}, "\n")
}

// limits are the usual ones unless the turn is too quick for them.
func (c Case) limits() string {
	if turn, err := time.ParseDuration(c.Revolution); err == nil && turn < 20*time.Second {
		return "{speed: 90deg/s, acceleration: 180deg/s2}"
	}
	return "{}"
}

func (c Case) String() string {
	passes := "there and back"
	if c.OnePass {
		passes = "one pass"
	}
	return fmt.Sprintf("%s: %s, room %s, %d × %s taps, %s %s, %g dB, %s, %s", c.Name, c.Head.Name, cmp.Or(c.Room, "none"),
		c.Arc.Count, c.Taps, c.Revolution, passes, cmp.Or(c.PeakSNR, 90), keys(c.Person), keys(c.Fault))
}
