package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sim/filter"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/sim/room"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// lab records static sweeps as another program would.
type lab struct {
	t      testing.TB
	folder string
	head   *head.Head
	random *rand.Rand
	played []float64
	// speakers and room are nil for a faultless rig.
	speakers [][]float64
	room     room.Room
	noise    float64
	rows     []string
}

// The lab's delays in samples, and the length of its recordings.
const labLatency, labFlight, labFrames = 700, 200, 18000

func newLab(t testing.TB, h *head.Head) *lab {
	l := &lab{t: t, folder: t.TempDir(), head: h, random: rand.New(rand.NewPCG(1, 2)), noise: 1e-4}
	l.played = append(make([]float64, 1000), dsp.Converted[float64](sweep.FullBand(h.Rate, 40, 12000).Samples(0.1))...)
	l.write("sweep.wav", l.played)
	return l
}

func (l *lab) path(name string) string { return filepath.Join(l.folder, name) }

func (l *lab) write(name string, channels ...[]float64) {
	var samples [][]float32
	for _, x := range channels {
		samples = append(samples, dsp.Converted[float32](x))
	}
	if err := wavfile.Write(l.path(name), samples, l.head.Rate); err != nil {
		l.t.Fatal(err)
	}
}

func delayed(x []float64, by int) []float64 { return append(make([]float64, by), x...) }

// heard is the recording of the sweep through a response.
func (l *lab) heard(response []float64, latency int) []float64 {
	x := dsp.Resized(delayed(dsp.Convolve(l.played, response), latency), labFrames)
	for k := range x {
		x[k] += l.noise * l.random.NormFloat64()
	}
	return x
}

// through is the way from loudspeaker m to a receiver that has the given response for each direction.
func (l *lab) through(m int, d hrir.Direction, receiver func(hrir.Direction) []float64) []float64 {
	sum := dsp.Resized(receiver(d), 3000)
	if l.room != nil {
		for w, tail := range l.room(m) {
			if from := (hrir.Direction{Azimuth: d.Azimuth + room.Waves[w].Azimuth, Elevation: room.Waves[w].Elevation}); tail != nil {
				floats.Add(sum, dsp.Resized(dsp.Convolve(dsp.Resized(tail, len(sum)), receiver(from.Folded())), len(sum)))
			}
		}
	}
	if l.speakers != nil {
		sum = dsp.Convolve(sum, l.speakers[m])
	}
	return delayed(sum, labFlight)
}

func (l *lab) ears(m int, d hrir.Direction, latency int) (ears [][]float64) {
	for ear := range 2 {
		ears = append(ears, l.heard(l.through(m, d, func(d hrir.Direction) []float64 { return l.head.At(d)[ear] }), latency))
	}
	return ears
}

func (l *lab) centre(m int) []float64 {
	return l.through(m, hrir.Direction{}, func(hrir.Direction) []float64 { return delayed([]float64{1}, l.head.Centre) })
}

func (l *lab) list(name string, d hrir.Direction, centre string) {
	l.rows = append(l.rows, fmt.Sprintf("%s,%g,%g,%s", name, d.Azimuth, d.Elevation, centre))
}

// ring lists and writes a file for every 30°, with the channels that record gives.
func (l *lab) ring(record func(i int, d hrir.Direction) [][]float64) {
	for i := range 12 {
		d, name := hrir.Direction{Azimuth: float64(30 * i)}, fmt.Sprintf("az%03d.wav", 30*i)
		l.list(name, d, "")
		if channels := record(i, d); channels != nil {
			l.write(name, channels...)
		}
	}
}

func (l *lab) plainRing() {
	l.ring(func(_ int, d hrir.Direction) [][]float64 { return l.ears(0, d, labLatency) })
}

func (l *lab) options() ImportOptions {
	table := "file,azimuth_deg,elevation_deg,reference\n" + strings.Join(l.rows, "\n")
	if err := os.WriteFile(l.path("takes.csv"), []byte(table), 0o644); err != nil {
		l.t.Fatal(err)
	}
	return ImportOptions{
		Takes: l.path("takes.csv"), Excitation: l.path("sweep.wav"), FindLatency: true, Folder: filepath.Join(l.t.TempDir(), "session"),
	}
}

// identified imports and identifies, and scores the set against the head.
func (l *lab) identified(o ImportOptions, raw bool) (*hrir.Set, *Result, hrir.Scores) {
	l.t.Helper()
	imported, err := Import(l.t.Context(), o)
	if err != nil {
		l.t.Fatal(err)
	}
	set, result, err := Identify(l.t.Context(), o.Folder, IdentifyOptions{Raw: raw})
	if err != nil || set == nil {
		l.t.Fatal(err, result)
	}
	if !raw && imported.Verdict != result.Verdict {
		l.t.Errorf("the import is %v, and its identification %v", imported.Findings, result.Findings)
	}
	scores, err := hrir.Compare(set, l.head.Set(set.Directions), hrir.CompareOptions{})
	if err != nil {
		l.t.Fatal(err)
	}
	return set, result, scores
}

func expectNamed(t *testing.T, findings verdict.Findings, level verdict.Level, code finding.Code, words string) {
	t.Helper()
	if !slices.ContainsFunc(findings, func(f verdict.Finding) bool {
		return f.Level == level && code.Is(f) && strings.Contains(f.Message, words)
	}) {
		t.Errorf("no %v %s says %q: %v", level, code, words, findings)
	}
}

func TestStaticSweepsInTheBoothAreInaudible(t *testing.T) {
	skipIfShort(t)
	h := head.Analytic(48000)
	booth, err := room.Open("booth", 3, h.Rate)
	if err != nil {
		t.Fatal(err)
	}
	l := newLab(t, h)
	l.room = booth
	var references [][]float64
	for m, elevation := range []float64{20, -20, 50, 0} {
		speaker := dsp.Resized([]float64{1 - 0.1*float64(m)}, 1500)
		filter.Chain{filter.Peaking(2000*float64(m+1), 4, 2, h.Rate), filter.Peaking(40, -20, 0.7, h.Rate)}.Filter(speaker)
		l.speakers = append(l.speakers, speaker)
		centre := fmt.Sprintf("centre%d.wav", m)
		l.write(centre, l.heard(l.centre(m), labLatency))
		references = append(references, l.centre(m))
		for azimuth := -150.0; azimuth <= 180; azimuth += 30 {
			d, name := hrir.Direction{Azimuth: azimuth, Elevation: elevation}, fmt.Sprintf("%g_%g.wav", azimuth, elevation)
			l.write(name, l.ears(m, d.Folded(), labLatency)...)
			l.list(name, d, centre)
		}
	}
	byCentres := l.options()
	set, result, scores := l.identified(byCentres, false)
	if !scores.Inaudible() || len(set.Directions) != 48 || result.Verdict != verdict.Good || finding.LatencyVaries.In(result.Findings) {
		t.Errorf("with centre files: %v, %d directions, %v", scores, len(set.Directions), result.Findings)
	}
	if _, err := Report(t.Context(), byCentres.Folder, l.path("report.html")); err != nil {
		t.Error(err)
	}
	if recovered, err := Recover(t.Context(), byCentres.Folder); err != nil || recovered.Verdict != verdict.Good {
		t.Error(recovered, err)
	}

	for i, row := range l.rows {
		l.rows[i] = row[:strings.LastIndex(row, ",")]
	}
	l.write("reference.wav", references...)
	o := l.options()
	o.Reference = l.path("reference.wav")
	if _, result, scores := l.identified(o, false); !scores.Inaudible() || result.Verdict != verdict.Good {
		t.Errorf("with a reference: %v, %v", scores, result.Findings)
	}
}

// An echo that reaches the far ear unshadowed is far louder there than the direct sound, and must not pass for it.
func TestIrregularDirectionsThatEachHaveALoudspeaker(t *testing.T) {
	skipIfShort(t)
	l := newLab(t, head.Analytic(48000))
	const echoAfter = 200
	echoed := func(direct, echo []float64) []float64 {
		sum := dsp.Resized(delayed(direct, labFlight), 1000)
		floats.AddScaled(sum, 0.9, dsp.Resized(delayed(echo, labFlight+echoAfter), 1000))
		return sum
	}
	pulse := delayed([]float64{1}, l.head.Centre)
	l.write("centre.wav", l.heard(echoed(pulse, pulse), labLatency))
	for i, p := range sphere.Spiral(20) {
		azimuth, elevation := sphere.Angles(p)
		d, name := hrir.Direction{Azimuth: azimuth, Elevation: elevation}, fmt.Sprint(i, ".wav")
		direct, echo := l.head.At(d), l.head.At(hrir.Direction{Azimuth: -azimuth}.Folded())
		l.write(name, l.heard(echoed(direct[0], echo[0]), labLatency), l.heard(echoed(direct[1], echo[1]), labLatency))
		l.list(name, d, "centre.wav")
	}
	set, result, scores := l.identified(l.options(), false)
	if !scores.Inaudible() || len(set.Directions) != 20 || finding.LatencyVaries.In(result.Findings) {
		t.Errorf("%v: %v", scores, result.Findings)
	}
}

func TestRawStaticResponsesStartAtTheLatency(t *testing.T) {
	skipIfShort(t)
	l := newLab(t, head.Analytic(44100))
	l.noise = 1e-6
	l.plainRing()
	o := l.options()
	o.FindLatency, o.Latency, o.Taps = false, labLatency, 700
	set, _, scores := l.identified(o, true)
	if scores.NMSE > -45 || math.Abs(scores.Delay-labFlight) > 0.01 || set.Taps() != 700 {
		t.Errorf("%v, %g samples late, %d taps", scores, scores.Delay, set.Taps())
	}
	o = l.options()
	o.FindLatency, o.Latency = false, labLatency+2*labFlight
	if _, result, scores := l.identified(o, true); scores.NMSE > -40 || !finding.WrongLatency.In(result.Findings) {
		t.Errorf("with a latency that is too long: %v, %v", scores, result.Findings)
	}

	_, _, err := Identify(t.Context(), o.Folder, IdentifyOptions{Finish: func(o *rig.Output) error { return o.Set("grid", "even") }})
	if err != nil {
		t.Errorf("on a grid: %v", err)
	}
}

func TestImpulseResponsesInMonoFilesComeBackAsTheyAre(t *testing.T) {
	l := newLab(t, head.Analytic(96000))
	for azimuth := -160; azimuth <= 180; azimuth += 20 {
		for ear, h := range l.head.At(hrir.Direction{Azimuth: float64(azimuth), Elevation: -7.5}.Folded()) {
			l.write(fmt.Sprintf("%c%+04d_e-7.5.wav", "LR"[ear], azimuth), h)
		}
	}
	o := l.options()
	o.Takes, o.Excitation = l.path("{ear}{azimuth}_e{elevation}.wav"), ""
	set, result, scores := l.identified(o, true)
	if scores.NMSE > -120 || math.Abs(scores.Delay) > 1e-3 || len(set.Directions) != 18 || result.Verdict != verdict.Good {
		t.Errorf("%v, %g samples late, %d directions: %v", scores, scores.Delay, len(set.Directions), result.Findings)
	}
}

func TestAStereoSweepAtAnotherRateThatEndsTooLow(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	at := func(rate float64) []float64 {
		s := sweep.Sweep{SampleRate: rate, Start: 250, End: 15000, Frames: int(rate / 4), FadeIn: int(rate / 100), FadeOut: int(rate / 300)}
		return dsp.Converted[float64](s.Samples(0.1))
	}
	l.played = at(48000)
	l.plainRing()
	if err := wavfile.Write(l.path("sweep.wav"), [][]float32{make([]float32, 44100/4), dsp.Converted[float32](at(44100))}, 44100); err != nil {
		t.Fatal(err)
	}
	set, result, _ := l.identified(l.options(), true)
	expectNamed(t, result.Findings, verdict.Good, finding.FilesInterpreted, "resampled")
	expectNamed(t, result.Findings, verdict.Good, finding.ExcitationNarrow, "nothing below 2")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.ExcitationNarrow, "nothing above 15.")
	fft := dsp.NewFFT(960) // 50 Hz a bin
	got, want := fft.Forward(nil, set.Responses[1][0][:960]), fft.Forward(nil, dsp.Resized(l.head.At(set.Directions[1])[0], 960))
	for bin := 20; bin < 280; bin++ {
		if off := dsp.PowerDB(dsp.BinPower(got[bin]) / dsp.BinPower(want[bin])); math.Abs(off) > 0.5 {
			t.Fatalf("%.1f dB off at %d Hz", off, 50*bin)
		}
	}
}

func TestALatencyThatDiffersFromFileToFile(t *testing.T) {
	skipIfShort(t)
	l := newLab(t, head.Analytic(48000))
	l.ring(func(_ int, d hrir.Direction) [][]float64 {
		latency := l.random.IntN(3000)
		ears := l.ears(0, d, latency)
		return [][]float64{l.heard([]float64{3}, latency), l.heard([]float64{0}, 0), ears[0], ears[1]}
	})
	_, result, scores := l.identified(l.options(), true)
	expectNamed(t, result.Findings, verdict.Good, finding.FilesInterpreted, "3 and 4 are taken as the left and the right ear, and channel 1")
	expectNamed(t, result.Findings, verdict.Good, finding.LatencyVaries, "nothing is lost")
	if scores.NMSE > -40 || math.Abs(scores.Delay-labFlight) > 0.01 {
		t.Errorf("by the loopback: %v, %g samples late", scores, scores.Delay)
	}

	o := l.options()
	o.Ears, o.Loopback = [2]int{3, 4}, -1
	_, result, scores = l.identified(o, false)
	expectNamed(t, result.Findings, verdict.Good, finding.LatencyVaries, "What is lost")
	if !scores.Inaudible() {
		t.Errorf("without it: %v", scores)
	}
}

func TestEachBadFileIsNamed(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	l.ring(func(i int, d hrir.Direction) [][]float64 {
		ears := l.ears(0, d, labLatency)
		switch i {
		case 1:
			return nil
		case 2:
			for k, v := range ears[0] {
				ears[0][k] = max(-0.15, min(v, 0.15))
			}
		case 3:
			return [][]float64{ears[1], ears[0]}
		case 4:
			return [][]float64{make([]float64, 99), make([]float64, 99)}
		case 5:
			ears[1] = l.heard([]float64{0}, 0)
		case 6:
			return [][]float64{l.heard([]float64{0}, 0), l.heard([]float64{0}, 0)}
		case 7:
			return [][]float64{ears[0][:13000], ears[1][:13000]}
		case 8:
			return l.ears(0, d, labLatency+256)
		case 9:
			return [][]float64{append(ears[0], l.heard([]float64{0.7}, 0)...), append(ears[1], l.heard([]float64{0.7}, 0)...)}
		case 10:
			return ears[:1]
		}
		return ears
	})
	l.list("takes.csv", hrir.Direction{}, "")
	o := l.options()
	result, err := Import(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeUnusable, "az030.wav is missing")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.Clipping, "az060.wav is clipped")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeMisplaced, "az090.wav does not sound")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeUnusable, "az120.wav is silent")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeUnusable, "az150.wav is silent in the right ear")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeUnusable, "az180.wav is silent but for noise")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeCutShort, "az210.wav is cut short")
	expectNamed(t, result.Findings, verdict.Good, finding.LatencyVaries, "of az240.wav differs")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeUnusable, "az300.wav is mono")
	expectNamed(t, result.Findings, verdict.Good, finding.FilesInterpreted, "more than once in az270.wav,")
	expectNamed(t, result.Findings, verdict.Good, finding.TakeUnusable, "takes.csv cannot be read")

	o = l.options()
	o.Takes = l.path("az{azimuth}.wav")
	result, err = Import(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	expectNamed(t, result.Findings, verdict.Doubtful, finding.DirectionsMissing, "azimuth 30°")
}

func TestAFileThatIsUnlikeTheOthersIsNamed(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	l.ring(func(i int, d hrir.Direction) [][]float64 {
		ears := l.ears(0, d, labLatency)
		for ear, x := range ears {
			switch i {
			case 2:
				floats.Scale(2, x)
			case 5:
				ears[ear] = slices.Delete(x, 9000, 9256)
			case 8:
				for k := range 3000 {
					x[7000+k] += 0.25 * l.random.NormFloat64()
				}
			}
		}
		return ears
	})
	result, err := Import(t.Context(), l.options())
	if err != nil {
		t.Fatal(err)
	}
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeDisturbed, "az060.wav is +6 dB")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeDisturbed, "az150.wav is -")
	expectNamed(t, result.Findings, verdict.Doubtful, finding.TakeDisturbed, "az240.wav is disturbed")
}

func TestRepeatsAreAveragedWithoutTheirOutliers(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	l.noise = 5e-3
	l.plainRing()
	_, _, once := l.identified(l.options(), false)
	for i := range 3 * 12 {
		d, name := hrir.Direction{Azimuth: float64(i%12*30 - 360)}, fmt.Sprintf("again%d.wav", i)
		ears := l.ears(0, d.Folded(), labLatency+i%3)
		switch i {
		case 2:
			floats.Scale(2, ears[1])
		case 17:
			ears = l.ears(0, hrir.Direction{Azimuth: 30}, labLatency)
		}
		l.write(name, ears...)
		l.list(name, d, "")
	}
	set, result, joined := l.identified(l.options(), false)
	expectNamed(t, result.Findings, verdict.Good, finding.RepeatLeftOut, "again2.wav")
	expectNamed(t, result.Findings, verdict.Good, finding.RepeatLeftOut, "again17.wav")
	if len(set.Directions) != 12 || joined.ERB.Median > 0.7*once.ERB.Median {
		t.Errorf("%d directions; %+v dB once, and %+v dB four times", len(set.Directions), once.ERB, joined.ERB)
	}
	if expected := result.Report.Accuracy.ERB; expected < joined.ERB.P95/2 || expected > 2*joined.ERB.P95 {
		t.Errorf("%.2f dB were expected, and it is %v", expected, joined)
	}
}

func TestStaticSweepsThatAreRefusedLeaveNoFolder(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	l.plainRing()
	l.write("other.wav", dsp.Converted[float64](sweep.FullBand(48000, 300, 5000).Samples(1)))
	l.write("two.wav", l.centre(0), l.centre(0))
	for words, change := range map[string]func(*ImportOptions){
		"give --excitation":                  func(o *ImportOptions) { o.Excitation = "" },
		"does not hold this excitation":      func(o *ImportOptions) { o.Excitation = l.path("other.wav") },
		"has 2 channels, but there are 1":    func(o *ImportOptions) { o.Reference = l.path("two.wav") },
		"no impulse response; a recording":   func(o *ImportOptions) { o.Reference = l.path("sweep.wav") },
		"the ears cannot be channels 1 and ": func(o *ImportOptions) { o.Ears = [2]int{1, 3} },
		"the loopback cannot be":             func(o *ImportOptions) { o.Loopback = 2 },
		"no file fits":                       func(o *ImportOptions) { o.Takes = l.path("a{azimuth}.wav") },
		"taps are impossible":                func(o *ImportOptions) { o.Taps = -1 },
		"canceled":                           nil,
	} {
		o := l.options()
		ctx, cancel := context.WithCancel(t.Context())
		if change == nil {
			o.Progress = func(int, int) { cancel() }
		} else {
			change(&o)
		}
		_, err := Import(ctx, o)
		cancel()
		expectError(t, err, words)
		if _, err := os.Stat(o.Folder); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("%s: a folder is left", words)
		}
	}
}

func TestATurnInTwoMonoFilesThatIsTooFastIsNamedAtOnce(t *testing.T) {
	l := newLab(t, head.Analytic(48000))
	const taps = 512
	period := dsp.Converted[float64](sweep.FullBand(48000, 50, taps).Samples(0.1))
	l.write("period.wav", period)
	for periods, tooFast := range map[int]bool{30: true, 90: false} {
		var ears hrir.Pair
		for i := range periods + 2 {
			for ear, h := range l.head.At(hrir.Direction{Azimuth: 360 * (float64(i) + 0.5) / float64(periods)}.Folded()) {
				ears[ear] = dsp.Resized(ears[ear], (periods+4)*taps)
				floats.Add(ears[ear][i*taps:][:2*taps], dsp.Resized(dsp.Convolve(period, h), 2*taps))
			}
		}
		l.write("left.wav", ears[0][:(periods+2)*taps])
		l.write("right.wav", ears[1])
		log := "time,azimuth\n0,0\n"
		for i := range periods + 2 {
			log += fmt.Sprintf("%f,%f\n", float64((i+1)*taps)/48000, 360*float64(i+1)/float64(periods))
		}
		o := ImportOptions{
			Recording: l.path("left.wav"), RightRecording: l.path("right.wav"), Excitation: l.path("period.wav"), Angles: l.path("angles.csv"),
			Elevations: []float64{0}, Taps: taps, Folder: filepath.Join(t.TempDir(), "session"),
		}
		written := os.WriteFile(o.Angles, []byte(log), 0o644)
		result, err := Import(t.Context(), o)
		err = cmp.Or(written, err)
		if err != nil {
			t.Fatal(err)
		}
		stored, _, err := wavfile.ReadAll(filepath.Join(o.Folder, "ears.wav"))
		if err != nil || !slices.Equal(stored[1], dsp.Converted[float32](ears[1][:(periods+2)*taps])) {
			t.Errorf("the right ear is not stored as the second channel: %v", err)
		}
		if finding.TurnTooFast.In(result.Findings) != tooFast {
			t.Errorf("%d periods: %v", periods, result.Findings)
		}
	}
}

// BenchmarkImportTakes reads 2,000 files of 2 s. They are links to a few, which spares the disk and not the work.
func BenchmarkImportTakes(b *testing.B) {
	l := newLab(b, head.Analytic(48000))
	l.played = dsp.Converted[float64](sweep.FullBand(48000, 20, 72000).Samples(0.1))
	l.write("sweep.wav", l.played)
	for i := range 2000 {
		d, name := hrir.Direction{Azimuth: float64(i % 50 * 360 / 50), Elevation: float64(i/50*3 - 60)}, fmt.Sprint(i, ".wav")
		l.list(name, d, "")
		if i < 50 {
			h := l.head.At(hrir.Direction{Azimuth: d.Azimuth})
			l.write(name, dsp.Resized(dsp.Convolve(l.played, h[0]), 96000), dsp.Resized(dsp.Convolve(l.played, h[1]), 96000))
		} else if err := os.Link(l.path(fmt.Sprint(i%50, ".wav")), l.path(name)); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Import(b.Context(), l.options()); err != nil {
			b.Fatal(err)
		}
	}
}
