package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sim"
	"hrtfrig/playback"
)

// identified imports and identifies, and returns the SOFA file.
func identified(t *testing.T, importFlags []string, identifyFlags ...string) string {
	t.Helper()
	session, file := filepath.Join(t.TempDir(), "session"), filepath.Join(t.TempDir(), "got.sofa")
	expect(t, exitGood, "Verdict: good", slices.Concat([]string{"import", "--out", session}, importFlags)...)
	expect(t, exitGood, "Verdict: good", slices.Concat([]string{"identify", session, "--azimuth-step", "10", "--out", file}, identifyFlags)...)
	return file
}

// foreignTurn is files as another program would leave them.
type foreignTurn struct {
	rate, seconds, start, travel float64
	latency                      int
	// course, unless nil, gives the share of the travel at a share of the time.
	course func(share float64) float64
	// loudspeakers, if any, are impulse responses that colour what is played.
	loudspeakers [][]float32
}

var foreignElevations = []float64{-20, 10, 50}

func (f foreignTurn) write(t testing.TB) (flags []string, truth string) {
	const taps = 256
	x, _ := playback.NewExcitation(playback.RandomPhase, 3, taps, f.rate, 7)
	for k := range x {
		x[k] *= 0.05
	}
	frames, head := int(f.seconds*f.rate), sim.AnalyticHead(f.rate)
	ears := [][]float32{make([]float32, f.latency+frames), make([]float32, f.latency+frames)}
	azimuth := func(frame float64) float64 { return f.start + f.travel*frame/float64(frames) }
	if f.course != nil {
		azimuth = func(frame float64) float64 { return f.start + f.travel*f.course(frame/float64(frames)) }
	}
	var directions []hrir.Direction
	for m, elevation := range foreignElevations {
		played, filter := make([]float64, len(x)), []float64{1}
		if f.loudspeakers != nil {
			filter = dsp.Converted[float64](f.loudspeakers[m])
		}
		for k, v := range dsp.Convolve(x, filter) {
			played[(k+m*taps)%len(x)] += v
		}
		for ear, y := range (sim.Turn{Head: head, Elevations: []float64{elevation}, Excitation: played, Taps: taps, Frames: frames,
			Azimuth: azimuth, PeakSNR: 100, Seed: m}).Render() {
			for k, v := range y {
				ears[ear][f.latency+k] += v
			}
		}
		for a := 0.0; a < 360; a += 10 {
			directions = append(directions, hrir.Direction{Azimuth: a, Elevation: elevation, Distance: 1.5})
		}
	}
	log := "time_s,azimuth_deg\n"
	for frame := 0.0; frame < float64(f.latency+frames); frame += f.rate / 25 {
		log += fmt.Sprintf("%.5f,%.3f\n", frame/f.rate, math.Remainder(azimuth(frame-float64(f.latency)), 360))
	}
	in := func(name string) string { return filepath.Join(t.TempDir(), name) }
	recording, excitation, reference, truth := in("ears.wav"), in("period.wav"), in("reference.wav"), in("truth.sofa")
	err := errors.Join(wavfile.Write(recording, ears, f.rate), wavfile.Write(excitation, [][]float32{dsp.Converted[float32](x)}, f.rate),
		sofa.Write(truth, head.Set(directions)))
	flags = []string{"--recording", recording, "--excitation", excitation, "--angles", write(t, "angles.csv", log), "--elevations=-20,10,50",
		"--taps=256", fmt.Sprint("--latency=", f.latency)}
	if f.loudspeakers != nil {
		err, flags = errors.Join(err, wavfile.Write(reference, f.loudspeakers, f.rate)), append(flags, "--reference", reference)
	}
	if err != nil {
		t.Fatal(err)
	}
	return flags, truth
}

func TestAnyStartDirectionRateLatencyAndLengthImports(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 5))
	for i := range 6 {
		turn := foreignTurn{
			rate: []float64{44100, 48000, 32000}[i%3], seconds: 5 + 3*random.Float64(), start: 720*random.Float64() - 360,
			travel: (360 + 60*float64(i/2)) * float64(1-i%2*2), latency: random.IntN(30000) * min(i, 1),
		}
		flags, truth := turn.write(t)
		if s := scores(t, identified(t, flags, "--raw"), truth, "--keep-delay"); s.NMSE > -45 {
			t.Errorf("%+v: %v", turn, s)
		}
	}
}

func TestAReferenceTakesOutGainResonanceDelayAndPolarity(t *testing.T) {
	t.Parallel()
	turn := foreignTurn{rate: 48000, seconds: 6, travel: 365, latency: 300}
	for m, gain := range []float32{0.4, -1, 1.7} {
		// A delay, a resonance, and a first-order high-pass near 150 Hz.
		response, low := make([]float32, 1024), float32(0)
		for k := 0; k < len(response)-200-9*m; k++ {
			v := float32(0.15 * math.Exp(-float64(k)/12) * math.Sin(float64(k)*(0.3+0.2*float64(m))))
			if k == 0 {
				v++
			}
			low += 0.02 * (v - low)
			response[200+9*m+k] = gain * (v - low)
		}
		turn.loudspeakers = append(turn.loudspeakers, response)
	}
	flags, truth := turn.write(t)
	if s := scores(t, identified(t, flags), truth); !s.Inaudible() || s.NMSE > -30 || s.Inverted {
		t.Error(s)
	}
}

func TestSoundFilesOfOtherProgramsGiveTheSameResult(t *testing.T) {
	t.Parallel()
	flags, _ := foreignTurn{rate: 32000, seconds: 4, travel: 365}.write(t)
	clean, recording := identified(t, flags, "--raw"), flags[1]
	converted := func(program string, options ...string) string {
		out := filepath.Join(t.TempDir(), "converted.wav")
		if program == "ffmpeg" {
			tool(t, program, slices.Concat([]string{"-i", recording}, options, []string{out})...)
		} else {
			tool(t, program, slices.Concat([]string{"-D", recording}, options, []string{out})...)
		}
		return out
	}
	piped := write(t, "piped.wav", string(tool(t, "ffmpeg", "-i", recording, "-c:a", "pcm_s24le", "-f", "wav", "-")))
	wide := converted("ffmpeg", "-af", "pan=4c|c1=c1|c3=c0", "-c:a", "pcm_s32le")
	for name, changed := range map[string][]string{
		"16 bits":          {converted("sox", "-b", "16")},
		"24 bits":          {converted("sox", "-b", "24")},
		"32 bits":          {converted("sox", "-b", "32", "-e", "signed")},
		"doubles":          {converted("ffmpeg", "-c:a", "pcm_f64le")},
		"RF64 and BWF":     {converted("ffmpeg", "-c:a", "pcm_f32le", "-rf64", "always", "-write_bext", "1", "-metadata", "title=odd")},
		"never finalised":  {piped},
		"of four channels": {wide, "--ears", "4,2"},
	} {
		if s := scores(t, identified(t, slices.Concat(flags, []string{"--recording"}, changed), "--raw"), clean, "--keep-delay"); s.NMSE > -70 {
			t.Errorf("%s: %v", name, s)
		}
	}

	file := func(rate float64, channels ...[]float32) string {
		path := filepath.Join(t.TempDir(), "made.wav")
		if err := wavfile.Write(path, channels, rate); err != nil {
			t.Fatal(err)
		}
		return path
	}
	whole, _ := os.ReadFile(recording)
	copy(whole[len(whole)-4000:], "\x00\x00\xc0\x7f")
	for words, changed := range map[string][]string{
		"--ears":           {"--recording", wide},
		"44100 Hz":         {"--recording", converted("sox", "-r", "44100")},
		"is silent":        {"--recording", file(32000, make([]float32, 128000), make([]float32, 128000))},
		"NaN":              {"--recording", write(t, "nan.wav", string(whole))},
		"WAV":              {"--recording", write(t, "text.wav", strings.Repeat("no sound ", 20))},
		"fit 256 taps":     {"--taps", "250"},
		"azimuth":          {"--angles", write(t, "a.csv", "time_s,speed\n0,1\n1,2\n")},
		"name the column":  {"--angles", write(t, "a.csv", "time,azimuth\n0,0\n2,3.1\n4,6.3\n")},
		"both have the el": {"--elevations=0,0,10"},
	} {
		out := filepath.Join(t.TempDir(), "session")
		expect(t, exitError, words, slices.Concat([]string{"import", "--out", out}, flags, changed)...)
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%v left a folder", changed)
		}
	}
}
