package mains

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/judge/budget"
)

const rate = 4000

// The lines of the first are 5 Hz apart. Those of the second lie on either side of 50 and 150 Hz.
var (
	onLines      = Programme{SampleRate: rate, Period: 800, Slot: 100, Speed: 6}
	betweenLines = Programme{SampleRate: rate, Period: 840, Slot: 105, Speed: -6}
)

// listen plays lines of amplitude 1 to both ears, and to the right one also tones of amplitude 20, at so many Hz.
func listen(p Programme, tones ...float64) (budget.Share, bool) {
	random, lines := rand.New(rand.NewPCG(1, 2)), make([]complex128, p.Period/2+1)
	for f := 1; f < p.Period/2; f++ {
		lines[f] = cmplx.Rect(float64(p.Period)/2, 2*math.Pi*random.Float64())
	}
	period := dsp.NewFFT(p.Period).Inverse(nil, lines)
	var ears [2][]float32
	for k := range Seconds * rate {
		left, hum := period[k%p.Period], 0.0
		for _, f := range tones {
			hum += 20 * math.Sin(2*math.Pi*f*float64(k)/rate)
		}
		ears[0], ears[1] = append(ears[0], float32(left)), append(ears[1], float32(left+hum))
	}
	return Hum(ears, p)
}

func TestHumIsNamedWithItsGridAndItsChannel(t *testing.T) {
	for _, c := range []struct {
		tones []float64
		want  string
	}{{[]float64{50}, "50 Hz"}, {[]float64{59.85}, "60 Hz"}, {[]float64{100}, "50 Hz"}, {[]float64{180, 420}, "60 Hz"}} {
		if share, found := listen(onLines, c.tones...); !found || !strings.Contains(share.Cure, c.want+" in the right channel") {
			t.Errorf("tones at %v Hz give %q", c.tones, share.Cure)
		}
	}
}

func TestOtherTonesAreNoHum(t *testing.T) {
	for _, tones := range [][]float64{nil, {55, 110}, {350}} {
		if share, found := listen(onLines, tones...); found {
			t.Errorf("tones at %v Hz give %q", tones, share.Cure)
		}
	}
	// Ten loudspeakers that are in phase make such lines by themselves.
	if share, found := listen(Programme{SampleRate: rate, Period: 800, Slot: 80}, 50, 100, 150); found {
		t.Errorf("the programme's own strong lines give %q", share.Cure)
	}
}

func TestHumHarmsOnlyOnALineOfTheProgramme(t *testing.T) {
	// A window of 4 ms keeps a fiftieth of the period, so the tone makes the bass wrong by 20/50 of itself.
	const want = erbOfHum * 0.4
	if share, _ := listen(onLines, 50, 150); math.Abs(share.ERB/want-1) > 0.1 {
		t.Errorf("on a line it costs %.2f dB, want %.2f", share.ERB, want)
	}
	if share, found := listen(betweenLines, 50, 150); !found || share.ERB != 0 {
		t.Errorf("between the lines: found is %t, and it costs %.2f dB", found, share.ERB)
	}
}
