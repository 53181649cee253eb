package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/testkit/rigtest"
)

func measuredSOFA(t *testing.T, flags ...string) string {
	out := filepath.Join(t.TempDir(), "session")
	expect(t, exitGood, "Verdict: good", append([]string{"measure", "--rig", rigtest.File(t, nil), "--out", out}, flags...)...)
	return filepath.Join(out, "hrir.sofa")
}

func TestLibmysofaAndSofarReadWhatWeWrite(t *testing.T) {
	t.Parallel()
	finished := measuredSOFA(t, "--subject", "Zoë <&>", "--note", strings.Repeat("é", 900))
	shaped := filepath.Join(t.TempDir(), "shaped.sofa")
	expect(t, exitGood, "marked", "export", finished,
		"--points", "110", "--unmeasured", "mark", "--minimum-phase", "--sample-rate", "96kHz", "--out", shaped)
	for _, file := range []string{finished, shaped} {
		expectSofarTakes(t, file)
		var theirs struct {
			Variables map[string]struct{ Values []float64 }
		}
		ours, err := sofa.Read(file)
		if err != nil || json.Unmarshal(tool(t, "mysofa2json", "-c", file), &theirs) != nil {
			t.Fatal(err)
		}
		values := theirs.Variables["Data.IR"].Values
		if len(values) != 2*len(ours.Responses)*ours.Taps() {
			t.Fatalf("it finds %d values", len(values))
		}
		for i, v := range values {
			if want := ours.Responses[i/ours.Taps()/2][i/ours.Taps()%2][i%ours.Taps()]; math.Abs(v-want) > 1e-6 {
				t.Fatalf("value %d is %g, not %g", i, v, want)
			}
		}
	}
}

// expectSofarTakes has sofar verify and rewrite a file. Debian does not package it, so where python3
// lacks it, only its rule that units are in lower case is checked.
func expectSofarTakes(t *testing.T, file string) {
	units := regexp.MustCompile(`:Units = "(.*)"`).FindAllStringSubmatch(string(tool(t, "ncdump", "-h", file)), -1)
	for _, unit := range units {
		if unit[1] != strings.ToLower(unit[1]) {
			t.Errorf("the unit %q is not in lower case", unit[1])
		}
	}
	if len(units) < 6 {
		t.Errorf("only %d units were found", len(units))
	}
	if exec.Command("python3", "-c", "import sofar").Run() != nil {
		t.Log("python3 has no sofar")
		return
	}
	const script = "import sys, sofar; s = sofar.read_sofa(sys.argv[1]); s.verify(); sofar.write_sofa(sys.argv[2], s)"
	again := filepath.Join(t.TempDir(), "again.sofa")
	tool(t, "python3", "-c", script, file, again)
	if s := scores(t, again, file); s.NMSE > -200 {
		t.Errorf("after sofar: %v", s)
	}
}

func TestASourceOnTheLeftIsEarlierAndLouderThereInSofalizerAndInRender(t *testing.T) {
	t.Parallel()
	file, scratch := measuredSOFA(t), t.TempDir()
	click, theirs, ours := filepath.Join(scratch, "click.wav"), filepath.Join(scratch, "theirs.wav"), filepath.Join(scratch, "ours.wav")
	sound := make([]float32, 8192)
	sound[1000] = 0.1
	if err := wavfile.Write(click, [][]float32{sound}, 48000); err != nil {
		t.Fatal(err)
	}
	tool(t, "ffmpeg", "-i", click, "-af", "sofalizer=sofa="+file+":rotation=90", "-c:a", "pcm_f32le", theirs)
	expect(t, exitGood, "", "render", file, "--in", click, "--path", write(t, "path.csv", "time_s;azimuth_deg\n0;90\n"), "--out", ours)
	for _, rendered := range []string{theirs, ours} {
		ears, _, err := wavfile.ReadAll(rendered)
		if err != nil {
			t.Fatal(err)
		}
		itd := dsp.HalfPeakOnset(dsp.Converted[float64](ears[1])) - dsp.HalfPeakOnset(dsp.Converted[float64](ears[0]))
		if ild := dsp.PowerDB(dsp.Energy(ears[0]) / dsp.Energy(ears[1])); itd < 25 || itd > 36 || ild < 10 {
			t.Errorf("%s: the left ear leads by %.1f samples and %.1f dB", rendered, itd, ild)
		}
	}
}

func TestResultsAreExportedAndNothingIsOverwritten(t *testing.T) {
	t.Parallel()
	file, scratch := measuredSOFA(t), t.TempDir()
	session, wavs := filepath.Dir(file), filepath.Join(scratch, "wavs")
	expect(t, exitGood, "144 directions", "export", file, "--wav", "--out", wavs)
	if entries, _ := os.ReadDir(wavs); len(entries) != 145 {
		t.Errorf("there are %d files", len(entries))
	}
	expect(t, exitError, "not a regular file", "export", file, "--wav", "--force", "--out", wavs)
	expect(t, exitError, "--force", "identify", session, "--out", file)
	expect(t, exitError, "never replaced", "identify", session, "--force", "--out", filepath.Join(session, "ears.wav"), "--wav")
	expect(t, exitError, "never replaced", "report", session, "--force", "--out", file)
	expect(t, exitError, "--unmeasured", "export", file, "--points", "110", "--out", filepath.Join(scratch, "l.sofa"))
	expect(t, exitUsage, "--raw", "identify", session, "--raw", "--window", "2ms", "--out", filepath.Join(scratch, "r.sofa"))
	expect(t, exitGood, "144 shared", "merge", file, measuredSOFA(t, "--seed", "2"), "--out", filepath.Join(scratch, "m.sofa"))
	expect(t, exitGood, "the verdict is good", "report", session)
	expect(t, exitGood, "with the filter", "headphones", "--rig", rigtest.File(t, nil), "--out", filepath.Join(scratch, "phones.wav"))
}
