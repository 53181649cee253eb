package faketable

import (
	"fmt"
	"time"
)

const (
	grblTopFeed = 5400 // deg/min
	grblRamp    = 120  // deg/s²
)

// grbl is Grbl 1.1h, or grblHAL with work positions, a sticky error and a feed hold that a jog ignores.
type grbl struct {
	*Fake
	lines
	hal     bool
	mode    string // Jog, Run, Hold, Home or Alarm; empty when idle
	sticky  string
	reports int
	// homingOwed is set until $H has been answered.
	homingOwed bool
}

func (g *grbl) state() string {
	switch moving := g.Moving(); {
	case g.mode == "Hold" && moving:
		return "Hold:1"
	case g.mode == "Hold":
		return "Hold:0"
	case g.mode == "Alarm" || moving:
		return g.mode
	}
	return "Idle"
}

func (g *grbl) receive(data []byte) {
	for _, b := range data {
		if g.homingOwed && !g.Moving() {
			g.homingOwed, g.origin = false, g.motor.Count(time.Now())+200 // machine space is negative
			g.say("ok\r\n")
		}
		switch state := g.state(); {
		case b == '?':
			g.report(state)
		case b == 0x85 && state == "Jog", b == '!' && state == "Jog" && !g.hal:
			g.motor.Stop(time.Now())
		case b == '!' && (state == "Run" || state == "Idle"):
			g.motor.Stop(time.Now())
			g.mode = "Hold"
		case b == 0x18:
			if g.mode = ""; g.Moving() {
				g.motor.Freeze(time.Now())
				g.mode, g.homingOwed = "Alarm", false
				g.say("ALARM:3\r\n")
			}
			g.banner()
		case b == 0x85, b == '!':
		default:
			if request, whole := g.add(b, "\r\n"); whole {
				g.execute(request, state)
			}
		}
	}
}

func (g *grbl) report(state string) {
	const offset = 12.5
	switch g.reports++; {
	case state == "Home" && !g.hal: // Grbl is silent while it homes
	case !g.hal:
		g.say("<%s|MPos:%.3f,0.000,0.000|Bf:15,128|FS:0,0>\r\n", state, g.count())
	case g.reports%10 == 1:
		g.say("<%s|WPos:%.3f,0.000,0.000,0.000|Bf:99,1023|WCO:%.3f,0.000,0.000,0.000>\r\n", state, g.count()-offset, offset)
	default:
		g.say("[MSG:]\r\n<%s|WPos:%.3f,0.000,0.000,0.000|A:|TLR:0>\r\n", state, g.count()-offset)
	}
}

func (g *grbl) execute(request, state string) {
	var distance, feed float64
	parses := func(format string) bool { _, err := fmt.Sscanf(request, format, &distance, &feed); return err == nil }
	reply := "ok"
	switch {
	case request == "":
	case request == "$$" && state == "Run":
		reply = "error:8"
	case request == "$$":
		reply = fmt.Sprintf("$1=255\r\n$13=0\r\n$100=200.000\r\n$110=%d.000\r\n$120=%d.000\r\nok", grblTopFeed, grblRamp)
	case request == "$X":
		g.mode, reply = "", "[MSG:Caution: Unlocked]\r\nok"
	case request == "$H":
		g.moveBy(-g.Angle(), 60, grblRamp)
		g.mode, g.homingOwed = "Home", true
		return
	case state == "Alarm":
		reply = "error:9"
	case parses("$J=G21G91X%fF%f"):
		if state != "Idle" {
			g.abused("a jog in the state %s", state)
		}
		g.moveBy(distance, min(feed, grblTopFeed)/60, grblRamp)
		g.mode = "Jog"
	case g.sticky != "":
		reply = g.sticky
	case parses("G91G1X%fF%f"):
		g.moveBy(distance, min(feed, grblTopFeed)/60, grblRamp)
		g.mode = "Run"
	default:
		reply = "error:20"
	}
	if g.sticky = ""; g.hal && reply[0] == 'e' {
		g.sticky = reply
	}
	g.say("%s\r\n", reply)
}

func (g *grbl) banner() {
	if g.pending = nil; g.hal {
		g.reports = 0
		g.say("\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n")
	} else {
		g.say("\r\nGrbl 1.1h ['$' for help]\r\n")
	}
}

func (g *grbl) reboot() {
	g.mode = ""
	g.banner()
}

// Type hands the controller bytes as another program would have.
func (f *Fake) Type(text string) { f.locked(func() { f.protocol.receive([]byte(text)) }) }
