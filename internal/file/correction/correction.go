// Package correction reads the tables that give a microphone's own frequency response.
package correction

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/rig"
)

// maxLevel in dB bounds a response that can be believed.
const maxLevel = 30

// Curve is a microphone's response. The zero value is flat.
type Curve struct {
	frequencies, levels []float64
}

// At is the response in dB relative to that at 1 kHz, where sensitivities are stated. It runs
// straight between the rows on a logarithmic axis, and level beyond them.
func (c Curve) At(hz float64) float64 {
	if len(c.levels) == 0 {
		return 0
	}
	return c.level(hz) - c.level(1000)
}

func (c Curve) level(hz float64) float64 {
	i, _ := slices.BinarySearch(c.frequencies, hz)
	if i == 0 || i == len(c.levels) {
		return c.levels[max(0, i-1)]
	}
	share := math.Log(hz/c.frequencies[i-1]) / math.Log(c.frequencies[i]/c.frequencies[i-1])
	return c.levels[i-1] + share*(c.levels[i]-c.levels[i-1])
}

// Read gives the curves of a profile's left and right microphone.
func Read(p *rig.Profile) (curves [2]Curve, err error) {
	for ear, path := range []rig.Path{p.Microphones.Left.Correction, p.Microphones.Right.Correction} {
		if path == "" {
			continue
		}
		curves[ear], err = readCurve(string(path))
		if err != nil {
			return curves, fmt.Errorf("reading a microphone's correction: %w", err)
		}
	}
	return curves, nil
}

func readCurve(path string) (Curve, error) {
	table, err := textfile.ReadTableInOrder(path,
		textfile.Column{Name: "frequency", Aliases: []string{"freq", "f", "hz"}, Quantity: quantity.Frequency},
		textfile.Column{Name: "level", Aliases: []string{"magnitude", "mag", "spl", "gain", "response", "amplitude", "db"},
			Quantity: quantity.Level})
	if err != nil {
		return Curve{}, err
	}
	var c Curve
	levels := table.Column("level")
	for row, hz := range table.Column("frequency") {
		last := len(c.frequencies) - 1
		switch {
		case hz == 0 && row == 0: // a spectrum's first bin has no place on a logarithmic axis
		case hz <= 0 || last >= 0 && hz <= c.frequencies[last]:
			return Curve{}, table.Errorf(row, "%g Hz is out of order; frequencies must be positive and rise", hz)
		default:
			c.frequencies, c.levels = append(c.frequencies, hz), append(c.levels, levels[row])
		}
	}
	if len(c.levels) < 2 || c.frequencies[0] > 1000 || c.frequencies[len(c.levels)-1] < 1000 {
		return Curve{}, fmt.Errorf("%s must have two rows or more, from below 1 kHz to above it; give frequencies in Hz, "+
			"or name their unit in the header", path)
	}
	for _, hz := range c.frequencies {
		if level := c.At(hz); hz >= 100 && hz <= 16000 && math.Abs(level) > maxLevel {
			return Curve{}, fmt.Errorf("%s has %+.0f dB at %g Hz, which is no microphone's response; the second column must be the level in dB",
				path, level, hz)
		}
	}
	return c, nil
}
