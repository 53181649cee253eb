package session

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/sim/chain"
	"hrtfrig/internal/testkit/trial"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

const smallSeconds = 9

var smallTurn = sync.OnceValue(func() identify.Take {
	return trial.Small(smallSeconds, func(seconds float64) float64 { return 30 - 43*seconds })
})

// importedWith imports and identifies the small turn, with a fault of the chain from a time on.
func importedWith(t *testing.T, fault rig.SimulatedChainFault, raw bool) *Result {
	t.Helper()
	take, folder := smallTurn(), t.TempDir()
	samples := take.Recording.(identify.Samples)
	ears, first := [2][]float64{dsp.Converted[float64](samples[0]), dsp.Converted[float64](samples[1])}, int(fault.At.Seconds()*trial.Rate)
	if fault.Kind != "" {
		spoil := chain.New(fault, trial.Rate)
		if first == 0 { // an automatic gain has settled by the time the turn begins
			spoil([2][]float64{slices.Clone(ears[0]), slices.Clone(ears[1])})
		}
		spoil([2][]float64{ears[0][first:], ears[1][first:]})
	}
	log := "time_s,azimuth_deg\n"
	for i := range 20*smallSeconds + 1 {
		log += fmt.Sprintf("%g,%.3f\n", float64(i)/20, take.Azimuth(float64(i)*trial.Rate/20))
	}
	o := ImportOptions{
		Recording: filepath.Join(folder, "ears.wav"), Excitation: filepath.Join(folder, "period.wav"), Angles: filepath.Join(folder, "log.csv"),
		Elevations: trial.SmallElevations, Taps: take.Taps, Folder: filepath.Join(folder, "session"),
	}
	if err := errors.Join(
		wavfile.Write(o.Recording, [][]float32{dsp.Converted[float32](ears[0]), dsp.Converted[float32](ears[1])}, trial.Rate),
		wavfile.Write(o.Excitation, [][]float32{dsp.Converted[float32](take.Excitation)}, trial.Rate),
		os.WriteFile(o.Angles, []byte(log), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	if _, err := Import(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	_, result, err := Identify(t.Context(), o.Folder, IdentifyOptions{Options: identify.Options{AzimuthStep: 12}, Raw: raw})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

type chainFault = rig.SimulatedChainFault

func pointerTo[T any](v T) *T { return &v }

func TestFaultsOfTheChainAreNamedAndNothingElse(t *testing.T) {
	skipIfShort(t)
	const mid = 4 * time.Second
	dB, hz := pointerTo[rig.Decibels], pointerTo[rig.Hertz]
	for _, c := range []struct {
		fault chainFault
		code  finding.Code
		says  string
	}{
		{chainFault{Kind: "reversed", Ear: "right"}, finding.PolarityReversed, "antiphase"},
		{chainFault{Kind: "reversed", Ear: "left", At: mid}, finding.PolarityReversed, "left channel"},
		{chainFault{Kind: "gain", Ear: "right", Level: dB(-1)}, finding.EarsImbalanced, "right ear"},
		{chainFault{Kind: "gain", Ear: "left", Level: dB(1), At: mid}, finding.GainChanged, "left channel steps by +1.0 dB"},
		{chainFault{Kind: "drift", Ear: "both", Level: dB(-4)}, finding.GainChanged, "both channels drifts"},
		{chainFault{Kind: "agc", Ear: "both"}, finding.GainControlled, ""},
		{chainFault{Kind: "limiter", Ear: "both", Level: dB(-3)}, finding.GainControlled, "limiter"},
		{chainFault{Kind: "delay", Ear: "left", Time: pointerTo(200 * time.Microsecond)}, finding.ChannelDelayed, "left"},
		{chainFault{Kind: "delay", Ear: "right", At: mid}, finding.ChannelDelayed, "right channel slips"},
		{chainFault{Kind: "mid-side"}, finding.EarsMixed, "mid/side"},
		{chainFault{Kind: "mono", At: mid}, finding.EarsMixed, "become mixed"},
		{chainFault{Kind: "crosstalk", At: mid}, finding.EarsMixed, "become mixed"},
		{chainFault{Kind: "low-cut", Ear: "left", Frequency: hz(400), At: mid}, finding.ChannelFiltered, "left"},
		{chainFault{Kind: "low-pass", Ear: "right", Frequency: hz(6000)}, finding.ChannelFiltered, "right"},
		{chainFault{Kind: "hum", Ear: "left", Level: dB(-35)}, finding.Hum, "50 Hz in the left"},
		{chainFault{Kind: "echo", Ear: "both", Time: pointerTo(6500 * time.Microsecond)}, finding.MonitorEcho, "6.5 ms"},
	} {
		t.Run(fmt.Sprint(c.fault.Kind, " from ", c.fault.At), func(t *testing.T) {
			t.Parallel()
			r := importedWith(t, c.fault, false)
			named := slices.ContainsFunc(r.Findings, func(f verdict.Finding) bool { return c.code.Is(f) && strings.Contains(f.Message, c.says) })
			misnamed := slices.ContainsFunc(r.Findings, func(f verdict.Finding) bool {
				return f.Level > verdict.Good && !c.code.Is(f) && !finding.Inaccurate.Is(f)
			})
			if r.Verdict != verdict.Doubtful || !named || misnamed {
				t.Errorf("want %s with %q, got %v", c.code, c.says, r.Findings)
			}
		})
	}
}

func TestRawResponsesAreHeldToTheChainToo(t *testing.T) {
	skipIfShort(t)
	expectFinding(t, importedWith(t, chainFault{Kind: "reversed", Ear: "left"}, true).Findings, verdict.Doubtful, finding.PolarityReversed)
}

func TestASlightFaultIsAShareOfTheErrorAndNoAlarm(t *testing.T) {
	skipIfShort(t)
	if r := importedWith(t, chainFault{}, false); r.Verdict != verdict.Good || slices.ContainsFunc(r.Findings, finding.OfChain) {
		t.Errorf("without a fault: %v", r.Findings)
	}
	r := importedWith(t, chainFault{Kind: "gain", Ear: "left", Level: pointerTo[rig.Decibels](0.3), At: 3 * time.Second}, false)
	i := slices.IndexFunc(r.Budget.Shares, func(s budget.Share) bool { return s.Source == budget.Gain })
	if r.Verdict != verdict.Good || i < 0 || math.Abs(r.Budget.Shares[i].ILD-0.3) > 0.05 {
		t.Errorf("a step of 0.3 dB: %v, %+v", r.Findings, r.Budget.Shares)
	}
}
