package identify

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"hrtfrig/internal/dsp"
	"hrtfrig/playback"
	"hrtfrig/verdict"
)

// denseRegressors has the paper's z(k) as a row for each frame, and y has both ears as columns.
func denseRegressors(take Take, taps, order int) (z, y *mat.Dense) {
	var zs, ys []float64
	played, basis := make([]float64, taps), make([]float64, 2*order+1)
	recording := take.Recording.(Samples)
	for frame := max(0, take.Latency+int64(take.Taps)); frame < recording.Frames(); frame++ {
		if slices.ContainsFunc(take.Masked, func(s Span) bool { return frame >= s.First && frame < s.End }) {
			continue
		}
		playedVector(played, take, frame)
		for _, b := range paperBasis(basis, take.Azimuth(float64(frame))) {
			for _, x := range played {
				zs = append(zs, b*x)
			}
		}
		ys = append(ys, float64(recording[0][frame]), float64(recording[1][frame]))
	}
	return mat.NewDense(len(ys)/2, taps*len(basis), zs), mat.NewDense(len(ys)/2, 2, ys)
}

func headOfColumns(a *mat.Dense, taps int) (head paperHead) {
	for ear := range head {
		head[ear] = slices.Collect(slices.Chunk(mat.Col(nil, ear, a), taps))
	}
	return head
}

func TestExactSolversEqualADenseSolve(t *testing.T) {
	for _, signal := range []string{playback.Noise, playback.Ternary, playback.OddPerfect, "coloured"} {
		turn := paperTurn{signal: signal, loudspeakers: 2, taps: 7, order: 3, frames: 2500, start: 77, travel: -420, ripple: 0.05, latency: 31,
			snrDB: 10}
		if signal == "coloured" {
			turn.signal = playback.Noise
		}
		take, _, _ := turn.render(t)
		take.Masked = []Span{{First: 900, End: 920}}
		if signal == "coloured" {
			take.Excitation = dsp.Convolve(take.Excitation, []float64{1, 0.4})
		}
		taps := playback.ExcitationPeriod(turn.signal, 2, 7)
		z, y := denseRegressors(take, taps, 3)
		var a, residual mat.Dense
		if err := a.Solve(z, y); err != nil {
			t.Fatal(err)
		}
		residual.Mul(z, &a)
		residual.Sub(y, &residual)
		wantESR := dsp.AmplitudeDB(mat.Norm(&residual, 2) / mat.Norm(y, 2))
		iterations := map[string]int{}
		for _, method := range []string{"toeplitz", "conjugate", "descent"} {
			result := identifyOrFail(t, take, Options{Method: method, Order: 3, Iterations: 500, AzimuthStep: 20})
			if d := headOfColumns(&a, taps).errorDB(result.Set); d > -120 || math.Abs(*result.Report.ESR-wantESR) > 1e-5 {
				t.Errorf("%s, %s: %.0f dB from the dense solution; ESR %.5f dB, want %.5f", signal, method, d, *result.Report.ESR, wantESR)
			}
			iterations[method] = result.Report.Iterations
		}
		if iterations["toeplitz"] >= iterations["conjugate"] || iterations["conjugate"] >= iterations["descent"] {
			t.Errorf("%s: iterations %v", signal, iterations)
		}
	}
}

func TestTaylorSeriesTendsToTheDenseSubToeplitzSolution(t *testing.T) {
	const taps, order = 12, 2
	take, _, _ := paperTurn{signal: playback.Noise, loudspeakers: 2, taps: 6, order: order, frames: 3000, travel: 360, snrDB: 20}.render(t)
	z, y := denseRegressors(take, taps, order)
	var exact, projection, a mat.Dense
	exact.Mul(z.T(), z)
	projection.Mul(z.T(), y)
	approximate := mat.DenseCopyOf(&exact)
	approximate.Apply(func(i, j int, _ float64) float64 {
		return exact.At(i/taps*taps, j/taps*taps+max(i%taps-j%taps, j%taps-i%taps))
	}, approximate)
	if err := a.Solve(approximate, &projection); err != nil {
		t.Fatal(err)
	}
	previous := 0.0
	for _, terms := range []int{1, 2, 3, 30} {
		d := headOfColumns(&a, taps).errorDB(identifyOrFail(t, take,
			Options{Method: "taylor", Order: order, Iterations: terms, AzimuthStep: 20}).Set)
		if d > previous-10 || terms == 30 && d > -120 {
			t.Errorf("%d terms: %.0f dB from the dense solution, after %.0f dB", terms, d, previous)
		}
		previous = d
	}
}

func TestToeplitzInverseUndoesTheMatrix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 40).Draw(t, "size")
		pole := rapid.Float64Range(-0.9, 0.9).Draw(t, "pole")
		want := rapid.SliceOfN(rapid.Float64Range(-1, 1), n, n).Draw(t, "vector")
		row, got := make([]float64, n), make([]float64, n)
		for i := range row {
			row[i] = 3 * math.Pow(pole, float64(i)) * math.Cos(float64(i))
		}
		for i := range got {
			for j, v := range want {
				got[i] += row[max(i-j, j-i)] * v
			}
		}
		inverse, err := invertToeplitz(row)
		if err != nil {
			t.Fatal(err)
		}
		newRowFilter(n).solve(got, inverse)
		if floats.Distance(got, want, math.Inf(1)) > 1e-6 {
			t.Fatalf("got %v", got)
		}
	})
}

// Least squares keeps the share unknowns/samples of the noise.
func TestToeplitzReachesTheNoiseBound(t *testing.T) {
	take, head, _ := paperTurn{signal: playback.Noise, loudspeakers: 2, taps: 32, order: 6, frames: 100000, travel: 360, snrDB: 30}.render(t)
	bound := -30 + dsp.PowerDB(13*64/100000.0)
	// At this load the paper's approximations add an error of their own, near −55 dB.
	for method, margin := range map[string]float64{"toeplitz": 0.7, "descent": 0.7, "conjugate": 0.7, "taylor": 3} {
		result := identifyOrFail(t, take, Options{Method: method, Order: 6, AzimuthStep: 10})
		if got := head.errorDB(result.Set); math.Abs(got-bound) > margin || result.Report.Findings.Worst() != verdict.Good ||
			result.Report.Iterations > 8 {
			t.Errorf("%s: NMSE %.1f dB, bound %.1f dB, report %+v", method, got, bound, result.Report)
		}
	}
	if report := identifyOrFail(t, take, Options{Method: "descent", Order: 6, Iterations: 1}).Report; !report.Findings.Has("not-converged") {
		t.Errorf("one iteration: %v", report.Findings)
	}
}

func TestToeplitzSaysWhatTheTurnCannotBear(t *testing.T) {
	good, _, _ := paperTurn{signal: playback.Noise, loudspeakers: 2, taps: 50, order: 1, frames: 3600, travel: 360}.render(t)
	gapped := good
	gapped.Masked = []Span{{First: 1000, End: 1300}}
	for _, c := range []struct {
		take    Take
		options Options
		want    string
	}{
		{good, Options{Method: "toeplitz", Order: 18}, "0.0839 s"},
		{good, Options{Method: "toeplitz", Order: 1000}, "at most"},
		{good, Options{Method: "taylor", Order: 14, Iterations: 6}, "diverged"},
		{gapped, Options{Method: "toeplitz", Order: 10}, "100° to 129.9°"},
	} {
		if _, err := Identify(t.Context(), c.take, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.options, err, c.want)
		}
	}
	if report := identifyOrFail(t, good, Options{Method: "toeplitz", Iterations: 3}).Report; report.Order != 12 ||
		!report.Findings.Has("low-order") {
		t.Errorf("a short turn: %+v", report)
	}
}
