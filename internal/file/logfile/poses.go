package logfile

import (
	"fmt"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
)

// PoseColumns are those of a session's pose log.
var PoseColumns = []string{"time_s", "yaw_deg", "pitch_deg", "roll_deg"}

// PoseOptions describe a log that other software wrote. The zero value reads our own.
type PoseOptions struct {
	// Axes and Order say what the columns yaw, pitch, roll or qw, qx, qy, qz really hold; see pose.ParseMapping.
	Axes, Order string
}

// ReadPoses reads a table of times with yaw, pitch and roll, or with a quaternion.
func ReadPoses(path string, o PoseOptions) ([]pose.Reading, error) {
	columns := []textfile.Column{timeColumn}
	angles, parts := []string{"yaw", "pitch", "roll"}, []string{"qw", "qx", "qy", "qz"}
	for _, name := range angles {
		// opentrack logs four stages. The corrected one is centred, but neither delayed nor bent by a curve.
		stages := []string{"corrected " + name, "raw " + name, "filtered " + name, "mapped " + name, "head " + name}
		columns = append(columns, textfile.Column{Name: name, Fallbacks: stages, Quantity: quantity.Angle, Optional: true})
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
	times := timesOf(table)
	readings, values := make([]pose.Reading, len(times)), make([]float64, len(numbers))
	for row, time := range times {
		for i, column := range numbers {
			values[i] = column[row]
		}
		switch {
		case time-times[0] > day:
			return nil, table.Errorf(row, "the time is %g s after the first row's; if those are milliseconds, name the column time_ms",
				time-times[0])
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
