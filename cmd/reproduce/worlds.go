package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"hrtfrig/internal/testkit/measured"
	"hrtfrig/internal/testkit/survey"
)

// world adds a row of some first cells and the outcome of a whole session with the KU100.
func (t *table) world(cells string, c survey.Case) {
	c.Name, c.Head, c.Seed, c.Output = "session", measured.KU100, 1+len(t.jobs), "azimuth_step: 3"
	t.jobs = append(t.jobs, func(ctx context.Context) ([]string, error) {
		o, err := c.Run(ctx, "")
		if err != nil {
			return nil, err
		}
		if o.Scores == nil {
			return nil, fmt.Errorf("no responses: %s", o)
		}
		return []string{fmt.Sprintf("%s|%.0f s|%s|%s", cells, o.Result.Seconds, scoreCells(*o.Scores), o.Result.Verdict)}, nil
	})
}

func roomTable() table {
	t := table{name: "rooms", header: "Room|Loudspeakers × taps|Turn|Peak SNR|Recording|" + scoreHeader + "|Verdict"}
	add := func(room string, arc survey.Arc, taps, turn string, snr float64) {
		c := survey.Case{Room: room, Arc: arc, Taps: taps, PeakSNR: snr, Simulation: "motor_noise: 0dB"}
		revolution, back := strings.CutSuffix(turn, " and back")
		c.Revolution, c.OnePass = revolution, !back
		if filepath.Ext(room) != "" {
			c.Room, room = fmt.Sprintf("%q", data("rooms/"+room)), strings.TrimSuffix(room, ".wav")+", measured tails"
		}
		t.world(fmt.Sprintf("%s|%d × %s|%s|%g dB", room, arc.Count, taps, turn, snr), c)
	}
	full, sparse := survey.FullArc, survey.SparseArc
	add("chamber", full, "512", "20s", 80)
	add("chamber", full, "512", "20s", 60)
	add("chamber.wav", full, "512", "20s", 80)
	add("chamber", full, "auto", "auto and back", 80)
	add("booth", full, "1024", "40s", 80)
	add("booth", full, "1024", "20s and back", 80)
	add("booth.wav", full, "1024", "20s and back", 80)
	add("booth", full, "1024", "20s", 80)
	add("booth", full, "auto", "auto and back", 80)
	add("booth", sparse, "3072", "30s", 80)
	add("office", sparse, "3072", "30s", 80)
	add("office.wav", sparse, "3072", "30s", 80)
	add("booth", full, "256", "20s", 80)
	return t
}

func peopleTable() table {
	t := table{name: "people", header: "Room|Person or mishap|Recording|" + scoreHeader + "|Verdict"}
	in := func(room string) survey.Case {
		taps := map[string]string{"none": "256", "chamber": "512"}[room]
		return survey.Case{Room: room, Arc: survey.FullArc, Taps: taps, Revolution: "20s", PeakSNR: 80}
	}
	for _, room := range []string{"none", "chamber"} {
		for _, person := range [][2]string{
			{"turned by 8°", "yaw: 8"},
			{"tilted by 5°", "roll: 5"},
			{"4 cm off the axis", "front: 2.8cm, left: -2.8cm"},
			{"all three", "yaw: -8, roll: 5, front: -2.8cm, left: 2.8cm"},
			{"sways by 0.5°", "sway: 0.5"},
			{"sways by 1°", "sway: 1"},
		} {
			c := in(room)
			c.Person = person[1]
			t.world(room+"|"+person[0], c)
		}
	}
	stalled := in("none")
	stalled.Fault = "events: [{kind: stall, angle: 130, for: 150ms}]"
	t.world("none|150 ms of sound lost", stalled)
	return t
}
