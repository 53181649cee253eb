package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

func init() { commands = append(commands, newImportCommand) }

func newImportCommand(term *terminal) *cobra.Command {
	var options session.ImportOptions
	var elevations string
	var recordings []string
	var ears []int
	var strict bool
	var yawZero float64
	cmd := &cobra.Command{
		Use: `import --recording WAV --excitation WAV --angles CSV --elevations=LIST --taps N --out SESSION
  hrtfrig import --takes CSV|PATTERN [--excitation WAV] --out SESSION`,
		Short: "Make a session from a turn, or from static sweeps, that other software recorded",
		Long: `Make a session folder from what other software recorded, and judge the take.

A turn: the excitation is one period x of M·N samples. Loudspeaker m, from 0 and in the order of
--elevations, plays x(k − m·N) from sample 0 on. The angle log has the columns time_s, from the
recording's first sample, and azimuth_deg, the source's azimuth seen from the head.

Static sweeps, one file for each direction: --takes is a table with the columns file (or left and
right, for mono files), azimuth_deg and elevation_deg. It may add distance_m, and reference: the same
sweep recorded at the centre of the head. Or it is a pattern of the files' names, with {azimuth},
{elevation}, {distance}, {ear} for L or R, and * for anything else. Repeats of a direction are averaged.
The excitation is whatever was played, with its silence; without one, the files are impulse responses.`,
		Example: `  hrtfrig import --recording ears.wav --excitation period.wav --angles angles.csv \
      --elevations=-40,-15,0,15,45,75 --taps 256 --latency 700 --out session
  hrtfrig import --takes takes.csv --excitation sweep.wav --out session
  hrtfrig import --takes 'az{azimuth}_el{elevation}.wav' --excitation sweep.wav --out session
  hrtfrig identify session --out hrir.sofa`,
		Args: exactArguments(0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Takes != "" {
				err = checkTakesFlags(cmd)
			} else {
				err = readTurnFlags(cmd, &options, recordings, elevations)
			}
			if err != nil {
				return err
			}
			if err := readEars(&options.Ears, ears); err != nil {
				return err
			}
			if cmd.Flags().Changed("yaw-zero") {
				options.YawZero = &yawZero
			}
			if math.IsNaN(yawZero+options.CountsPerTurn) || math.IsInf(yawZero+options.CountsPerTurn, 0) {
				return usageError{errors.New("--yaw-zero and --counts-per-turn take finite numbers")}
			}
			screen := newScreen(term)
			options.FindLatency = !cmd.Flags().Changed("latency")
			options.Progress = func(done, total int) { screen.count("file", done, total) }
			result, err := session.Import(cmd.Context(), options)
			screen.clear()
			if err != nil {
				return err
			}
			return printLeniently(term, result, strict)
		},
	}
	f := cmd.Flags()
	f.StringArrayVar(&recordings, "recording", nil, "WAV file of the left and the right ear, or two mono files as LEFT,RIGHT")
	f.StringVar(&options.Takes, "takes", "", "instead of a turn: a table of one file for each direction, or a pattern of their names")
	f.IntVar(&options.Loopback, "loopback", 0, "the channel of --takes, from 1, that recorded what was played; -1 for none (default: found)")
	f.StringVar(&options.Excitation, "excitation", "", "WAV file of one period of a turn, or of all that was played for each of --takes")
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
	f.IntVar(&options.Taps, "taps", 0, "the slot length N; for --takes, the length of a response (default: about 20 ms)")
	f.Int64Var(&options.Latency, "latency", 0,
		"D in samples: sample k + D of the recording answers to playback sample k (default: 0 for a turn, found for --takes)")
	f.StringVar(&options.Reference, "reference", "",
		"WAV file of each loudspeaker's response at the centre of the head, without the latency: one channel for each elevation")
	addEarsFlag(cmd, &ears)
	f.Float64Var(&options.Distance, "distance", session.DefaultDistance, "the loudspeakers' distance in metres")
	f.BoolVar(&options.LongPeriod, "long-period", false,
		"accept an excitation longer than M·N: ternary, odd-perfect with both signs, or noise")
	f.StringVar(&options.Subject, "subject", "", "a code for the person")
	f.StringVar(&options.Note, "note", "", "a remark to store with the session")
	f.StringVar(&options.Folder, "out", "", "the new session folder")
	addStrictFlag(cmd, &strict)
	return cmd
}

func addEarsFlag(cmd *cobra.Command, ears *[]int) {
	cmd.Flags().IntSliceVar(ears, "ears", nil, "the recording's channels, from 1, of the left and the right ear, if it has more than two")
}

func readEars(dst *[2]int, ears []int) error {
	if len(ears) != 0 && len(ears) != 2 {
		return usageError{errors.New("--ears takes two channels, the left ear's and the right's, such as 1,2")}
	}
	copy(dst[:], ears)
	return nil
}

func checkTakesFlags(cmd *cobra.Command) error {
	for _, name := range []string{
		"recording", "angles", "counts-per-turn", "log-start", "poses", "axes", "yaw-zero", "axis-order", "elevations", "long-period",
	} {
		if cmd.Flags().Changed(name) {
			return usageError{fmt.Errorf("--%s is for a turn, and --takes for one file for each direction; leave one out", name)}
		}
	}
	return requireFlags(cmd, "out")
}

func readTurnFlags(cmd *cobra.Command, o *session.ImportOptions, recordings []string, elevations string) (err error) {
	log := "angles"
	if o.Poses != "" {
		log = "poses"
	}
	if err := requireFlags(cmd, "recording", "excitation", log, "elevations", "taps", "out"); err != nil {
		return err
	}
	if cmd.Flags().Changed("loopback") {
		return usageError{errors.New("--loopback is for --takes; give a turn's latency with --latency")}
	}
	// Like any flag it is overridden by a later one, unless that names just one ear.
	if last := recordings[len(recordings)-1]; !isMono(last) {
		recordings = []string{last}
	}
	paths := splitPaths(recordings)
	if len(paths) > 2 {
		return usageError{errors.New("--recording takes one file, or the left ear's and the right ear's")}
	}
	o.Recording, o.RightRecording = paths[0], strings.Join(paths[1:], "")
	o.Elevations, err = parseElevations(elevations)
	if err != nil {
		return usageError{fmt.Errorf("--elevations: %w", err)}
	}
	return nil
}

func isMono(path string) bool {
	file, err := wavfile.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it was only read
	return file.Channels == 1
}

// listComma parts two WAV files. Other commas belong to a name.
var listComma = regexp.MustCompile(`(?i)(\.wav), *`)

// splitPaths takes the values of a flag that may be repeated, each of which may be a list.
func splitPaths(values []string) (paths []string) {
	for _, value := range values {
		if _, err := os.Stat(value); err != nil {
			value = listComma.ReplaceAllString(value, "$1\x00")
		}
		paths = append(paths, strings.Split(value, "\x00")...)
	}
	return paths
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
