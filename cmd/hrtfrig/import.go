package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newImportCommand) }

func newImportCommand(term *terminal) *cobra.Command {
	var options session.ImportOptions
	var elevations string
	var ears []int
	var strict bool
	var yawZero float64
	cmd := &cobra.Command{
		Use:   "import --recording WAV --excitation WAV --angles CSV --elevations=LIST --taps N --out SESSION",
		Short: "Make a session from a turn that other software recorded",
		Long: `Make a session folder from a turn that other software recorded, and judge the take.

The excitation is one period x of M·N samples. Loudspeaker m, from 0 and in the order of
--elevations, plays x(k − m·N) from sample 0 on. The angle log has the columns time_s, from the
recording's first sample, and azimuth_deg, the source's azimuth seen from the head.`,
		Example: `  hrtfrig import --recording ears.wav --excitation period.wav --angles angles.csv \
      --elevations=-40,-15,0,15,45,75 --taps 256 --latency 700 --out session
  hrtfrig identify session --out hrir.sofa`,
		Args: exactArguments(0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			log := "angles"
			if options.Poses != "" {
				log = "poses"
			}
			if err := requireFlags(cmd, "recording", "excitation", log, "elevations", "taps", "out"); err != nil {
				return err
			}
			if options.Elevations, err = parseElevations(elevations); err != nil {
				return usageError{fmt.Errorf("--elevations: %w", err)}
			}
			if len(ears) != 0 && len(ears) != 2 {
				return usageError{errors.New("--ears takes two channels, the left ear's and the right's, such as 1,2")}
			}
			if cmd.Flags().Changed("yaw-zero") {
				options.YawZero = &yawZero
			}
			if math.IsNaN(yawZero+options.CountsPerTurn) || math.IsInf(yawZero+options.CountsPerTurn, 0) {
				return usageError{errors.New("--yaw-zero and --counts-per-turn take finite numbers")}
			}
			copy(options.Ears[:], ears)
			result, err := session.Import(cmd.Context(), options)
			if err != nil {
				return err
			}
			return printLeniently(term, result, strict)
		},
	}
	f := cmd.Flags()
	f.StringVar(&options.Recording, "recording", "", "WAV file of the left and the right ear")
	f.StringVar(&options.Excitation, "excitation", "", "mono WAV file of one period")
	f.StringVar(&options.Angles, "angles", "", "table of time_s and azimuth_deg")
	f.Float64Var(&options.CountsPerTurn, "counts-per-turn", 0,
		"if --angles holds an encoder's counts: how many make a turn; negative if the source's azimuth falls as they rise")
	f.StringVar(&options.LogStart, "log-start", "", "the log's time at the recording's first sample, such as 14:03:27.250 (default: 0)")
	f.StringVar(&options.Poses, "poses", "",
		"instead of --angles, for a freely moving head: table of time_s with yaw, pitch and roll or a quaternion")
	f.StringVar(&options.Axes, "axes", "", `corrects --poses, whose columns are found by name, in any order, and are taken as positive for
left, nose up and right ear down. Say what the columns named yaw, pitch and roll really hold:
"-yaw pitch roll" if yaw grows to the right, "yaw roll pitch" if two names are mixed up`)
	f.Float64Var(&yawZero, "yaw-zero", 0, "the yaw that --poses holds while the head faces ahead (default: found from the ears)")
	f.StringVar(&options.Order, "axis-order", "", "the order in which those angles apply (default: yaw-pitch-roll)")
	f.StringVar(&elevations, "elevations", "", "the loudspeakers' elevations in degrees, such as -30,0,30, or FIRST:STEP:LAST")
	f.IntVar(&options.Taps, "taps", 0, "the slot length N")
	f.Int64Var(&options.Latency, "latency", 0, "D in samples: sample k + D of the recording answers to playback sample k")
	f.StringVar(&options.Reference, "reference", "", "WAV file of each loudspeaker's response at the centre of the head, without the latency")
	f.IntSliceVar(&ears, "ears", nil, "the recording's channels, from 1, of the left and the right ear, if it has more than two")
	f.Float64Var(&options.Distance, "distance", session.DefaultDistance, "the loudspeakers' distance in metres")
	f.BoolVar(&options.LongPeriod, "long-period", false,
		"accept an excitation longer than M·N: ternary, odd-perfect with both signs, or noise")
	f.StringVar(&options.Subject, "subject", "", "a code for the person")
	f.StringVar(&options.Note, "note", "", "a remark to store with the session")
	f.StringVar(&options.Folder, "out", "", "the new session folder")
	addStrictFlag(cmd, &strict)
	return cmd
}

func addStrictFlag(cmd *cobra.Command, strict *bool) {
	cmd.Flags().BoolVar(strict, "strict", false, "exit with code 3, not 0, if the verdict is doubtful")
}

// printLeniently ends a command that works on a stored take. Nobody can repeat that take now, so
// a doubt is printed but is no error unless the user is strict.
func printLeniently(term *terminal, result *session.Result, strict bool) error {
	if err := printResult(term, result, func(w io.Writer) { printOutcome(w, result) }); err != nil {
		return err
	}
	switch {
	case result.Verdict == verdict.Failed && (result.SOFA == "" || strict):
		return fmt.Errorf("%w: %s", verdictError{verdict.Failed}, result.Findings[0].Message)
	case strict:
		return judged(result.Findings)
	}
	return nil
}

// parseElevations reads numbers, and ranges as MATLAB writes them.
func parseElevations(list string) ([]float64, error) {
	const most = 1024
	var elevations []float64
	for item := range strings.FieldsFuncSeq(quantity.PlainMinus(list), func(r rune) bool { return strings.ContainsRune(",; \t[]", r) }) {
		var numbers []float64
		for part := range strings.SplitSeq(item, ":") {
			v, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSuffix(part, "°"), "deg"), 64)
			if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("%.40q is not a number; write degrees such as -30,0,22.5", part)
			}
			numbers = append(numbers, v)
		}
		if len(numbers) == 1 {
			elevations = append(elevations, numbers[0])
			continue
		}
		steps := -1.0
		if len(numbers) == 3 {
			steps = math.Floor((numbers[2]-numbers[0])/numbers[1] + 1e-9)
		}
		if !(steps >= 0 && steps < most) || len(elevations) > most {
			return nil, fmt.Errorf("%.40q is no usable range; write FIRST:STEP:LAST, such as -64:4:88", item)
		}
		for k := range int(steps) + 1 {
			elevations = append(elevations, numbers[0]+float64(k)*numbers[1])
		}
	}
	return elevations, nil
}
