package rig

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"hrtfrig/internal/dsp/pose"
)

// Tracker names the head tracker and says what is asked of the head that wears it.
type Tracker struct {
	Driver     string `key:"driver" default:"none" oneof:"none simulated osc opentrack razor" doc:"The tracker's protocol."`
	Listen     string `key:"listen" doc:"osc, opentrack: IP address and UDP port to receive on. If left out, 127.0.0.1 with port 9000 for osc and 4242 for opentrack."`
	OSCAddress string `key:"osc_address" doc:"osc: the address that carries three angles or a quaternion. If left out, the first to arrive of those that end in ypr, quaternion, quaternions or quat, or in the name of a single part."`
	Port       string `key:"port" doc:"razor: serial port, as 'hrtfrig devices' lists it."`
	Baud       int    `key:"baud" default:"57600" min:"1200" max:"2000000" doc:"razor: speed of the serial port."`

	Axes  string        `key:"axes" doc:"What each number is, in the order sent: 'yaw -pitch roll', or 'w roll -pitch yaw' for a quaternion. Positive is left, nose up, right ear down. 'hrtfrig tracker' finds it; the protocol's usual one if left out."`
	Order string        `key:"order" default:"yaw-pitch-roll" oneof:"yaw-pitch-roll roll-pitch-yaw yaw-roll-pitch pitch-roll-yaw pitch-yaw-roll roll-yaw-pitch" doc:"The order in which the tracker applies its angles."`
	Lag   time.Duration `key:"lag" default:"0s" min:"-1s" max:"1s" doc:"How much later a pose arrives than the sound heard in it. The recording corrects this by up to 300 ms where it can."`

	Coverage  Ratio         `key:"coverage" default:"65%" min:"1%" max:"100%" doc:"Method tracked: share of the sphere at which the take ends."`
	TimeLimit time.Duration `key:"time_limit" default:"5m" min:"2s" max:"1h" doc:"Method tracked: time after which the take ends in any case."`

	Frame   string  `key:"frame" default:"room" oneof:"room table" doc:"On a table: room if the tracker's yaw includes the table's turn, as an inertial one's does; table if it rides along, as a camera on the chair does."`
	MaxTilt Degrees `key:"max_tilt" default:"3" min:"0.1" max:"45" doc:"On a table: pitch or roll beyond which the operator is warned and the take is doubtful."`

	Simulated SimulatedTracker `key:"simulated" doc:"The simulated tracker and the motion of the head that wears it."`
}

// SimulatedTracker describes a simulated head's motion and its tracker's flaws.
type SimulatedTracker struct {
	Motion string        `key:"motion" default:"smooth" oneof:"smooth ordered random-walk" doc:"Method tracked: how the head moves."`
	Dwell  time.Duration `key:"dwell" default:"250ms" min:"0s" max:"1m" doc:"ordered, random-walk: rest in each direction."`
	Sway   Degrees       `key:"sway" default:"0" min:"0" max:"30" doc:"On a table: peak of the head's sway in yaw. It applies with the driver none too."`
	Nod    Degrees       `key:"nod" default:"0" min:"0" max:"30" doc:"On a table: peak of the head's sway in pitch."`
	Rate   Hertz         `key:"rate" default:"50Hz" min:"12Hz" max:"250Hz" doc:"Readings per second."`
	Noise  Degrees       `key:"noise" default:"0.1" min:"0" max:"5" doc:"Standard deviation of each angle's error."`
	Lag    time.Duration `key:"lag" default:"40ms" min:"0s" max:"500ms" doc:"Time from a pose to its arrival."`
	Jitter time.Duration `key:"jitter" default:"1ms" min:"0s" max:"50ms" doc:"Standard deviation of that time."`
	Drift  Degrees       `key:"drift" default:"0" min:"-60" max:"60" doc:"What the reported yaw gains in a minute."`

	SilentAt  time.Duration `key:"silent_at" default:"0s" min:"0s" max:"2h" doc:"When the tracker falls silent, from the start of the take."`
	SilentFor time.Duration `key:"silent_for" default:"0s" min:"0s" max:"2h" doc:"How long it stays silent; 0s for a tracker that never does."`
}

func (p *Profile) checkTracker() []problem {
	t := p.Tracker
	var found []problem
	report := func(key, format string, args ...any) {
		found = append(found, problem{key, fmt.Sprintf(format, args...)})
	}
	if p.Method == "tracked" {
		if t.Driver == "none" {
			report("method", "the method tracked needs a head tracker; set tracker.driver")
		}
		if p.Table.Driver != "none" {
			report("table.driver", "the method tracked turns no table; set this to none")
		}
		if len(p.Loudspeakers) > 1 {
			report("loudspeakers", "the method tracked plays one loudspeaker, not %d; keep the one at ear height", len(p.Loudspeakers))
		}
	}
	if t.Driver == "simulated" && !p.Simulated() {
		report("tracker.driver", "a simulated tracker cannot follow a real head; name the real driver, or none")
	}
	if t.Driver == "razor" && t.Port == "" {
		report("tracker.driver", "the razor driver needs tracker.port; 'hrtfrig devices' lists the serial ports")
	}
	if address, err := netip.ParseAddrPort(t.Listen); t.Listen != "" && (err != nil || address.Port() == 0) {
		report("tracker.listen", "%q is not an IP address with a port; write 127.0.0.1:9000, or 0.0.0.0:9000 to hear other computers", t.Listen)
	}
	if t.OSCAddress != "" && !strings.HasPrefix(t.OSCAddress, "/") {
		report("tracker.osc_address", "an OSC address starts with a slash, as /ypr does")
	}
	if t.Axes != "" {
		switch mapping, err := pose.ParseMapping(t.Axes, ""); {
		case err != nil:
			report("tracker.axes", "%v", err)
		case mapping.Numbers() == 4 && (t.Driver == "opentrack" || t.Driver == "razor"):
			report("tracker.axes", "the %s driver reads angles, not a quaternion; leave out w", t.Driver)
		}
	}
	for _, setting := range []struct {
		key       string
		set, used bool
	}{
		{"listen", t.Listen != "", t.Driver == "osc" || t.Driver == "opentrack"},
		{"osc_address", t.OSCAddress != "", t.Driver == "osc"},
		{"port", t.Port != "", t.Driver == "razor"},
	} {
		if setting.set && !setting.used && t.Driver != "simulated" && t.Driver != "none" {
			report("tracker."+setting.key, "the %s driver has no use for this key; leave it out", t.Driver)
		}
	}
	return found
}
