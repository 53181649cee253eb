package sessiondir

import (
	"strings"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/turntable"
)

// AngleColumns are those of an angle log: seconds from the recording's first frame, and the
// source's azimuth.
var AngleColumns = []string{"time_s", "azimuth_deg"}

// ReadAngles reads an angle log as labs save it. The azimuths come back unwrapped.
func ReadAngles(path string) ([]turntable.Reading, error) {
	table, err := textfile.ReadTable(path,
		textfile.Column{Name: "time", Aliases: []string{"t", "seconds", "timestamp"}, Quantity: quantity.Time},
		textfile.Column{Name: "azimuth", Aliases: []string{"az", "azi", "angle"}, Quantity: quantity.Angle})
	if err != nil {
		return nil, err
	}
	times, azimuths := table.Column("time"), table.Column("azimuth")
	readings := make([]turntable.Reading, len(times))
	for i := range readings {
		if readings[i] = (turntable.Reading{Seconds: times[i], Degrees: azimuths[i]}); i > 0 && times[i] < times[i-1]-backwardJitter {
			return nil, table.Errorf(i, "the time falls from %g s to %g s; give one log, in order of time", times[i-1], times[i])
		}
	}
	return turntable.Unwrap(readings), nil
}

// backwardJitter is the step back in seconds that the jitter of time stamps may explain.
const backwardJitter = 0.25

// WriteAngles stores a whole log of the source's azimuth.
func (f *Folder) WriteAngles(readings []turntable.Reading) error {
	text := []byte(strings.Join(AngleColumns, ",") + "\n")
	for _, r := range readings {
		text = appendRow(text, r.Seconds, r.Degrees)
	}
	return atomicfile.Write(f.File(AnglesFile), text)
}
