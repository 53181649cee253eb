package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/testkit/trial"
	"hrtfrig/playback"
)

// record cuts the head at an order, unless that is 0.
func record(file string, order int, c trial.Case) (_ *trial.Trial, err error) {
	c.Head, err = trial.Head(data(file))
	if err != nil {
		return nil, err
	}
	if order > 0 {
		c.Head = c.Head.BandLimited(order)
	}
	return c.Record()
}

func defaultTable() table {
	t := table{name: "default", header: "Case|Head|" + scoreHeader + "|Estimate dB|Sectors within 3 dB"}
	add := func(name, head, file string, order int, c trial.Case) {
		t.jobs = append(t.jobs, func(ctx context.Context) ([]string, error) {
			recorded, err := record(file, order, c)
			if err != nil {
				return nil, err
			}
			o, err := recorded.Identify(ctx, identify.Options{})
			if err != nil {
				return nil, err
			}
			all := o.Misjudgements()
			near := slices.DeleteFunc(slices.Clone(all), func(dB float64) bool { return math.Abs(dB) > 3 })
			return []string{fmt.Sprintf("%s|%s|%s|%.1f|%d %%", name, head, scoreCells(o.Scores), o.Report.Accuracy.NMSE,
				100*len(near)/len(all))}, nil
		})
	}
	const smooth = "KU100, order 40"
	quiet, noisy := trial.Case{Loudspeakers: 39, Seconds: 20, PeakSNR: 90}, trial.Case{Loudspeakers: 39, Seconds: 20, PeakSNR: 60}
	distorted := quiet
	distorted.THD = 0.03
	add("20 s, 90 dB", smooth, sphereFile, 40, quiet)
	add("20 s, 60 dB", smooth, sphereFile, 40, noisy)
	add("20 s, 60 dB", "KU100 circle", circleFile, 0, noisy)
	add("20 loudspeakers, 25 s, 90 dB, 5 % ripple", smooth, sphereFile, 40,
		trial.Case{Loudspeakers: 20, Seconds: 25, PeakSNR: 90, Ripple: 0.05})
	add("10 loudspeakers, 40 s, 90 dB, three coughs", smooth, sphereFile, 40,
		trial.Case{Loudspeakers: 10, Seconds: 40, PeakSNR: 90, Coughs: []float64{0.2, 0.5, 0.77}})
	add("20 s, 90 dB, 3 % THD", smooth, sphereFile, 40, distorted)
	add("20 s, 90 dB", "KU100 circle", circleFile, 0, quiet)
	add("20 s, 90 dB", "KU100 sphere", sphereFile, 0, quiet)
	add("20 s, 60 dB", "KU100 sphere", sphereFile, 0, noisy)
	add("20 s, 90 dB", "ARI NH898", personFile, 0, quiet)
	add("40 s, 90 dB", "ARI NH898", personFile, 0, trial.Case{Loudspeakers: 39, Seconds: 40, PeakSNR: 90})
	add("20 s, 60 dB", "CIPIC 003", cipicFile, 0, noisy)
	return t
}

func nlmsTable() table {
	t := table{name: "nlms", header: "Loudspeakers|Turn|Peak SNR|NLMS, μ = 1|μ = 0.5|μ = 0.25|auto"}
	methods := []identify.Options{{Method: "nlms", StepSize: 1}, {Method: "nlms", StepSize: 0.5}, {Method: "nlms", StepSize: 0.25}, {}}
	for _, loudspeakers := range []int{10, 20, 39} {
		for _, minutes := range []float64{1, 5, 15} {
			for _, snr := range []float64{90, 60} {
				t.jobs = append(t.jobs, func(ctx context.Context) ([]string, error) {
					recorded, err := record(sphereFile, 40, trial.Case{Loudspeakers: loudspeakers, Seconds: 60 * minutes, PeakSNR: snr})
					if err != nil {
						return nil, err
					}
					row := fmt.Sprintf("%d|%g min|%g dB", loudspeakers, minutes, snr)
					for _, o := range methods {
						outcome, err := recorded.Identify(ctx, o)
						if err != nil {
							return nil, err
						}
						row += fmt.Sprintf("|%.2f, %.0f", outcome.Scores.ERB.P95, outcome.Scores.NMSE)
						if !outcome.Scores.Inaudible() {
							row += " ✕"
						}
					}
					return []string{row}, nil
				})
			}
		}
	}
	return t
}

// orderTable has noise for its excitation, with which the NMSE is the clean ESR.
func orderTable() table {
	const snr, taps = 30, 256
	t := table{name: "order", header: "Turn|Q = 10|20|30|39|50|Noise alone at Q = 39"}
	for _, seconds := range []float64{5, 15, 60} {
		t.jobs = append(t.jobs, func(ctx context.Context) ([]string, error) {
			recorded, err := record(circleFile, 0, trial.Case{Loudspeakers: 1, Seconds: seconds, PeakSNR: math.Inf(1), Signal: playback.Noise})
			if err != nil {
				return nil, err
			}
			random := rand.New(rand.NewPCG(1, 1))
			for _, ear := range recorded.Take.Recording.(identify.Samples) {
				deviation := math.Sqrt(dsp.Energy(ear) / float64(len(ear)) * dsp.Power(-snr))
				for k := range ear {
					ear[k] += float32(deviation * random.NormFloat64())
				}
			}
			row := fmt.Sprintf("%g s", seconds)
			for _, order := range []int{10, 20, 30, 39, 50} {
				o, err := recorded.Identify(ctx, identify.Options{Method: "toeplitz", Order: order, AzimuthStep: 1})
				if err != nil {
					return nil, err
				}
				row += fmt.Sprintf("|%.1f", o.Scores.NMSE)
			}
			return []string{fmt.Sprintf("%s|%.1f", row, dsp.PowerDB(79*taps/(seconds*trial.Rate))-snr)}, nil
		})
	}
	return t
}
