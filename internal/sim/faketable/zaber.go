package faketable

import (
	"cmp"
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
	flag         string // a warning that has been raised, or empty
}

// newZaber has the brisk speed and ramp of a stage that was last used for something else.
func newZaber(f *Fake) protocol { return &zaber{Fake: f, speed: 200, ramp: 1000} }

func (z *zaber) raise(flag string) {
	z.flag = flag
	z.motor.Freeze(time.Now())
}

// warning is the most urgent flag.
func (z *zaber) warning() string {
	if z.unreferenced && !strings.HasPrefix(z.flag, "F") {
		return "WR"
	}
	return cmp.Or(z.flag, "--")
}

// move clears the knob's flag, as nothing else does.
func (z *zaber) move(distance, speed float64) {
	if z.flag == "NC" {
		z.flag = ""
	}
	z.moveBy(distance, speed, z.ramp)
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
			map[bool]string{false: "IDLE", true: "BUSY"}[z.Moving()], z.warning(), data)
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
	case command == "warnings clear":
		if z.flag != "NC" {
			z.flag = ""
		}
	case command == "stop":
		z.motor.Stop(time.Now())
	case command == "home":
		const approachSpeed = 80 // deg/s
		distance := -z.Angle()
		if z.switchDead {
			distance = -1e6
		}
		z.move(distance, min(z.speed, approachSpeed))
		z.origin, z.unreferenced = 0, false
	case parses("set maxspeed %d") && value > 0:
		z.speed = float64(value) / 1.6384 / perDegree
	case parses("set accel %d") && value > 0:
		z.ramp = float64(value) * 1e4 / 1.6384 / perDegree
	case parses("move rel %d") && z.unreferenced:
		return "BADDATA"
	case parses("move rel %d"):
		z.move(float64(value)/perDegree, z.speed)
	default:
		return "BADCOMMAND"
	}
	return "0"
}

func (z *zaber) reboot() { z.unreferenced = true }
