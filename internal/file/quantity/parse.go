package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Range is a kind of value with the bounds it must keep, in the base unit.
type Range struct {
	Kind     Kind
	Min, Max float64
}

// Any is the range of all finite values of a kind.
func Any(kind Kind) Range { return Range{kind, -math.MaxFloat64, math.MaxFloat64} }

// Holds reports whether a value lies in the range. NaN lies in none.
func (r Range) Holds(value float64) bool { return value >= r.Min && value <= r.Max }

// String completes "it must be".
func (r Range) String() string {
	low, high := r.Min > -math.MaxFloat64, r.Max < math.MaxFloat64
	switch {
	case low && high:
		return fmt.Sprintf("from %s to %s", r.Kind.Format(r.Min), r.Kind.Format(r.Max))
	case low:
		return "at least " + r.Kind.Format(r.Min)
	case high:
		return "at most " + r.Kind.Format(r.Max)
	}
	return "finite"
}

const longestValue = 100 // bytes

var (
	// A number and the rest. Spaces, apostrophes and underscores may group thousands.
	numberAndUnit = regexp.MustCompile(`^([+-]?) ?((?:\d{1,3}(?:[ '’_]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)? ?(.*)$`)
	thousands     = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
	timePart      = regexp.MustCompile(`\d+(?:\.\d+)? ?\pL+ ?`)
	ungroup       = strings.NewReplacer(" ", "", "'", "", "’", "", "_", "", ",", ".")
	dashes        = strings.NewReplacer("−", "-", "–", "-", "‐", "-", "‑", "-")
)

// PlainMinus replaces typographic minus signs and dashes by "-".
func PlainMinus(text string) string { return dashes.Replace(text) }

// Parse reads a value such as "1,5 min" into the base unit. It refuses what has two readings
// within the range: "1,500", or a number without a unit that might as well be meant in another.
func (r Range) Parse(text string) (float64, error) {
	if len(text) > longestValue {
		return 0, fmt.Errorf("%.20q… is too long to be %s", text, r.Kind)
	}
	tidy := PlainMinus(strings.Join(strings.Fields(text), " "))
	value, ok := sumOfTimes(tidy, r.Kind)
	if !ok {
		var err error
		value, err = r.single(tidy)
		if err != nil {
			return 0, fmt.Errorf("%q %w", text, err)
		}
	}
	if !r.Holds(value) {
		return 0, fmt.Errorf("%q is out of range; it must be %s", text, r)
	}
	return value + 0, nil // adding zero turns −0 into 0
}

// single reads one number and its unit. Its errors continue a sentence that starts with the text.
func (r Range) single(text string) (float64, error) {
	parts := numberAndUnit.FindStringSubmatch(text)
	if parts == nil {
		return 0, r.malformed()
	}
	sign, digits, exponent, name := parts[1], parts[2], parts[3], parts[4]
	unit, err := r.unit(name)
	if err != nil {
		return 0, err
	}
	number, err := strconv.ParseFloat(sign+ungroup.Replace(digits)+exponent, 64)
	if err != nil {
		return 0, r.malformed()
	}
	if thousands.MatchString(digits) && exponent == "" {
		if large := math.Round(1000 * number); r.Holds(unit.ToBase(large)) {
			if r.Holds(unit.ToBase(number)) {
				return 0, fmt.Errorf("may mean %g or %g; write the one you mean", number, large)
			}
			number = large
		}
	}
	if name == "" {
		return number, r.checkBare(number)
	}
	return unit.ToBase(number), nil
}

func (r Range) malformed() error {
	if r.Kind == Plain {
		return fmt.Errorf("is not %s; write one in digits, with no unit", r.Kind)
	}
	return fmt.Errorf("is not %s; write a number with %s", r.Kind, r.Kind.Usual())
}

func (r Range) unit(name string) (Unit, error) {
	if name == "" {
		return Base, nil
	}
	if unit, ok := r.Kind.Unit(name); ok {
		return unit, nil
	}
	if other, ok := KindOf(name); ok && r.Kind != Plain {
		return Unit{}, fmt.Errorf("is %s, not %s; use %s", other, r.Kind, r.Kind.Usual())
	}
	return Unit{}, r.malformed()
}

// checkBare refuses a number without a unit where people commonly mean another than the base.
func (r Range) checkBare(number float64) error {
	large := math.Abs(number) >= 1 // nobody writes 0.05 for half a millimetre
	switch {
	case r.Kind == Time && number != 0:
		return fmt.Errorf("needs a unit; write %gs, %gms or %gmin", number, number, number)
	case r.Kind == Length && large && (r.Holds(number/100) || r.Holds(number/1000)):
		return fmt.Errorf("needs a unit; write %gm, %gcm or %gmm", number, number, number)
	case r.Kind == Ratio && large && r.Holds(number/100):
		return fmt.Errorf("needs a unit; write %g%% or %g%%", number, 100*number)
	case r.Kind == Frequency && !r.Holds(number) && r.Holds(1000*number):
		return fmt.Errorf("needs a unit; write %gkHz", number)
	}
	return nil
}

// sumOfTimes reads "1h30m" or "1 min 30 s", whose units must fall.
func sumOfTimes(text string, kind Kind) (seconds float64, ok bool) {
	if kind != Time {
		return 0, false
	}
	parts := timePart.FindAllString(text, -1)
	if len(parts) < 2 || strings.Join(parts, "") != text {
		return 0, false
	}
	previous := math.Inf(1)
	for _, part := range parts {
		name := strings.TrimLeft(part, "0123456789.")
		number, err := strconv.ParseFloat(strings.TrimSuffix(part, name), 64)
		unit, known := Time.Unit(name)
		if err != nil || !known || unit.ToBase(1) >= previous {
			return 0, false
		}
		previous = unit.ToBase(1)
		seconds += unit.ToBase(number)
	}
	return seconds, true
}
