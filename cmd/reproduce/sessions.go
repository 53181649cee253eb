package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/identify"
	"hrtfrig/internal/estimate/freehead"
	"hrtfrig/internal/measure/method/sweeps"
	"hrtfrig/internal/measure/method/tracked"
	"hrtfrig/internal/testkit/trial"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/rigs"
	"hrtfrig/session"
)

// sessionTable runs whole sessions, with calibration and finishing, and scores them against the head's file.
func sessionTable() table {
	t := table{name: "sessions", header: "Profile|Change|Identification|Recording|" + scoreHeader + "|Verdict"}
	add := func(profile, change string, apply func(*rig.Profile), others ...string) {
		t.jobs = append(t.jobs, func(ctx context.Context) (rows []string, err error) {
			text, err := rigs.Files.ReadFile(profile + ".yaml")
			if err != nil {
				return nil, err
			}
			p, err := rig.Parse(text, "")
			if err != nil {
				return nil, err
			}
			p.Simulation.Head = rig.Path(data(sphereFile))
			apply(p)
			rows, err = measure(ctx, p, append([]string{"auto"}, others...))
			for i := range rows {
				rows[i] = profile + "|" + change + "|" + rows[i]
			}
			return rows, err
		})
	}
	asShipped := func(*rig.Profile) {}
	harsh := func(p *rig.Profile) { p.Simulation.PeakSNR, p.Simulation.Loudspeakers.THD = 60, 0.03 }
	add("simulated", "none", asShipped, "nlms")
	add("simulated", "60 dB", func(p *rig.Profile) { p.Simulation.PeakSNR = 60 })
	add("simulated", "60 dB, 3 % THD", harsh)
	add("simulated", "5 min turn", func(p *rig.Profile) { p.Table.Revolution = 5 * time.Minute }, "nlms")
	add("arc39-mesm", "none", asShipped, sweeps.OneAzimuth)
	add("arc39-mesm", "60 dB, 3 % THD", harsh)
	hasty := func(p *rig.Profile) { p.Sweeps.Decay, p.Sweeps.PerSweep, p.Sweeps.Between = nil, 4, 4 }
	add("arc39-mesm", "measured decay; 4° limits", hasty, sweeps.OneAzimuth)
	add("arc39-stepped", "none", asShipped)
	add("reflecting-room", "none", asShipped)
	add("reflecting-room", "448 taps, 31 s", func(p *rig.Profile) { p.Excitation.Taps, p.Table.Revolution = 448, 31*time.Second })
	add("head-tracked", "none", asShipped, tracked.Progressive)
	add("simulated", "±3° sway", func(p *rig.Profile) { p.Tracker.Simulated.Sway = 3 })
	add("simulated", "±3° sway, tracked", func(p *rig.Profile) { p.Tracker.Simulated.Sway, p.Tracker.Driver = 3, "simulated" })
	return t
}

func measure(ctx context.Context, p *rig.Profile, methods []string) (rows []string, err error) {
	folder, err := os.MkdirTemp("", "hrtfrig-reproduce-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }() // it holds only what was simulated
	head, err := sofa.Read(string(p.Simulation.Head))
	if err != nil {
		return nil, err
	}
	if _, err := session.New(p, session.Options{Folder: folder}).Measure(ctx); err != nil {
		return nil, err
	}
	for _, name := range methods {
		options := session.IdentifyOptions{Options: identify.Options{Method: name}, AcceptFailed: true}
		set, result, err := session.Identify(ctx, folder, options)
		if err != nil {
			return nil, err
		}
		scores, err := hrir.Compare(set, head, hrir.CompareOptions{})
		if err != nil {
			return nil, err
		}
		rows = append(rows, fmt.Sprintf("%s|%.0f s|%s|%s", result.Report.Method, result.Seconds, scoreCells(scores), result.Verdict))
	}
	return rows, nil
}

func molinaTable() table {
	t := table{name: "molina", header: "Excitation|Per direction|The thesis|progressive|auto"}
	for _, c := range []struct {
		signal    string
		blocks    int
		published float64
	}{{playback.PerfectSweep, 12, -40.7}, {playback.Noise, 12, -40.8}, {playback.PerfectSweep, 3, -32.7}, {playback.Noise, 3, -39.8}} {
		t.jobs = append(t.jobs, func(ctx context.Context) ([]string, error) {
			head, err := sofa.Read(data(cipicFile))
			if err != nil {
				return nil, err
			}
			take, err := trial.Molina(head, c.signal, c.blocks)
			if err != nil {
				return nil, err
			}
			progressive, err := freehead.Progressive(ctx, take, head.Directions, trial.MolinaBlock)
			if err != nil {
				return nil, err
			}
			fitted, err := freehead.Fit(ctx, take, head.Directions)
			if err != nil {
				return nil, err
			}
			return []string{fmt.Sprintf("%s|%g s|%.1f|%.1f|%.1f", c.signal, float64(c.blocks)/12, c.published,
				trial.MeanNMSE(progressive.Set, head), trial.MeanNMSE(fitted.Set, head))}, nil
		})
	}
	return t
}
