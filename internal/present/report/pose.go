package report

import (
	"fmt"
	"slices"

	"hrtfrig/internal/estimate/seat"
)

// poseSection is empty if no pose was heard.
func poseSection(r *seat.Report) section {
	if r == nil {
		return section{}
	}
	part := section{Title: "Pose", Header: []string{"Part", "Heard", "Uncertainty", "Corrected"}}
	part.fact("Seating", "%s", r)
	for _, line := range []struct {
		name, meaning string
		of            func(seat.Pose) float64
	}{
		{"yaw", "°, to the left", func(p seat.Pose) float64 { return p.Yaw }},
		{"pitch", "°, nose up", func(p seat.Pose) float64 { return p.Pitch }},
		{"roll", "°, right ear down", func(p seat.Pose) float64 { return p.Roll }},
		{"front", "cm", func(p seat.Pose) float64 { return 100 * p.Front }},
		{"left", "cm", func(p seat.Pose) float64 { return 100 * p.Left }},
		{"up", "cm", func(p seat.Pose) float64 { return 100 * p.Up }},
	} {
		cells := []string{fmt.Sprintf("%s (%s)", line.name, line.meaning), "not heard", "–", "–"}
		if !slices.Contains(r.Unheard, line.name) {
			cells[1], cells[2] = fmt.Sprintf("%+.1f", line.of(r.Heard)), fmt.Sprintf("± %.1f", line.of(r.Uncertainty))
		}
		if corrected := line.of(r.Corrected); corrected != 0 {
			cells[3] = fmt.Sprintf("%+.1f", corrected)
		}
		part.Rows = append(part.Rows, row{Cells: cells})
	}
	return part
}
