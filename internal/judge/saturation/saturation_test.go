package saturation

import (
	"math"
	"testing"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim"
	"hrtfrig/internal/testkit/trial"
)

// listen passes every tenth period of a turn through a curve, and also gives the most dB that the curve took from one.
func listen(t *testing.T, c trial.Case, curve func(v, peak float64) float64) (l *Listener, mostLost float64) {
	c.Head, c.Seconds, c.PeakSNR = sim.AnalyticHead(trial.Rate), 3, 70
	recorded, err := c.Record()
	if err != nil {
		t.Fatal(err)
	}
	ears, n := recorded.Take.Recording.(identify.Samples), len(recorded.Take.Excitation)
	peak, _ := dsp.Peak(ears[0])
	l = NewListener(recorded.Take.Excitation, recorded.Take.Taps, trial.Rate)
	for first := n; first+n < len(ears[0]); first += 10 * n {
		var period [2][]float32
		for ear, x := range ears {
			var inStep float64
			for _, v := range x[first:][:n] {
				bent := curve(float64(v), peak)
				period[ear], inStep = append(period[ear], float32(bent)), inStep+bent*float64(v)
			}
			mostLost = max(mostLost, dsp.AmplitudeDB(dsp.Energy(x[first:][:n])/inStep))
		}
		l.Add(period)
	}
	return l, mostLost
}

func TestSoftSaturationIsFoundAtItsSize(t *testing.T) {
	for _, headroom := range []float64{1, 0.6} {
		l, lost := listen(t, trial.Case{Loudspeakers: 6}, func(v, peak float64) float64 {
			return headroom * peak * math.Tanh(v/(headroom*peak))
		})
		if share, found := l.Find(); !found || share.ERB < 0.7*lost || share.ERB > 1.7*lost {
			t.Errorf("a loss of %.2f dB is taken for %+v", lost, share.Scores)
		}
	}
}

func TestTheLoudspeakersOwnDistortionIsNoSaturation(t *testing.T) {
	for _, loudspeakers := range []int{LeastLoudspeakers, 4, 8} {
		l, _ := listen(t, trial.Case{Loudspeakers: loudspeakers, THD: 0.05}, func(v, _ float64) float64 { return v })
		if share, found := l.Find(); found {
			t.Errorf("%d loudspeakers: %+v", loudspeakers, share.Scores)
		}
	}
}
