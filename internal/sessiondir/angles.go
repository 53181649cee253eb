package sessiondir

import (
	"math"
	"strings"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/logfile"
	"hrtfrig/turntable"
)

// AngleColumns are those of an angle log: seconds from the recording's first frame, and the
// source's azimuth.
var AngleColumns = []string{"time_s", "azimuth_deg"}

// ReadAngles reads an angle log as labs save it. The azimuths come back unwrapped.
func ReadAngles(path string) ([]turntable.Reading, error) { return ReadCountedAngles(path, 0) }

// ReadCountedAngles is ReadAngles for a log of an encoder's counts, unless countsPerTurn is 0.
func ReadCountedAngles(path string, countsPerTurn float64) ([]turntable.Reading, error) {
	table, err := logfile.ReadAngles(path, countsPerTurn)
	if err != nil {
		return nil, err
	}
	times, azimuths := table.Seconds, table.Degrees
	readings := make([]turntable.Reading, len(times))
	for i := range readings {
		readings[i] = turntable.Reading{Seconds: times[i], Degrees: azimuths[i]}
		if i > 0 && times[i] < times[i-1]-BackwardJitter && !fallsAfterStall(readings[:i+1]) {
			return nil, table.Errorf(i, "the time falls from %g s to %g s; give one log, in order of time", times[i-1], times[i])
		}
	}
	return turntable.Unwrap(readings), nil
}

const (
	// BackwardJitter is the step back in seconds that the jitter of time stamps may explain.
	BackwardJitter = 0.25
	// StallNoticed is the most seconds after which the first release took the time of a stall off
	// its log's clock, so that the time falls. Nor did it outlive a longer stall while it was polling.
	StallNoticed = 2
)

// fallsAfterStall tells the last reading of such a log from the first of another log: the table goes
// on as before, and the time falls no further than a stall explains.
func fallsAfterStall(readings []turntable.Reading) bool {
	last, before := readings[len(readings)-1], readings[len(readings)-2]
	var pause, stride float64
	for i := len(readings) - 2; i > 0 && readings[i].Seconds > before.Seconds-StallNoticed-BackwardJitter; i-- {
		pause = max(pause, readings[i].Seconds-readings[i-1].Seconds)
		stride = max(stride, angleBetween(readings[i], readings[i-1]))
	}
	const unevenPolls = 5 // times the longest stride of late
	return before.Seconds-last.Seconds <= StallNoticed+pause && last.Seconds > readings[0].Seconds &&
		angleBetween(last, before) <= unevenPolls*stride+1
}

func angleBetween(a, b turntable.Reading) float64 {
	return math.Abs(math.Remainder(a.Degrees-b.Degrees, 360))
}

// WriteAngles stores a whole log of the source's azimuth.
func (f *Folder) WriteAngles(readings []turntable.Reading) error {
	text := []byte(strings.Join(AngleColumns, ",") + "\n")
	for _, r := range readings {
		text = appendRow(text, r.Seconds, r.Degrees)
	}
	return atomicfile.Write(f.File(AnglesFile), text)
}
