package rig

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"hrtfrig/internal/device/tables/catalog"
	"hrtfrig/internal/device/tables/driver"
)

// Table names the turntable's driver and describes the turn.
type Table struct {
	Driver     string        `key:"driver" required:"true" oneof:"@tables" doc:"The table's protocol; none for a rig without one."`
	Port       string        `key:"port" doc:"Serial port, as 'hrtfrig devices' lists it."`
	Revolution time.Duration `key:"revolution" default:"20s" min:"1s" max:"2h" auto:"true" doc:"Time of one turn. With auto the calibration decides."`
	Direction  string        `key:"direction" default:"counter-clockwise" oneof:"counter-clockwise clockwise" doc:"Sense of the turn, seen from above."`
	PreRoll    time.Duration `key:"pre_roll" default:"500ms" min:"0s" max:"30s" doc:"Time at full speed before and after the turn proper."`
	IndexAngle Degrees       `key:"index_angle" default:"0" min:"-360" max:"360" doc:"The table's angle at the centre of the index pulse."`
	WayBack    bool          `key:"way_back" default:"true" doc:"Keep measuring while the table turns back; false lets it return in silence. For the method sequence, on a table with a link."`

	Reversed     bool          `key:"reversed" default:"false" doc:"Set if the controller counts up when the table turns clockwise, seen from above."`
	Homing       bool          `key:"homing" default:"false" doc:"grbl, zaber: set if the table has a home switch, which then defines its zero. A tic with one can home, but not measure."`
	PollInterval time.Duration `key:"poll_interval" default:"0s" min:"0s" max:"500ms" doc:"Time between two readings of the angle; 0s leaves it to the driver."`
	PositionFile Path          `key:"position_file" doc:"Where the table's position is kept between runs; in the user's state folder if left out. Set it if several accounts use the rig."`

	Baud         int     `key:"baud" default:"0" min:"0" max:"2000000" doc:"Speed of the serial port; 0 for the driver's usual one."`
	StopBits     int     `key:"stop_bits" default:"0" min:"0" max:"2" doc:"Stop bits of the serial port; 0 for the driver's usual number."`
	Address      string  `key:"address" doc:"outline: the table's IP address. There is no default."`
	CommandPort  int     `key:"command_port" default:"6667" min:"1" max:"65535" doc:"outline: UDP port for commands."`
	PositionPort int     `key:"position_port" default:"6668" min:"1" max:"65535" doc:"outline: UDP port for position reads."`
	LocalPort    int     `key:"local_port" default:"46667" min:"0" max:"65535" doc:"outline: this computer's UDP port. The table may hang if it changes between runs; 0 takes any."`
	LongestMove  Degrees `key:"longest_move" default:"0" min:"0" max:"1440" doc:"outline: the longest single move, if the unit is known to take more than 360°; 0 for 360°."`
	Axis         int     `key:"axis" default:"1" min:"1" max:"6" doc:"grbl, zaber: the table's axis. For Grbl 1 to 6 are X, Y, Z, A, B and C."`
	Device       int     `key:"device" default:"0" min:"0" max:"127" doc:"tic, zaber: the device's number on the line; 0 for a lone Tic, or the first Zaber device."`
	StepsPerTurn int     `key:"steps_per_turn" default:"0" min:"0" max:"100000000" doc:"tic, zaber: microsteps in one turn of the table. With 0 a Zaber stage is asked."`
	CRC          bool    `key:"crc" default:"false" doc:"tic: set if the controller demands a CRC on commands."`

	Simulated SimulatedTable `key:"simulated" doc:"Flaws of the simulated table."`
}

// SimulatedTable makes the simulated table less than perfect.
type SimulatedTable struct {
	Ripple     Ratio         `key:"ripple" default:"0" min:"0" max:"20%" doc:"Peak deviation of the speed, six times a turn."`
	Resolution Degrees       `key:"resolution" default:"0" min:"0" max:"1" doc:"Step of the angles that it reports; with 0, that of the profile's driver."`
	Jitter     time.Duration `key:"jitter" default:"0s" min:"0s" max:"50ms" doc:"Standard deviation of the error in a reading's time."`
}

// Serial reports whether the driver talks over a serial port.
func (t Table) Serial() bool {
	d, _ := catalog.Find(t.Driver)
	return d.Link == driver.Serial
}

func (t Table) isOneOf(drivers ...string) bool { return slices.Contains(drivers, t.Driver) }

// keepsOwnSpeed reports whether the table turns at a speed that no command sets.
func (t Table) keepsOwnSpeed() bool {
	d, found := catalog.Find(t.Driver)
	return found && d.Capabilities(driver.Settings{}).FixedSpeed
}

// wordsOf are the choices of a key. Those of table.driver come from the catalogue.
func wordsOf(oneof string) []string {
	if oneof == "@tables" {
		return append(catalog.Names(), "none")
	}
	return slices.Collect(strings.FieldsSeq(oneof))
}

func (p *Profile) checkTable() []problem {
	t := p.Table
	d, _ := catalog.Find(t.Driver)
	var found []problem
	report := func(key, format string, args ...any) {
		found = append(found, problem{"table." + key, fmt.Sprintf(format, args...)})
	}
	if t.Driver == "none" && p.Method != "tracked" {
		report("driver", "the method %s needs a table; name its driver, or set method to tracked", p.Method)
	}
	if t.Serial() && t.Port == "" {
		report("driver", "the %s driver needs table.port; 'hrtfrig devices' lists the serial ports", t.Driver)
	}
	switch _, err := netip.ParseAddr(t.Address); {
	case d.Link != driver.UDP:
	case t.Address == "":
		report("driver", "the %s driver needs table.address, the IP address that the table is set to", t.Driver)
	case err != nil:
		report("address", "%q is not an IP address; give four numbers with dots, and any port as table.command_port", t.Address)
	}
	if d.NeedsSteps && t.StepsPerTurn == 0 {
		report("driver", "the %s driver needs table.steps_per_turn: the motor's steps × microsteps × gear ratio", t.Driver)
	}
	if d.LastDevice > 0 && t.Device > d.LastDevice {
		report("device", "%s devices are numbered from 1 to %d", t.Driver, d.LastDevice)
	}
	if t.StepsPerTurn > 0 && t.StepsPerTurn < 360 {
		report("steps_per_turn", "%d steps are coarser than 1°; give the motor's steps × microsteps × gear ratio", t.StepsPerTurn)
	}
	if t.LongestMove > 0 && t.LongestMove < 360 {
		report("longest_move", "a turn needs a move of 360° or more; leave the key out")
	}
	if t.Driver != "simulated" { // which takes any key, so that a profile can be tried by changing one word
		found = append(found, t.unusedKeys(d)...)
	}
	return found
}

// unusedKeys are those that the driver would ignore, which must not seem to be in force.
func (t Table) unusedKeys(chosen driver.Driver) (found []problem) {
	for _, setting := range []struct {
		key string
		set bool
	}{
		{"homing", t.Homing}, {"reversed", t.Reversed}, {"longest_move", t.LongestMove > 0}, {"axis", t.Axis > 1},
		{"device", t.Device > 0}, {"steps_per_turn", t.StepsPerTurn > 0}, {"crc", t.CRC},
	} {
		if !setting.set || chosen.Reads(setting.key) {
			continue
		}
		var readers []string
		for _, d := range catalog.Drivers {
			if d.Reads(setting.key) {
				readers = append(readers, d.Name)
			}
		}
		found = append(found, problem{"table." + setting.key,
			fmt.Sprintf("the %s driver has no use for this key, which is for %s; leave it out", t.Driver, strings.Join(readers, ", "))})
	}
	return found
}
