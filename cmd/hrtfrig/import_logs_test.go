package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
)

func TestLogsOfOtherClocksAndCountersGiveTheSameResult(t *testing.T) {
	t.Parallel()
	flags, _ := foreignTurn{rate: 32000, seconds: 4, travel: 365}.write(t)
	clean := identified(t, flags, "--raw")
	// log has the turn from a time on, as a row writes it.
	log := func(header string, from float64, row func(seconds, azimuth float64) string) []string {
		for seconds := from; seconds < 4; seconds += 0.04 {
			header += "\n" + row(seconds, 365*seconds/4)
		}
		return slices.Concat(flags, []string{"--angles", write(t, "log.csv", header)})
	}
	clock := func(seconds, azimuth float64) string {
		return fmt.Sprintf("2026-12-21T14:03:%06.3f,%.3f", 27+seconds, azimuth)
	}
	counts := func(seconds, azimuth float64) string { return fmt.Sprintf("%.3f,%d", seconds, int(-1000*azimuth)) }
	for name, changed := range map[string][]string{
		"started together": log("time,azimuth", 0, clock),
		"started earlier":  append(log("time,azimuth", -2, clock), "--log-start", "14:03:27"),
		"counts":           append(log("time,encoder", 0.04, counts), "--counts-per-turn=-360000"),
	} {
		if s := scores(t, identified(t, changed, "--raw"), clean, "--keep-delay"); s.NMSE > -50 {
			t.Errorf("%s: %v", name, s)
		}
	}
	out := func() []string { return []string{"import", "--strict", "--out", filepath.Join(t.TempDir(), "session")} }
	expect(t, exitDoubtful, "--log-start", slices.Concat(out(), log("time,azimuth", 0.3, func(seconds, azimuth float64) string {
		return clock(seconds, azimuth-27)
	}))...)
	short, _ := foreignTurn{rate: 32000, seconds: 3, travel: 270}.write(t)
	expect(t, exitDoubtful, "covers only 2", slices.Concat(out(), short)...)
}
