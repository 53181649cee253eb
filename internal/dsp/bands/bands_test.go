package bands

import (
	"math"
	"testing"
)

func TestABandHasTheMeanPowerOfItsFrequencies(t *testing.T) {
	const rate = 48000
	centres, powers := Centres(rate), NewMeter(rate, 1<<15).Powers([]float64{1, 1})
	for b, hz := range centres {
		// The filter's power is 2 + 2·cos ω.
		low, high := 2*math.Pi*hz/rate*math.Exp2(-1.0/12), 2*math.Pi*hz/rate*math.Exp2(1.0/12)
		if want := 2 + 2*(math.Sin(high)-math.Sin(low))/(high-low); math.Abs(powers[b]-want) > 1e-4 {
			t.Errorf("%g Hz: %g, not %g", hz, powers[b], want)
		}
	}
	if got := Mean(centres, centres, 890, 1130); math.Abs(got-(890.9+1000+1122.5)/3) > 1e-9 {
		t.Errorf("the three bands round 1 kHz have a mean of %g", got)
	}
	if low := Centres(8000); low[len(low)-1] != 3563.6 {
		t.Errorf("at 8 kHz the bands are %v", low)
	}
}
