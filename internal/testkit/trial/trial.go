// Package trial simulates turns of a known head and scores what identification makes of them. Tests,
// benchmarks and the tables of docs/accuracy.md share it.
package trial

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/sim"
	"hrtfrig/playback"
)

// Rate is that of every trial, in Hz.
const Rate = 48000

// Head reads a SOFA file.
func Head(path string) (*sim.Head, error) {
	set, err := sofa.Read(path)
	if err != nil {
		return nil, err
	}
	return sim.MeasuredHead(set, Rate)
}

// Case is a turn with loudspeakers spread from −64° to 88°, behind a 180 Hz high-pass.
type Case struct {
	Head         *sim.Head
	Loudspeakers int
	Seconds      float64
	PeakSNR      float64
	Signal       string  // a perfect sweep if empty
	Taps         int     // 256 if 0
	Ripple, THD  float64 // shares
	// Coughs start at these shares of the turn.
	Coughs []float64
	Seed   int
}

// Trial is a Case that has been recorded.
type Trial struct {
	Take  identify.Take
	truth *sim.Head
}

// Record simulates the turn, with one period more at its start.
func (c Case) Record() (*Trial, error) {
	taps, elevations := cmp.Or(c.Taps, 256), []float64{0}
	if c.Loudspeakers > 1 {
		elevations = floats.Span(make([]float64, c.Loudspeakers), -64, 88)
	}
	x, err := playback.NewExcitation(cmp.Or(c.Signal, playback.PerfectSweep), c.Loudspeakers, taps, Rate, 1)
	if err != nil {
		return nil, err
	}
	floats.Scale(0.01, x)
	frames := c.Seconds * Rate
	turn := sim.Turn{
		Head: c.Head, Elevations: elevations, Excitation: x, Taps: taps, Frames: int(frames) + c.Loudspeakers*taps,
		HighPass: 180, PeakSNR: c.PeakSNR, THD: c.THD, Seed: c.Seed,
		Azimuth: func(frame float64) float64 {
			return 11 - 360*(frame/frames+c.Ripple*math.Sin(12*math.Pi*frame/frames)/(12*math.Pi))
		},
	}
	for _, share := range c.Coughs {
		turn.Coughs = append(turn.Coughs, int(share*frames))
	}
	take := identify.Take{Recording: identify.Samples(turn.Render()), SampleRate: Rate, Excitation: x, Taps: taps, Azimuth: turn.Azimuth}
	for _, elevation := range elevations {
		take.Loudspeakers = append(take.Loudspeakers, identify.Loudspeaker{Elevation: elevation, Distance: 1.5})
	}
	return &Trial{take, turn.Truth()}, nil
}

// Outcome is an identification beside the truth.
type Outcome struct {
	*identify.Result
	Truth  *hrir.Set
	Scores hrir.Scores
}

// Identify scores a method, at steps of 5° unless the options say otherwise.
func (t *Trial) Identify(ctx context.Context, o identify.Options) (*Outcome, error) {
	o.AzimuthStep = cmp.Or(o.AzimuthStep, 5)
	result, err := identify.Identify(ctx, t.Take, o)
	if err != nil {
		return nil, err
	}
	outcome := &Outcome{Result: result, Truth: t.truth.Set(result.Set.Directions)}
	outcome.Scores, err = hrir.Compare(result.Set, outcome.Truth, hrir.CompareOptions{KeepDelay: true})
	return outcome, err
}

// Misjudgements are the estimated less the true NMSE in dB, for every loudspeaker and sector.
func (o *Outcome) Misjudgements() (dB []float64) {
	a := o.Report.Accuracy
	for m, l := range a.Loudspeakers {
		for s, sector := range a.Sectors {
			var wrong, whole float64
			for i, d := range o.Set.Directions {
				if o.Set.Loudspeakers[i] == m && d.Azimuth >= sector.From && (d.Azimuth < sector.To || sector.To == 0) {
					for ear, h := range o.Truth.Responses[i] {
						wrong, whole = wrong+math.Pow(floats.Distance(h, o.Set.Responses[i][ear], 2), 2), whole+dsp.Energy(h)
					}
				}
			}
			dB = append(dB, l.SectorNMSE[s]-dsp.PowerDB(wrong/whole))
		}
	}
	return dB
}
