package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/present/render"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newRenderCommand) }

type renderResult struct {
	Out     string  `json:"out"`
	Seconds float64 `json:"duration_s"`
	// Gain is what kept the result from clipping; Outside the share of the path that was not measured.
	Gain    float64 `json:"gain_db"`
	Outside float64 `json:"outside_share"`
	// Findings are about the SOFA file.
	Findings verdict.Findings `json:"findings"`
}

func newRenderCommand(term *terminal) *cobra.Command {
	var in, pathFile, out string
	var force bool
	cmd := &cobra.Command{
		Use:   "render SOFA --out WAV",
		Short: "Move a sound round the head, into a WAV file for headphones",
		Long: `Render a sound through a SOFA file's responses, along a path. The path is a table of time_s,
azimuth_deg and, if wanted, elevation_deg. The sound moves evenly from row to row, the shorter way
round unless they are a whole turn or more apart; two rows with one time make a jump. Without a
path it circles the head once, to the left.`,
		Example: "  hrtfrig render hrir.sofa --out circle.wav\n  hrtfrig render hrir.sofa --in speech.wav --path path.csv --out moved.wav",
		Args:    exactArguments(1),
	}
	reader := addDistanceFlag(cmd, "the farthest")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := checkOutput(out, force, args[0], in, pathFile); err != nil {
			return err
		}
		set, err := reader.read(args[0])
		if err != nil {
			return err
		}
		if isHeadphones(set) {
			return fmt.Errorf("%s holds headphones, which have no directions; name the file of a head", args[0])
		}
		shells := set.Shells()
		result, err := runRender(shells[len(shells)-1], in, pathFile, out)
		if err != nil {
			return err
		}
		result.Findings = reader.findings.WorstFirst()
		return printResult(term, result, result.print)
	}
	cmd.Flags().StringVar(&in, "in", "", "the sound, whose channels are mixed (default: pulsing noise)")
	cmd.Flags().StringVar(&pathFile, "path", "", "the table of the path")
	cmd.Flags().StringVar(&out, "out", "", "the stereo WAV file to write")
	addForceFlag(cmd, &force)
	return cmd
}

func (r renderResult) print(w io.Writer) {
	printFindings(w, r.Findings)
	printFact(w, "Sound", "%s, %s, at a gain of %.1f dB", r.Out, spoken(r.Seconds), r.Gain)
	if r.Outside > 0 {
		fmt.Fprintf(w, "%.0f %% of the path lies outside the measured region; the nearest measured direction stands in there.\n",
			100*r.Outside)
	}
}

func runRender(set *hrir.Set, in, pathFile, out string) (result renderResult, err error) {
	path, err := render.ReadPath(pathFile)
	if err != nil {
		return result, err
	}
	sound, rate, err := render.ReadSound(in, path, set.SampleRate)
	if err == nil {
		set, err = hrir.Resample(set, rate)
	}
	if err != nil {
		return result, err
	}
	result = renderResult{Out: out, Seconds: float64(len(sound)) / rate}
	if path == nil {
		path = render.Path{{}, {Seconds: result.Seconds, Azimuth: 360}}
	}
	var ears [2][]float32
	ears, result.Outside = render.NewHead(set).Along(sound, path)
	result.Gain = dsp.AmplitudeDB(render.Limit(ears))
	return result, wavfile.Write(out, ears[:], rate)
}
