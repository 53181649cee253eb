package freehead

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/internal/dsp/sphere"
)

// The map of a Coverage has cells centred on multiples of cellSize degrees. Its rows run from
// the top down, and its columns from behind over the left, ahead and the right.
const (
	cellSize = 5
	Columns  = 360 / cellSize
	Rows     = 180 / cellSize
	// comfortable is the elevation in degrees that a neck reaches without strain.
	comfortable = 45
	stride      = 25 // degrees
)

// Coverage follows which directions the loudspeaker has passed, as the head sees it.
type Coverage struct {
	cells   []r3.Vec
	grid    *sphere.Grid
	covered [Columns * Rows]bool
	share   float64
	last    r3.Vec
	target  int
}

func cellAngles(i int) (azimuth, elevation float64) {
	return 180 - cellSize*float64(i%Columns), 90 - cellSize*float64(i/Columns)
}

// NewCoverage starts with nothing covered.
func NewCoverage() *Coverage {
	c := &Coverage{last: r3.Vec{X: 1}, target: -1}
	for i := range c.covered {
		c.cells = append(c.cells, sphere.At(cellAngles(i)))
	}
	c.grid = sphere.NewGrid(c.cells)
	return c
}

// Pass notes the loudspeaker's direction. If joined is set it came there steadily from the last.
func (c *Coverage) Pass(p r3.Vec, joined bool) {
	steps := 1
	if angle := sphere.Separation(c.last, p); joined && angle < 15 {
		steps += int(angle)
	}
	for step := range steps {
		between := r3.Unit(r3.Add(p, r3.Scale(float64(step)/float64(steps), r3.Sub(c.last, p))))
		// A little less than Reach, as snapshots lie only every degree or so along the way.
		for _, i := range c.grid.Around(between, 0.92*Reach, Columns) {
			if !c.covered[i] {
				c.covered[i] = true
				c.share += math.Hypot(c.cells[i].X, c.cells[i].Y) * math.Pi / (2 * Columns * Rows)
			}
		}
	}
	c.last = p
}

// Share is the part of the sphere that is covered.
func (c *Coverage) Share() float64 { return c.share }

// View is a Coverage at one moment, for display. Angles are the loudspeaker's, seen from the head.
type View struct {
	Share float64 `json:"share"`
	Goal  float64 `json:"goal"`
	// Map has a row of '#' for covered and '.' for missing cells, for each row of cells.
	Map    []string   `json:"map"`
	At     [2]float64 `json:"at_deg"`
	Target [2]float64 `json:"target_deg"`
	// Advice says how to move the head.
	Advice string `json:"advice"`
}

// View also picks the next target: a gap about one easy turn away at the same lean, and those
// beyond a neck's comfort last.
func (c *Coverage) View(goal float64) View {
	v := View{Share: c.share, Goal: goal}
	v.At[0], v.At[1] = sphere.Angles(c.last)
	v.At[0] = math.Remainder(v.At[0], 360)
	if c.target < 0 || c.covered[c.target] || sphere.Separation(c.last, c.cells[c.target]) > 2*stride {
		least := math.Inf(1)
		for i, cell := range c.cells {
			_, elevation := cellAngles(i)
			cost := math.Abs(sphere.Separation(c.last, cell)-stride) + 3*math.Abs(elevation-v.At[1]) + 30*max(0, math.Abs(elevation)-comfortable)
			if !c.covered[i] && cost < least {
				least, c.target = cost, i
			}
		}
	}
	for row := range Rows {
		marks := []byte(strings.Repeat(".", Columns))
		for column := range marks {
			if c.covered[row*Columns+column] {
				marks[column] = '#'
			}
		}
		v.Map = append(v.Map, string(marks))
	}
	v.Target[0], v.Target[1] = cellAngles(c.target)
	v.Advice = advice(v.At, v.Target)
	return v
}

// advice is for the person: the loudspeaker moves to their left when they turn right, and rises
// when they lean towards it.
func advice(at, target [2]float64) string {
	turn, rise := math.Remainder(target[0]-at[0], 360), target[1]-at[1]
	if math.Abs(turn) >= math.Abs(rise) {
		return fmt.Sprintf("turn %s %.0f°", map[bool]string{true: "right", false: "left"}[turn > 0], math.Abs(turn))
	}
	leans := []string{"look down", "tilt left", "look up", "tilt right"}
	side := int(math.Round(at[0]/90)) + 4
	if rise < 0 {
		side += 2
	}
	return fmt.Sprintf("%s %.0f°", leans[side%4], math.Abs(rise))
}
