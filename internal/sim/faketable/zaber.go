package faketable

import (
	"fmt"
	"math"
	"strings"
	"time"
)

const zaberSteps = 1536000

// zaber is a stage whose position wraps, and which sends alerts between its replies.
type zaber struct {
	*Fake
	lines
	speed, ramp  float64 // deg/s and deg/s²
	unreferenced bool
}

func negatedSum(body string) (sum byte) {
	for i := range len(body) {
		sum += body[i]
	}
	return ^sum + 1
}

func (z *zaber) receive(data []byte) {
	for _, b := range data {
		request, whole := z.add(b, "\r\n")
		body, sum, checked := strings.Cut(strings.TrimPrefix(request, "/"), ":")
		fields := strings.SplitN(body, " ", 4)
		if !whole || len(fields) < 4 || fields[0] != "1" || checked && sum != fmt.Sprintf("%02X", negatedSum(body)) {
			continue
		}
		flag, data := "OK", z.execute(fields[3])
		if data[0] > '9' {
			flag = "RJ"
		}
		reply := fmt.Sprintf("01 %s %s %s %s %s %s", fields[1], fields[2], flag,
			map[bool]string{false: "IDLE", true: "BUSY"}[z.Moving()], map[bool]string{false: "--", true: "WR"}[z.unreferenced], data)
		z.say("!01 1 IDLE --\r\n@%s:%02X\r\n", reply, negatedSum(reply))
	}
}

func (z *zaber) execute(command string) string {
	const perDegree = zaberSteps / 360.0
	var value int
	parses := func(format string) bool { _, err := fmt.Sscanf(command+"$", format+"$", &value); return err == nil }
	switch {
	case command == "get limit.cycle.dist":
		return fmt.Sprint(zaberSteps)
	case command == "get pos":
		return fmt.Sprint(int(math.Round(wrapped(z.count()) * perDegree)))
	case command == "stop":
		z.motor.Stop(time.Now())
	case command == "home":
		z.moveBy(-z.Angle(), 60, z.ramp)
		z.origin, z.unreferenced = 0, false
	case parses("set maxspeed %d") && value > 0:
		z.speed = float64(value) / 1.6384 / perDegree
	case parses("set accel %d") && value > 0:
		z.ramp = float64(value) * 1e4 / 1.6384 / perDegree
	case parses("move rel %d") && z.unreferenced:
		return "BADDATA"
	case parses("move rel %d"):
		z.moveBy(float64(value)/perDegree, z.speed, z.ramp)
	default:
		return "BADCOMMAND"
	}
	return "0"
}

func (z *zaber) reboot() { z.unreferenced = true }
