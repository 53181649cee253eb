package tracker

import (
	"fmt"
	"math"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
)

// LogColumns are those of a session's pose log.
var LogColumns = []string{"time_s", "yaw_deg", "pitch_deg", "roll_deg"}

// LogOptions describe a log that other software wrote. The zero value reads our own.
type LogOptions struct {
	// Axes and Order say what the columns yaw, pitch, roll or qw, qx, qy, qz really hold; see pose.ParseMapping.
	Axes, Order string
}

// longestLog keeps a log in other units or from another epoch from being taken for seconds.
const longestLog = 24 * 3600

// ReadLog reads a table of times with yaw, pitch and roll, or with a quaternion.
func ReadLog(path string, o LogOptions) ([]pose.Reading, error) {
	columns := []textfile.Column{{Name: "time", Aliases: []string{"t", "timestamp"}, Quantity: quantity.Time}}
	angles, parts := []string{"yaw", "pitch", "roll"}, []string{"qw", "qx", "qy", "qz"}
	for _, name := range angles {
		columns = append(columns, textfile.Column{Name: name, Quantity: quantity.Angle, Optional: true})
	}
	for _, name := range parts {
		columns = append(columns, textfile.Column{Name: name, Aliases: []string{name[1:], "quat_" + name[1:]}, Optional: true})
	}
	table, err := textfile.ReadTable(path, columns...)
	if err != nil {
		return nil, err
	}
	numbers, axes := allColumns(table, angles), "yaw pitch roll"
	if stated, _ := pose.ParseMapping(o.Axes, o.Order); numbers == nil || stated.Numbers() == 4 {
		numbers, axes = allColumns(table, parts), "w roll -pitch yaw"
	}
	if o.Axes != "" {
		axes = o.Axes
	}
	mapping, err := pose.ParseMapping(axes, o.Order)
	if err != nil {
		return nil, err
	}
	if len(numbers) != mapping.Numbers() {
		return nil, fmt.Errorf("%s needs the columns yaw_deg, pitch_deg and roll_deg, or qw, qx, qy and qz if the axes name w", path)
	}
	times := table.Column("time")
	readings, values := make([]pose.Reading, len(times)), make([]float64, len(numbers))
	for row, time := range times {
		for i, column := range numbers {
			values[i] = column[row]
		}
		switch {
		case math.Abs(time) > longestLog:
			return nil, table.Errorf(row, "the time is %g s; count seconds from the recording's first sample", time)
		case row > 0 && time < times[row-1]:
			return nil, table.Errorf(row, "the time falls from %g s to %g s; sort the rows by time", times[row-1], time)
		case !pose.Plausible(values):
			return nil, table.Errorf(row, "%v is neither angles in degrees nor a unit quaternion; remove the row", values)
		}
		readings[row] = pose.Reading{Time: time, Rotation: mapping.Rotation(values)}
	}
	return readings, nil
}

// allColumns is nil unless the table has each of them.
func allColumns(table *textfile.Table, names []string) (columns [][]float64) {
	for _, name := range names {
		if table.Column(name) == nil {
			return nil
		}
		columns = append(columns, table.Column(name))
	}
	return columns
}
