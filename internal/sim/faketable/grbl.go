package faketable

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	grblTopFeed = 5400 // deg/min
	grblRamp    = 120  // deg/s²
	// grblOffset is the work offset of the grblHAL, in degrees.
	grblOffset = 12.5
)

// The bits of $10 and $22.
const (
	reportsMachinePosition = 1 << 0
	reportsOffset          = 1 << 6  // grblHAL
	reportsWhileHoming     = 1 << 12 // grblHAL
	startsLocked           = 1 << 2  // grblHAL; Grbl does whenever homing is on
)

// grbl is Grbl 1.1h, or grblHAL with work positions, a sticky error and a feed hold that a jog
// ignores. Its traps were seen in both firmwares, compiled for a computer.
type grbl struct {
	*Fake
	lines
	hal      bool
	settings map[int]float64
	mode     string // Jog, Run, Hold, Home or Alarm; empty when idle
	sticky   string
	reports  int

	homed bool
	// homingOwed is the answer to $H, until it has been given.
	homingOwed string
	// blocked is set from a limit switch's alarm until a reset.
	blocked bool
	// resume is the move that a door has suspended, or nil.
	resume, lastMove func()
}

func newGrbl(f *Fake, hal bool) *grbl {
	g := &grbl{Fake: f, hal: hal, reports: 1, settings: map[int]float64{
		1: 255, 10: reportsMachinePosition, 13: 0, 20: 0, 22: 1, 24: 600, 25: 3600, 100: 200, 110: grblTopFeed, 120: grblRamp, 130: 200,
	}}
	if hal {
		g.settings[10], g.settings[44], g.settings[45] = reportsOffset, 1, 0
	}
	return g
}

func (g *grbl) has(setting, bit int) bool { return int(g.settings[setting])&bit != 0 }

func (g *grbl) state() string {
	switch moving := g.Moving(); {
	case g.mode == "Hold" && moving:
		return "Hold:1"
	case g.mode == "Hold":
		return "Hold:0"
	case g.mode == "Alarm" || moving || g.resume != nil:
		return g.mode
	}
	return "Idle"
}

func (g *grbl) receive(data []byte) {
	for _, b := range data {
		if g.homingOwed != "" && !g.Moving() {
			g.endHoming()
		}
		switch state := g.state(); {
		case b == 0x18:
			g.reset(state)
		case g.blocked && !g.hal: // Grbl heeds nothing but a reset
		case b == '?':
			g.report(state)
		case b == 0x84 && state == "Jog" && g.hal:
			g.motor.Stop(time.Now())
			g.resume = g.lastMove
			g.say("[MSG:Check Door]\r\n")
		case b == '~' && g.resume != nil:
			g.resume()
			g.resume = nil
		case b == 0x85 && state == "Jog", b == '!' && state == "Jog" && !g.hal:
			g.motor.Stop(time.Now())
		case b == '!' && (state == "Run" || state == "Idle"):
			g.motor.Stop(time.Now())
			g.mode = "Hold"
		case b == 0x84, b == 0x85, b == '!', b == '~', state == "Home":
		default:
			if request, whole := g.add(b, "\r\n"); whole {
				g.execute(request, state)
			}
		}
	}
}

func (g *grbl) reset(state string) {
	if state != "Alarm" {
		g.mode = ""
	}
	if g.Moving() {
		g.motor.Freeze(time.Now())
		g.mode, g.homingOwed = "Alarm", ""
		g.say("ALARM:3\r\n")
	}
	g.banner()
}

func (g *grbl) report(state string) {
	if state == "Home" && !g.has(10, reportsWhileHoming) {
		return
	}
	position := fmt.Sprintf("MPos:%.3f,0.000,0.000", g.count())
	if !g.has(10, reportsMachinePosition) {
		position = fmt.Sprintf("WPos:%.3f,0.000,0.000", g.count()-grblOffset)
	}
	switch g.reports++; {
	case !g.hal:
		g.say("<%s|%s|Bf:15,128|FS:0,0>\r\n", state, position)
	case g.reports%10 == 1 && g.has(10, reportsOffset):
		g.say("<%s|%s|Bf:99,1023|WCO:%.3f,0.000,0.000>\r\n", state, position, grblOffset)
	default:
		g.say("[MSG:]\r\n<%s|%s|A:|TLR:0>\r\n", state, position)
	}
}

func (g *grbl) execute(request, state string) {
	var first, second float64
	parses := func(format string) bool {
		_, err := fmt.Sscanf(request, format, &first, &second)
		return err == nil
	}
	reply := "ok"
	switch {
	case request == "":
	case request == "$$" && (state == "Run" || state == "Jog" && !g.hal):
		reply = "error:8"
	case request == "$$":
		reply = g.listSettings() + "ok"
	case request == "$#":
		reply = fmt.Sprintf("[G54:%.3f,0.000,0.000]\r\n[G92:0.000,0.000,0.000]\r\nok", grblOffset)
	case g.blocked:
		reply = "error:79"
	case request == "$X" && g.hal && g.has(22, startsLocked) && !g.homed:
		reply = "error:46"
	case request == "$X":
		g.mode, reply = "", "[MSG:Caution: Unlocked]\r\nok"
	case request == "$H":
		g.home()
		return
	case parses("$%f=%f"):
		g.settings[int(first)] = second
	case state == "Alarm":
		reply = "error:9"
	case parses("$J=G21G91X%fF%f"):
		if state != "Idle" {
			g.abused("a jog in the state %s", state)
		}
		g.move("Jog", first, second)
	case g.sticky != "":
		reply = g.sticky
	case parses("G91G1X%fF%f"):
		g.move("Run", first, second)
	default:
		reply = "error:20"
	}
	g.sticky = ""
	if g.hal && reply[0] == 'e' {
		g.sticky = reply
	}
	g.say("%s\r\n", reply)
}

func (g *grbl) listSettings() (list string) {
	for _, key := range slices.Sorted(maps.Keys(g.settings)) {
		list += fmt.Sprintf("$%d=%g\r\n", key, g.settings[key])
	}
	return list
}

func (g *grbl) move(mode string, distance, feed float64) {
	target := g.count() + distance
	g.mode, g.lastMove = mode, func() { g.moveBy(target-g.count(), min(feed, grblTopFeed)/60, grblRamp) }
	g.lastMove()
}

// home zeroes the count, and searches at $25 for up to 1.5 × $130.
func (g *grbl) home() {
	distance, search := -g.Angle(), 1.5*g.settings[130]
	g.mode, g.homingOwed, g.origin = "Home", "ok", g.motor.Count(time.Now())
	switch {
	case g.hal && cmp.Or(g.settings[44], g.settings[45]) != 1:
		distance, g.homingOwed = 0, "ALARM:9" // it sought another axis's switch
	case g.switchDead || math.Abs(distance) > search:
		distance, g.homingOwed = math.Copysign(search, distance), "ALARM:9"
	}
	g.moveBy(distance, min(g.settings[25], grblTopFeed)/60, grblRamp)
}

func (g *grbl) endHoming() {
	g.say("%s\r\n", g.homingOwed)
	g.homed, g.homingOwed = g.homingOwed == "ok", ""
	if g.homed {
		g.origin = g.motor.Count(time.Now()) + g.settings[130] // machine space is negative
		return
	}
	g.mode = "Alarm"
	g.say("ok\r\n")
	g.banner()
}

func (g *grbl) banner() {
	g.pending, g.resume, g.blocked, g.reports = nil, nil, false, 0
	if g.hal {
		g.say("\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n")
	} else {
		g.say("\r\nGrbl 1.1h ['$' for help]\r\n")
	}
}

func (g *grbl) reboot() {
	g.mode, g.homingOwed, g.homed = "", "", false
	if g.hal && g.has(22, startsLocked) || !g.hal && g.has(22, 1) {
		g.mode = "Alarm"
	}
	g.banner()
}

func (g *grbl) raise(alarm string) {
	g.motor.Freeze(time.Now())
	g.mode, g.blocked = "Alarm", true
	g.say("ALARM:%s\r\n[MSG:Reset to continue]\r\n", alarm)
}
