package faketable

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// lt360 takes the worse side of what is not known: a move to where it stands is none.
type lt360 struct {
	*Fake
	lines
	rpm       float64
	bipolar   bool
	direction string
}

func newLT360(f *Fake) protocol { return &lt360{Fake: f, rpm: 1, bipolar: true} }

func wrapped(angle float64) float64 { return math.Mod(math.Mod(angle, 360)+360, 360) }

func (l *lt360) receive(data []byte) {
	for _, b := range data {
		if request, whole := l.add(b, "\r\x00"); whole {
			l.say("%s\x00", l.execute(strings.ToUpper(request)))
		}
	}
}

func (l *lt360) execute(request string) string {
	var value float64
	parses := func(format string) bool { _, err := fmt.Sscanf(request, format, &value); return err == nil }
	switch angle := wrapped(math.Round(10*l.count()) / 10); {
	case request == "GET POSITION" && l.bipolar:
		return fmt.Sprintf("%+06.1f", math.Remainder(angle, 360))
	case request == "GET POSITION":
		return fmt.Sprintf("%+06.1f", angle)
	case request == "GET MOVING" && l.Moving():
		return l.direction
	case request == "GET MOVING":
		return "NO"
	case request == "GET VELOCITY":
		return fmt.Sprintf("%.2f", l.rpm)
	case request == "SET DISPLAYPOLARITY UNIPOLAR":
		l.bipolar = false
	case request == "SET MOVEABORT":
		l.motor.Stop(time.Now())
	case parses("SET VELOCITY %f") && value >= 0.01 && value <= 3:
		l.rpm = value
	case l.Moving():
		l.abused("%q in motion", request)
	case parses("GOTO CCW %f") && value >= 0 && !l.bipolar:
		l.direction = "CCW"
		l.moveBy(wrapped(value-angle), 6*l.rpm, 60)
	case parses("GOTO CW %f") && value >= 0 && !l.bipolar:
		l.direction = "CW"
		l.moveBy(-wrapped(angle-value), 6*l.rpm, 60)
	default:
		return "Error 3"
	}
	return "Ok"
}

func (l *lt360) reboot() { l.pending = nil }
