package render

import (
	"fmt"
	"math"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/file/wavfile"
)

// longestPath is in seconds.
const longestPath = 3600

// ReadPath reads a table of time, azimuth and elevation. It is nil if no file is named.
func ReadPath(file string) (path Path, err error) {
	if file == "" {
		return nil, nil
	}
	table, err := textfile.ReadTable(file,
		textfile.Column{Name: "time", Aliases: []string{"t"}, Quantity: quantity.Time},
		textfile.Column{Name: "azimuth", Aliases: []string{"az"}, Quantity: quantity.Angle},
		textfile.Column{Name: "elevation", Aliases: []string{"el"}, Quantity: quantity.Angle, Optional: true})
	if err != nil {
		return nil, err
	}
	azimuths, elevations := table.Column("azimuth"), table.Column("elevation")
	for i, seconds := range table.Column("time") {
		w := Waypoint{Seconds: seconds, Azimuth: azimuths[i]}
		if elevations != nil {
			w.Elevation = elevations[i]
		}
		if seconds < 0 || seconds > longestPath || i > 0 && seconds < path[i-1].Seconds {
			return nil, table.Errorf(i, "the time is %g s; give times that do not fall, from 0 to %d s", seconds, longestPath)
		}
		if i > 0 {
			step := azimuths[i] - azimuths[i-1]
			if math.Abs(step) < 360 {
				step = math.Remainder(step, 360)
			}
			w.Azimuth = path[i-1].Azimuth + step
		}
		path = append(path, w)
	}
	return path, nil
}

// ReadSound mixes a file's channels. If none is named it gives Bursts at the usual rate, as long as the path.
func ReadSound(file string, path Path, usualRate float64) (sound []float32, rate float64, err error) {
	if file == "" {
		seconds := 8.0
		if len(path) > 0 {
			seconds = max(1, path[len(path)-1].Seconds)
		}
		return Bursts(seconds, usualRate), usualRate, nil
	}
	channels, rate, err := wavfile.ReadAll(file)
	if err != nil {
		return nil, 0, err
	}
	sound = make([]float32, len(channels[0]))
	for _, channel := range channels {
		for k, v := range channel {
			sound[k] += v / float32(len(channels))
		}
	}
	if dsp.Energy(sound) == 0 {
		return nil, 0, fmt.Errorf("%s is silent; check that it is the right file", file)
	}
	return sound, rate, nil
}

// Limit scales both ears down if they would clip, and returns the factor.
func Limit(ears [2][]float32) float64 {
	left, _ := dsp.Peak(ears[0])
	right, _ := dsp.Peak(ears[1])
	gain := min(1, 0.98/max(left, right))
	for _, ear := range ears {
		for k := range ear {
			ear[k] *= float32(gain)
		}
	}
	return gain
}
