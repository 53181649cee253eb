package main

import (
	"encoding/json"
	"math"
	"strings"

	"hrtfrig/internal/estimate/freehead"
)

// coverageMap draws a tracked take's progress between ±60° of elevation, two cells to a character.
// It is empty for any other details.
func coverageMap(details json.RawMessage) (lines []string) {
	var v freehead.View
	if json.Unmarshal(details, &v) != nil || len(v.Map) != freehead.Rows {
		return nil
	}
	const skipped = freehead.Rows / 6
	for row := skipped; row < freehead.Rows-skipped; row += 2 {
		line := make([]rune, freehead.Columns)
		for column := range line {
			line[column] = []rune("·▀▄█")[strings.Index(".#", v.Map[row][column:column+1])+2*strings.Index(".#", v.Map[row+1][column:column+1])]
		}
		for mark, at := range map[rune][2]float64{'X': v.Target, 'O': v.At} {
			if int((90-at[1])/180*freehead.Rows)/2 == row/2 {
				line[int(math.Mod(540-at[0], 360)/360*freehead.Columns)] = mark
			}
		}
		lines = append(lines, string(line))
	}
	return append(lines, "behind          left             ahead             right          behind",
		"█ done   · missing   O the loudspeaker now   X next")
}
