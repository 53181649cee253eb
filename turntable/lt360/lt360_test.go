package lt360

import (
	"math"
	"testing"
)

func FuzzNumber(f *testing.F) {
	for text, want := range map[string]float64{"+123.4": 123.4, "-  5.0": -5, "0.50": 0.5, "9": math.NaN(), "Ok": math.NaN()} {
		if got, ok := parseNumber(text); ok == math.IsNaN(want) || ok && got != want {
			f.Errorf("%q gave %g, %v", text, got, ok)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if value, ok := parseNumber(text); ok && !(math.Abs(value) <= 360) {
			t.Errorf("%q gave %g", text, value)
		}
	})
}
