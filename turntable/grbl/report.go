package grbl

import (
	"math"
	"strconv"
	"strings"
)

// report is a status line, for one axis.
type report struct {
	state    string // with its sub-state, such as "Hold:0"
	position float64
	// work is set if the position is WPos, to which the offset must be added.
	work   bool
	offset *float64
}

// parseReport skips noise ahead of the line.
func parseReport(text string, axis int) (r report, ok bool) {
	body, closed := strings.CutSuffix(text[strings.LastIndexByte(text, '<')+1:], ">")
	if !closed || !strings.Contains(text, "<") {
		return r, false
	}
	fields := strings.Split(body, "|")
	r.state = fields[0]
	for _, field := range fields[1:] {
		name, list, _ := strings.Cut(field, ":")
		if name != "MPos" && name != "WPos" && name != "WCO" {
			continue
		}
		value, found := axisValue(list, axis)
		switch {
		case !found:
			return r, false
		case name == "WCO":
			r.offset = &value
		default:
			r.position, r.work, ok = value, name == "WPos", true
		}
	}
	_, known := moving[r.base()]
	return r, ok && known
}

// axisValue picks one of a list of coordinates.
func axisValue(list string, axis int) (float64, bool) {
	values := strings.Split(list, ",")
	if axis >= len(values) {
		return 0, false
	}
	value, err := strconv.ParseFloat(values[axis], 64)
	return value, err == nil && math.Abs(value) < 1e9
}

var moving = map[string]bool{
	"Run": true, "Jog": true, "Home": true,
	"Idle": false, "Hold": false, "Alarm": false, "Door": false, "Check": false, "Sleep": false, "Tool": false,
}

func (r report) base() string {
	base, _, _ := strings.Cut(r.state, ":")
	return base
}

func (r report) moving() bool {
	return moving[r.base()] || r.state == "Hold:1" || r.state == "Door:2" || r.state == "Door:3"
}

var errorMeanings = map[string]string{
	"3": "it does not know the command", "5": "homing is switched off; set $22=1, or leave out table.homing",
	"8": "it is not idle", "9": "it is locked by an alarm", "15": "the move passes its soft limits; set $20=0",
	"20": "it does not know the G-code; check table.axis", "13": "its door input is open",
	"45": "a limit switch is pressed", "50": "its emergency stop is pressed", "79": "an alarm has blocked it; restart it",
	"46": "only homing unlocks it; set table.homing and run 'hrtfrig turntable home', or take 4 off $22",
}

// Alarms from 10 on differ between the firmwares.
var alarmMeanings = map[string]string{
	"1": "a limit switch was hit", "2": "a soft limit was passed", "3": "it was reset in motion",
	"6": "homing was reset", "7": "a door opened during homing", "8": "the home switch did not release",
	"9": "the home switch was not found; check it, and that the firmware homes the table's axis alone",
}

func explained(code string, meanings map[string]string) string {
	if meaning := meanings[code]; meaning != "" {
		return code + " (" + meaning + ")"
	}
	return strconv.Quote(code[:min(len(code), 20)]) + " (see the firmware's manual)"
}
