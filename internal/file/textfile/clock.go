package textfile

import (
	"regexp"
	"strconv"
	"strings"
)

// clockTime is [date] [hours:]minutes:seconds[.fraction] [AM or PM] [zone].
var clockTime = regexp.MustCompile(
	`^(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}[T _]+)?(?:(\d{1,2}):)?(\d{1,2}):([0-5]\d(?:[.,]\d+)?) ?([AaPp][Mm])? ?(?:Z|UTC|[-+]\d\d:?\d\d)?$`)

// ParseClock reads a stopwatch's or a clock's time as seconds since its last midnight. A date and a
// zone are passed over: a log lasts minutes, and only the differences of its times count.
func ParseClock(text string) (seconds float64, ok bool) {
	if !strings.Contains(text, ":") {
		return 0, false
	}
	parts := clockTime.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	// The pattern admits only numbers, and absent hours are 0.
	hours, _ := strconv.Atoi(parts[1])
	minutes, _ := strconv.Atoi(parts[2])
	seconds, _ = strconv.ParseFloat(strings.Replace(parts[3], ",", ".", 1), 64)
	switch strings.ToLower(parts[4]) {
	case "am":
		hours %= 12
	case "pm":
		hours = hours%12 + 12
	}
	return float64(3600*hours+60*minutes) + seconds, minutes < 60
}
