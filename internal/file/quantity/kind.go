// Package quantity reads numbers and units as people write them.
package quantity

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Kind is what a number measures. Each kind has one base unit.
type Kind int

// The kinds, with their base units.
const (
	Plain        Kind = iota // no unit
	Time                     // s
	Angle                    // degrees
	Frequency                // Hz
	Level                    // dB
	Length                   // m
	Ratio                    // 1
	Temperature              // °C
	Speed                    // degrees per second
	Acceleration             // degrees per second squared
)

// Unit converts to the base unit of its kind. It is a fraction so that 110 cm is exactly 1.1 m.
type Unit struct{ times, over float64 }

// Base is the base unit of any kind.
var Base = Unit{1, 1}

// ToBase converts a value in this unit to the base unit.
func (u Unit) ToBase(value float64) float64 { return value * u.times / u.over }

type spelling struct {
	Unit
	names string // as foldUnit leaves them, separated by spaces
}

var radian = Unit{180, math.Pi}

var kinds = [...]struct {
	name, symbol, usual string
	units               []spelling
}{
	Plain: {name: "a number"},
	Time: {"a time", "s", "ms, s, min, h or d", []spelling{
		{Base, "s sec secs second seconds"},
		{Unit{1, 1e3}, "ms msec msecs millis millisecond milliseconds"},
		{Unit{1, 1e6}, "us usec micros microsecond microseconds"},
		{Unit{1, 1e9}, "ns nsec nanos nanosecond nanoseconds"},
		{Unit{60, 1}, "m min mins minute minutes"},
		{Unit{3600, 1}, "h hr hrs hour hours"},
		{Unit{86400, 1}, "d day days"},
		{Unit{7 * 86400, 1}, "week weeks"},
	}},
	Angle: {"an angle", "deg", "deg, ° or rad", []spelling{
		{Base, "deg degs degree degrees"},
		{radian, "rad rads radian radians"},
		{Unit{180, 1e3 * math.Pi}, "mrad"},
	}},
	Frequency: {"a frequency", "Hz", "Hz or kHz", []spelling{{Base, "hz hertz"}, {Unit{1e3, 1}, "khz k kilohertz"}}},
	Level:     {"a level", "dB", "dB", []spelling{{Base, "db dbfs dbspl dbr decibel decibels"}}},
	Length: {"a length", "m", "mm, cm or m", []spelling{
		{Base, "m metre metres meter meters"},
		{Unit{1, 100}, "cm centimetre centimetres centimeter centimeters"},
		{Unit{1, 1e3}, "mm millimetre millimetres millimeter millimeters"},
		{Unit{254, 1e4}, "in inch inches"},
		{Unit{3048, 1e4}, "ft foot feet"},
	}},
	Ratio:       {"a share", "", "%", []spelling{{Unit{1, 100}, "% percent"}, {Unit{1, 1e6}, "ppm"}}},
	Temperature: {"a temperature", "°C", "°C", []spelling{{Base, "degc c celsius degreesc degreescelsius"}}},
	Speed: {"a speed", "deg/s", "deg/s or rpm", []spelling{
		{Base, "deg/s deg/sec degrees/s degrees/second dps"},
		{Unit{1, 60}, "deg/min"},
		{Unit{6, 1}, "rpm rev/min"},
		{radian, "rad/s"},
	}},
	Acceleration: {"an acceleration", "deg/s2", "deg/s2", []spelling{
		{Base, "deg/s2 deg/sec2 deg/s/s degrees/s2"},
		{radian, "rad/s2"},
	}},
}

// String names the kind with its article, such as "an angle".
func (k Kind) String() string { return kinds[k].name }

// Usual lists the common units for a message, such as "Hz or kHz".
func (k Kind) Usual() string { return kinds[k].usual }

// Unit looks a unit up by any of its spellings, in any letter case.
func (k Kind) Unit(name string) (Unit, bool) {
	name = foldUnit(name)
	for _, s := range kinds[k].units {
		if slices.Contains(strings.Fields(s.names), name) {
			return s.Unit, true
		}
	}
	return Unit{}, false
}

// KindOf says what a unit measures. "m" counts as a length.
func KindOf(unit string) (Kind, bool) {
	for k := Acceleration; k > Plain; k-- {
		if _, ok := k.Unit(unit); ok {
			return k, true
		}
	}
	return Plain, false
}

// Format writes a value of the base unit so that Parse reads it back, to ten digits.
func (k Kind) Format(value float64) string {
	symbol := kinds[k].symbol
	if k == Ratio {
		value, symbol = 100*value, "%"
	}
	return strings.TrimSpace(strconv.FormatFloat(value, 'g', 10, 64) + " " + symbol)
}

var unitSigns = strings.NewReplacer("°", "deg", "º", "deg", "˚", "deg", "℃", "degc", "µ", "u", "μ", "u", "²", "2", "^", "")

func foldUnit(name string) string {
	return unitSigns.Replace(strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name))
}
