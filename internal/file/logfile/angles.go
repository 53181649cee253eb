package logfile

import (
	"fmt"
	"math"
	"slices"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
)

// Angles is a log of the source's azimuth, row for row as in its file.
type Angles struct {
	*textfile.Table
	Seconds, Degrees []float64
}

var azimuthColumn = textfile.Column{Name: "azimuth", Aliases: []string{"az", "azi", "angle"}, Quantity: quantity.Angle}

// countColumn is an encoder's or a motor's, whether it is named for them or for the angle.
func countColumn() textfile.Column {
	c := textfile.Column{Name: "counts", Aliases: []string{"count", "steps", "ticks", "pulses", "encoder"}}
	units := append([]string{c.Name}, c.Aliases...)
	for _, name := range []string{"azimuth", "az", "angle", "position", "encoder", "motor"} {
		for _, unit := range units {
			c.Fallbacks = append(c.Fallbacks, name+" "+unit)
		}
	}
	return c
}

// ReadAngles reads a table of times and azimuths or, unless countsPerTurn is 0, of times and counts.
// The azimuth is then 0 at count 0, and rises by 360° in countsPerTurn, which may be negative.
func ReadAngles(path string, countsPerTurn float64) (Angles, error) {
	if countsPerTurn != 0 {
		return readCounts(path, countsPerTurn)
	}
	table, err := textfile.ReadTable(path, timeColumn, azimuthColumn)
	if err == nil {
		return Angles{table, timesOf(table), table.Column(azimuthColumn.Name)}, nil
	}
	if _, notCounts := textfile.ReadTable(path, timeColumn, countColumn()); notCounts == nil {
		err = fmt.Errorf("%s holds counts, not angles; say how many make a turn with --counts-per-turn", path)
	}
	return Angles{}, err
}

func readCounts(path string, countsPerTurn float64) (Angles, error) {
	column := countColumn()
	column.Fallbacks = append(column.Fallbacks, "position", "azimuth", "az", "angle")
	table, err := textfile.ReadTable(path, timeColumn, column)
	if err != nil {
		return Angles{}, err
	}
	degrees := countedOn(table.Column(column.Name), countsPerTurn)
	for i := range degrees {
		degrees[i] *= 360 / countsPerTurn
	}
	return Angles{table, timesOf(table), degrees}, nil
}

// countedOn undoes the overflow of a counter of 16, 24 or 32 bits. One that starts again with each
// turn needs nothing, since angles may wrap.
func countedOn(counts []float64, perTurn float64) []float64 {
	on, carried := slices.Clone(counts), 0.0
	for i := 1; i < len(counts); i++ {
		step := counts[i] - counts[i-1]
		for _, size := range []float64{1 << 16, 1 << 24, 1 << 32} {
			rest := math.Abs(math.Abs(step) - size)
			if rest < size/8 && rest < math.Abs(math.Abs(step)-math.Abs(perTurn)) {
				carried -= math.Copysign(size, step)
			}
		}
		on[i] += carried
	}
	return on
}
