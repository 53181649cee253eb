package forecast

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
)

func arc(t *testing.T, loudspeakers int) *rig.Profile {
	const text = "audio: {driver: simulated}\ntable: {driver: simulated}\n" +
		"loudspeakers: [{output: 1, count: %d, elevation: -64, elevation_step: 4, distance: 1.5m}]"
	p, err := rig.Parse(fmt.Appendf(nil, text, loudspeakers), "")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// echoing has one echo of −20 dB, so many taps after the sound.
func echoing(p *rig.Profile, delay int) Rig {
	x := make([]float64, 100+delay)
	x[38], x[38+delay] = 0.5, 0.05
	return Calibrated(p, func(int) []hrir.Pair { return []hrir.Pair{{x, x}, {x, x}} }, 90, nil)
}

func TestAnEchoIsFoundInEveryOctaveAndLeaksOnlyIntoAWindow(t *testing.T) {
	r := echoing(arc(t, 4), 1048)
	for _, b := range r.Room.Bands {
		if level := dsp.PowerDB(b.between(0.015, 1)); math.Abs(level+20) > 1 && b.Frequency > 250 {
			t.Errorf("%g Hz: %.1f dB", b.Frequency, level)
		}
	}
	// With 512 taps it lands 24 taps after the next sound but one.
	if hit, outlasted := r.Leakage(r.Room, 512), r.Leakage(r.Room, 1280); math.Abs(hit+20) > 1 || outlasted > -45 {
		t.Errorf("%.1f and %.1f dB", hit, outlasted)
	}
	if c := r.Choose(0, 0); !r.Holds(c.Taps) || r.Holds(512) || !c.Inaudible || Largest(r.Conditions(512, 20)) != Leakage {
		t.Errorf("%+v", c)
	}
}

func TestWhatIsGivenIsKeptAndWhatIsChosenIsAdmitted(t *testing.T) {
	for _, loudspeakers := range []int{1, 5, 15, 16, 39} {
		r := Uncalibrated(arc(t, loudspeakers))
		for _, given := range []Choice{{}, {Taps: 4096}, {Revolution: 23.5}} {
			c := r.Choose(given.Taps, given.Revolution)
			if given.Taps != 0 && c.Taps != given.Taps || given.Revolution != 0 && c.Revolution != given.Revolution ||
				c.Revolution < max(18, LeastTurn(r.Profile, c.Taps)) || !c.Inaudible {
				t.Errorf("%d loudspeakers, %+v: %+v", loudspeakers, given, c)
			}
		}
	}
}

func TestAChamberTakesLessThanAMinuteThereAndBack(t *testing.T) {
	r := Uncalibrated(arc(t, 39))
	if c := r.Choose(0, 0); c.Revolution+c.Return > 60 || c.Return == 0 || c.ERB > aim || r.Advice() != "" {
		t.Errorf("%+v: %s", c, r.Advice())
	}
	if LeastTurn(r.Profile, 1024) > 20 {
		t.Error("1024 taps in 20 s are refused")
	}
}

func TestTheWayBackShortensANoisyTurnAndTheAdviceNamesTheNoise(t *testing.T) {
	r := Uncalibrated(arc(t, 39))
	r.PeakSNR = 45
	both := r.Choose(0, 0)
	r.Profile.Table.WayBack = false
	if one := r.Choose(0, 0); one.Revolution <= both.Revolution || one.Return != 0 ||
		Largest(r.Conditions(one.Taps, one.Revolution)) != Noise {
		t.Errorf("%+v against %+v", one, both)
	}
	r.PeakSNR = 40
	if advice := r.Advice(); !strings.Contains(advice, "10 dB less noise") {
		t.Error(advice)
	}
}

func TestAnOfficeNeedsMinutesWithAWholeArc(t *testing.T) {
	r := Uncalibrated(arc(t, 39))
	r.Room = Room{}
	for hz := 250.0; hz < 20000; hz *= 2 {
		// As much energy as the direct sound, from 3 ms on, with a reverberation time of half a second.
		arriving := make([]float64, 600)
		for i := 6; i < len(arriving); i++ {
			arriving[i] = dsp.Power(-120*step*float64(i)) * (1 - dsp.Power(-120*step))
		}
		r.Room.Bands = append(r.Room.Bands, Band{hz, arriving})
	}
	advice := r.Advice()
	if !strings.Contains(advice, "minutes") || !strings.Contains(advice, "absorbers") ||
		identify.Predict(r.Conditions(1024, 30)).Inaudible {
		t.Error(advice)
	}
}

func TestOnlyACloseArcThatPlaysASweepMayTurnInFewPeriods(t *testing.T) {
	quick := LeastTurn(arc(t, 39), 1024)
	for name, change := range map[string]func(*rig.Profile){
		"no sweep":    func(p *rig.Profile) { p.Excitation.Signal = "random-phase" },
		"no division": func(p *rig.Profile) { p.Output.Divide = false },
		"far apart": func(p *rig.Profile) {
			p.Loudspeakers = []rig.Loudspeaker{p.Loudspeakers[0], p.Loudspeakers[19], p.Loudspeakers[38]}
		},
	} {
		p := arc(t, 39)
		change(p)
		if taps := 1024 * 39 / len(p.Loudspeakers); LeastTurn(p, taps) < 1.9*quick || Uncalibrated(p).Conditions(taps, 40).WholeSphere {
			t.Errorf("%s: %g s are admitted", name, LeastTurn(p, taps))
		}
	}
}
