package quantity

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestValuesAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct {
		kind Kind
		text string
		want float64
	}{
		{Time, "1,5 min", 90}, {Time, "1h30m", 5400}, {Time, "250 µs", 250e-6}, {Time, "0", 0},
		{Angle, "−22,5°", -22.5}, {Angle, "1 rad", 180 / math.Pi}, {Frequency, "44 100", 44100}, {Frequency, "48kHz", 48000},
		{Length, "110 cm", 1.1}, {Length, "5 ft", 1.524}, {Ratio, "3 %", 0.03}, {Speed, "3 rpm", 18}, {Acceleration, "9 °/s²", 9},
	} {
		if got, err := Any(c.kind).Parse(c.text); err != nil || math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%q is %g, want %g: %v", c.text, got, c.want, err)
		}
	}
}

func TestValuesWithTwoReadingsOrNoneAreRefused(t *testing.T) {
	for _, c := range []struct {
		within      Range
		text, words string
	}{
		{Any(Time), "20", "needs a unit"}, {Any(Length), "150", "needs a unit"}, {Any(Frequency), "1,500", "may mean 1.5 or 1500"},
		{Range{Frequency, 8000, 192000}, "48", "write 48kHz"}, {Any(Angle), "3 Hz", "is a frequency"},
		{Range{Level, -60, 0}, "6 dB", "from -60 dB to 0 dB"}, {Any(Plain), "NaN", "is not a number"},
	} {
		if _, err := c.within.Parse(c.text); err == nil || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%q: %v", c.text, err)
		}
	}
}

func TestWhatIsFormattedIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind := Kind(rapid.IntRange(int(Plain), int(Acceleration)).Draw(t, "kind"))
		value := float64(rapid.Int32().Draw(t, "digits")) * math.Pow10(rapid.IntRange(-12, 6).Draw(t, "exponent"))
		if got, err := Any(kind).Parse(kind.Format(value)); err != nil || math.Abs(got-value) > 1e-9*math.Abs(value) {
			t.Fatalf("%q is read as %g: %v", kind.Format(value), got, err)
		}
	})
}
