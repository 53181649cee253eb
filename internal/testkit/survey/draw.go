package survey

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"hrtfrig/internal/testkit/measured"
)

// Population is what cases are drawn from. No two share a seed.
type Population struct {
	Name  string
	Heads []measured.Head
	// firstSeed is that of case 0.
	firstSeed int
}

// Constants may be fitted on Fitting, and are then reported on Reporting, which has other heads.
// Everywhere needs no measured data, for tests.
var (
	Fitting    = Population{"fitting", []measured.Head{measured.Analytic, measured.CIPIC}, 100_000}
	Reporting  = Population{"reporting", []measured.Head{measured.KU100, measured.KEMARHead, measured.NH898}, 200_000}
	Everywhere = Population{"everywhere", []measured.Head{measured.Analytic}, 300_000}
)

// Cases gives so many cases, from a number on. Each depends on nothing but its number.
func (p Population) Cases(first, count int) (cases []Case) {
	for n := first; n < first+count; n++ {
		cases = append(cases, p.draw(n))
	}
	return cases
}

// dice draws the parts of a case. The odds aim at results on both sides of the audible limits, since
// a verdict is put to the test only near them.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool          { return d.Float64() < p }
func (d dice) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }
func (d dice) signed(size float64) float64    { return size * float64(2*d.IntN(2)-1) }

// scale draws evenly on a logarithmic scale.
func (d dice) scale(lo, hi float64) float64 { return lo * math.Pow(hi/lo, d.Float64()) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (p Population) draw(n int) Case {
	c := Case{Name: fmt.Sprintf("%s-%04d", p.Name, n), Head: p.Heads[n%len(p.Heads)], Seed: p.firstSeed + n, Sweep: "600ms"}
	d := dice{rand.New(rand.NewPCG(uint64(c.Seed), 0))}
	c.Room = oneOf(d, "none", "none", "none", "chamber", "chamber", "chamber", "chamber", "booth", "booth", "office")
	c.Arc = d.arc(c.Head, c.Room)
	c.Taps, c.Revolution = d.slots(c.Arc, c.Room)
	c.OnePass, c.PeakSNR = d.chance(0.25), math.Round(d.between(75, 100))
	if c.Arc.Count >= 20 {
		c.PeakSNR -= 15 // many rings share out the noise, and would never be near a limit by it
	}
	c.Loudspeakers = Unequal + oneOf(d, "", "", "", ", thd: 0.3%", ", thd: 2%", ", droop: 12dB", ", low_pass: 17kHz")
	if d.chance(0.5) {
		c.Simulation = fmt.Sprintf("motor_noise: %.0fdB", d.between(-10, 5))
	}
	c.Person, c.Output = d.person(c.Head), "azimuth_step: 4"
	if c.Head.Askew {
		c.Output += ", correct_pose: false"
	}
	if d.chance(0.3) {
		c.Fault = d.fault()
	}
	return c
}

// arc is mostly small, since a session costs as much as it has loudspeakers, and stays within what
// was measured of the head.
func (d dice) arc(h measured.Head, room string) Arc {
	a := oneOf(d, SparseArc, SparseArc, Arc{7, -30, 10}, Arc{9, -40, 12}, Arc{9, -16, 4}, Arc{13, -40, 10}, Arc{13, -40, 10}, Arc{20, -40, 6})
	switch {
	case room == "office":
		a = SparseArc
	case d.chance(0.05):
		a = FullArc
	}
	a.Lowest = max(a.Lowest, h.Lowest)
	a.Count = min(a.Count, int((88-a.Lowest)/a.Step)+1)
	return a
}

// slots go from too short for the room to ample, with 45 to 160 periods in a turn of 6 to 30 s.
func (d dice) slots(a Arc, room string) (taps, revolution string) {
	if room != "office" && d.chance(0.2) {
		return "auto", "auto"
	}
	n := oneOf(d, map[string][]int{
		"none": {256, 512, 768}, "chamber": {256, 512, 512, 768, 1024, 1024},
		"booth": {512, 1024, 1536, 2048}, "office": {2048, 3072, 4096},
	}[room]...)
	if a.Count > 20 {
		n = min(n, 1024) // or 30 s would be refused as too fast
	}
	seconds := d.scale(45, 160) * float64(a.Count*n) / 48000
	return strconv.Itoa(n), fmt.Sprintf("%.0fs", min(max(seconds, 6), 30))
}

func (d dice) person(h measured.Head) string {
	sway := fmt.Sprintf("sway: %.2f", oneOf(d, 0, d.between(0.05, 0.3), d.between(0.05, 0.5), d.between(0.3, 1.3)))
	// reach scales every error of the seat, from a careful operator's to a careless one's.
	reach := oneOf(d, 0, 0.1, 0.5, 1)
	if h.Askew || reach == 0 {
		return sway
	}
	upTo := func(most float64) float64 { return reach * d.between(-most, most) }
	// The pitch stays 0: it cannot be heard, so no verdict can answer for it.
	return fmt.Sprintf("yaw: %.1f, roll: %.1f, front: %.1fcm, left: %.1fcm, up: %.1fcm, %s", upTo(9), upTo(5), upTo(4), upTo(4), upTo(4), sway)
}

// fault goes from too small to hear to gross. Half of those of the chain begin during the turn.
func (d dice) fault() string {
	angle := math.Round(d.between(20, 340))
	if d.chance(0.4) {
		kind := oneOf(d, "cough", "cough", "lost-buffer", "repeated-buffer", "stall", "stall", "stall", "microphone-out")
		return fmt.Sprintf("events: [{kind: %s, angle: %g, for: %s}]", kind, angle, oneOf(d, "50ms", "150ms", "430ms"))
	}
	fault := oneOf(d,
		"kind: reversed", "kind: mono", "kind: mid-side", "kind: agc",
		fmt.Sprintf("kind: gain, level: %.1fdB", d.signed(d.scale(0.2, 6))),
		fmt.Sprintf("kind: gain, level: %.1fdB", d.signed(d.scale(0.2, 6))),
		fmt.Sprintf("kind: drift, level: %.1fdB, time: 20s", d.signed(d.scale(0.3, 6))),
		fmt.Sprintf("kind: limiter, level: %.1fdB", -d.scale(1, 10)),
		fmt.Sprintf("kind: delay, time: %.0fus", d.scale(5, 500)),
		fmt.Sprintf("kind: crosstalk, level: %.0fdB", d.between(-50, -10)),
		fmt.Sprintf("kind: low-cut, frequency: %.0fHz", d.scale(60, 600)),
		fmt.Sprintf("kind: low-pass, frequency: %.0fHz", d.scale(4000, 20000)),
		fmt.Sprintf("kind: hum, level: %.0fdB", d.between(-80, -40)),
		fmt.Sprintf("kind: echo, level: %.0fdB, time: %.1fms", d.between(-30, -6), d.scale(1, 20)),
		"kind: gap")
	if d.chance(0.5) && fault != "kind: gap" {
		angle = 0
	}
	return fmt.Sprintf("chain: [{%s, ear: %s, angle: %g}]", fault, oneOf(d, "left", "right", "both"), angle)
}
