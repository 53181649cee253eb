// Package logfile reads logs of a table's angle and of a head's pose, as hrtfrig and other programs
// save them. Times come back in seconds of the log's own clock.
package logfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
)

var timeColumn = textfile.Column{
	Name: "time", Aliases: []string{"t", "seconds", "timestamp"}, Quantity: quantity.Time,
	Fallbacks: []string{"elapsed", "elapsed time", "datetime", "clock", "epoch", "unix time"},
	Steps:     []string{"dt", "delta t", "delta time"},
}

const day = 24 * 3600 // s

// timesOf counts on through midnight, and reads Unix time in any of its usual units.
func timesOf(table *textfile.Table) []float64 {
	times := slices.Clone(table.Column(timeColumn.Name))
	for i := range times {
		times[i] = unixSeconds(times[i])
		if i > 0 && math.Abs(times[i]+day-times[i-1]) < day/24 {
			times[i] += day
		}
	}
	return times
}

// unixSeconds tells the unit from the size: as seconds, a count of milliseconds lies beyond the year 5000.
func unixSeconds(time float64) float64 {
	const year5000 = 1e11
	for range 3 {
		if time > year5000 {
			time /= 1000
		}
	}
	return time
}

// ParseTime reads one time as a log's column could hold it.
func ParseTime(text string) (seconds float64, err error) {
	if seconds, ok := textfile.ParseClock(text); ok {
		return seconds, nil
	}
	seconds, err = strconv.ParseFloat(text, 64)
	if err != nil {
		seconds, err = quantity.Any(quantity.Time).Parse(text)
	}
	if err != nil || math.IsNaN(seconds) || math.IsInf(seconds, 0) {
		return 0, fmt.Errorf("%.40q is no time; write it as the log does, such as 14:03:27.250 or 1766325807.25", text)
	}
	return unixSeconds(seconds), nil
}
