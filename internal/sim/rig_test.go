package sim

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
)

// profileWith has one flawless loudspeaker 20° up, flawless microphones, and next to no noise.
func profileWith(t testing.TB, simulation string) *rig.Profile {
	t.Helper()
	p, err := rig.Parse([]byte(`
audio: {driver: simulated}
table: {driver: simulated}
loudspeakers: [{output: 1, elevation: 20, distance: 1.5m}]
simulation: {peak_snr: 250dB, microphones: {resonance: 0dB},
  loudspeakers: {high_pass: 0Hz, gain: 0dB, resonance: 0dB, misplacement: 0cm}, `+simulation+"}"), "")
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func newRig(t testing.TB, p *rig.Profile, o Occupant) *Rig {
	t.Helper()
	r, err := NewRig(p, Options{Occupant: o})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// exchange plays a signal on output 1, and gives what both ears' inputs hold for so many seconds.
func exchange(t testing.TB, r *Rig, signal []float64, seconds float64) (ears [2][]float64) {
	t.Helper()
	err := r.Start(capture.Format{SampleRate: r.rate, Inputs: 2, Outputs: 1}, func(in, out [][]float32, _ bool) {
		clear(out[0])
		signal = signal[copy(out[0], dsp.Converted[float32](signal[:min(len(signal), len(out[0]))])):]
		for ear := range ears {
			ears[ear] = append(ears[ear], dsp.Converted[float64](in[ear])...)
		}
	})
	if err == nil {
		err = r.Sleep(t.Context(), time.Duration(seconds*float64(time.Second)))
	}
	if err != nil {
		t.Fatal(err)
	}
	return ears
}

func noise(n int, deviation float64) []float64 {
	random, x := rand.New(rand.NewPCG(1, 1)), make([]float64, n)
	for k := range x {
		x[k] = deviation * random.NormFloat64()
	}
	return x
}

// misfit is the energy of a difference, in dB against that of the wanted signal.
func misfit(got, want []float64) float64 {
	n := min(len(got), len(want))
	return dsp.AmplitudeDB(floats.Distance(got[:n], want[:n], 2) / floats.Norm(want[:n], 2))
}

func TestARoomAtRestIsLinearAndTimeInvariant(t *testing.T) {
	for _, o := range []Occupant{Person, CentreMicrophones} {
		p, signal := profileWith(t, "room: office"), noise(5000, 0.1)
		response, heard := exchange(t, newRig(t, p, o), []float64{1}, 0.5), exchange(t, newRig(t, p, o), signal, 0.5)
		if dB := misfit(heard[0], dsp.Convolve(signal, response[0])); dB > -100 {
			t.Errorf("occupant %d: it is off by %.0f dB", o, dB)
		}
	}
}

func TestABareMicrophoneHearsTheRoomsOwnTail(t *testing.T) {
	r := newRig(t, profileWith(t, "room: booth"), CentreMicrophones)
	response := exchange(t, r, []float64{1}, 0.1)[0]
	_, direct := dsp.Peak(response)
	if want := float64(r.Latency()) + 1.5*r.air.samplesPerMetre; math.Abs(float64(direct)-want) > 0.5 {
		t.Errorf("the direct sound is at %d, not %g", direct, want)
	}
	_, echo := dsp.Peak(response[direct+48:])
	if ms := 1 + float64(echo)/48; ms < 2.7 || ms > 3.2 {
		t.Errorf("the floor's echo comes after %.2f ms", ms)
	}
}

func TestTheTailIsHeardThroughTheTurningHead(t *testing.T) {
	tailsAt := func(angle float64) (tails [2][]float64) {
		r := newRig(t, profileWith(t, "room: office"), Person)
		r.FollowTable(func(time.Time) float64 { return angle })
		for ear, y := range exchange(t, r, []float64{1}, 0.1) {
			tails[ear] = y[r.Latency()+500:]
		}
		return tails
	}
	ahead, turned := tailsAt(0), tailsAt(90)
	if ears, angles := misfit(ahead[0], ahead[1]), misfit(ahead[0], turned[0]); ears < -3 || angles < -3 {
		t.Errorf("the tail differs by only %.1f dB between the ears and %.1f dB between angles", ears, angles)
	}
}

func TestTheRigHearsASeatedHeadAsItsGeometrySays(t *testing.T) {
	seat := head.Posture{}
	seat.Yaw, seat.Pitch, seat.Roll, seat.Offset.X, seat.Offset.Y, seat.Offset.Z = 8, -3, 5, 0.04, -0.03, 0.02
	for _, angle := range []float64{0, 77.7, -200} {
		p := profileWith(t, "")
		r := newRig(t, p, Person)
		r.FollowTable(func(time.Time) float64 { return angle })
		r.FollowHead(func(time.Time) head.Posture { return seat })
		heard := exchange(t, r, []float64{1}, 0.06)
		seated := r.Head.Seated(seat, []hrir.Direction{{Azimuth: -angle, Elevation: 20, Distance: 1.5}}, p.SpeedOfSound())
		flight := make([]float64, len(heard[0]))
		filter.AddImpulse(flight, float64(int(r.Latency())-r.Head.Centre-48)+1.5*r.air.samplesPerMetre, pathGain)
		for ear, h := range seated.Responses[0] {
			if dB := misfit(heard[ear], dsp.Convolve(flight, h)); dB > -45 {
				t.Errorf("at %g°, ear %d is off by %.0f dB", angle, ear, dB)
			}
		}
	}
}

func TestAStallPausesTheSoundButNotTheTime(t *testing.T) {
	whole := exchange(t, newRig(t, profileWith(t, ""), Person), nil, 1)
	stalled := exchange(t, newRig(t, profileWith(t, "events: [{kind: stall, at: 200ms, for: 430ms}]"), Person), nil, 1)
	if lost := float64(len(whole[0])-len(stalled[0])) / 48000; math.Abs(lost-0.43) > 0.006 {
		t.Errorf("%g s were lost", lost)
	}
}

func TestTheMotorHasItsLevelOnlyWhileTheTableTurns(t *testing.T) {
	for speed, want := range map[float64]float64{0: 0, 18: dsp.PowerDB(1 + 100), -9: dsp.PowerDB(1 + 50)} {
		r := newRig(t, profileWith(t, "motor_noise: 20dB"), Person)
		r.FollowTable(func(at time.Time) float64 { return speed * at.Sub(r.epoch).Seconds() })
		y := exchange(t, r, nil, 4)[0][1024:]
		if dB := dsp.PowerDB(dsp.Energy(y) / float64(len(y)) / r.Microphones[0].noisePower()); math.Abs(dB-want) > 0.5 {
			t.Errorf("at %g°/s it is %.1f dB, not %.1f dB", speed, dB, want)
		}
	}
}
