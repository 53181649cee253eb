package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/measure/method/sequence"
	"hrtfrig/internal/measure/methods"
	"hrtfrig/rig"
	"hrtfrig/rigs"
)

// takeFlags choose a profile, and change what may differ from take to take.
type takeFlags struct {
	cmd               *cobra.Command
	file, method      string
	revolution, level string
	simulate          bool
	correctPose       bool
	head, room        string
	headDistance      string
	peakSNR, thd      string
	seed              int
}

// addRigFlags registers only those that choose the rig.
func addRigFlags(cmd *cobra.Command) *takeFlags {
	t := &takeFlags{cmd: cmd}
	f := cmd.Flags()
	f.StringVar(&t.file, "rig", "", "the rig's YAML profile (default: the built-in simulated rig)")
	f.BoolVar(&t.simulate, "simulate", false, "swap the profile's devices for simulated ones")
	f.StringVar(&t.peakSNR, "peak-snr", "", "simulation: the room's peak SNR, such as 60dB")
	f.StringVar(&t.thd, "thd", "", "simulation: the loudspeakers' distortion, such as 3%")
	f.StringVar(&t.room, "room", "", "simulation: chamber, booth, office, none, or a WAV file of a room's responses")
	f.IntVar(&t.seed, "seed", 0, "simulation: the seed of everything random")
	_ = cmd.MarkFlagFilename("rig", "yaml", "yml") // fails only for an unknown flag
	return t
}

func addTakeFlags(cmd *cobra.Command) *takeFlags {
	t, f := addRigFlags(cmd), cmd.Flags()
	f.StringVar(&t.method, "method", "", "how to measure: sequence, sweeps or tracked (default: the profile's)")
	f.StringVar(&t.revolution, "revolution", "", "time of one turn, such as 20s, 5m or auto (default: the profile's)")
	f.StringVar(&t.level, "level", "", "each loudspeaker's peak level, such as -30dB; the profile's limits still hold")
	f.BoolVar(&t.correctPose, "correct-pose", false, "give the responses in the frame of the head as it sat (default: the profile's)")
	f.StringVar(&t.head, "head", "", "simulation: a SOFA file of the head on the table")
	f.StringVar(&t.headDistance, "head-distance", "", "simulation: which of that file's distances (default: the nearest to the rig's)")
	_ = cmd.MarkFlagFilename("head", "sofa")
	return t
}

// profileOrDefault reads a profile, or gives the built-in one if no file is named.
func profileOrDefault(file string) (*rig.Profile, error) {
	if file != "" {
		return rig.Load(file)
	}
	return shippedProfile(rigs.Default)
}

func shippedProfile(name string) (*rig.Profile, error) {
	text, err := rigs.Files.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return rig.Parse(text, "")
}

// profile is the profile with the flags applied.
func (t *takeFlags) profile() (*rig.Profile, error) {
	given := t.cmd.Flags().Changed
	if given("rig") && t.file == "" {
		return nil, usageError{errors.New("--rig is empty; name the profile")}
	}
	p, err := profileOrDefault(t.file)
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"head", "head-distance", "room", "peak-snr", "thd", "seed", "realtime"} {
		if given(name) && !t.simulate && !p.Simulated() {
			return nil, usageError{fmt.Errorf("--%s is for a simulation, and %s is a real rig; add --simulate", name, t.file)}
		}
	}
	for _, change := range []struct {
		flag  string
		apply func() (err error)
	}{
		{"method", func() error { p.Method = t.method; return nil }},
		{"revolution", func() error { return methods.SetRevolution(p, t.revolution) }},
		{"level", func() (err error) { p.Excitation.Level, err = rig.ParseDecibels(t.level); return err }},
		{"peak-snr", func() (err error) { p.Simulation.PeakSNR, err = rig.ParseDecibels(t.peakSNR); return err }},
		{"thd", func() (err error) {
			share, err := quantity.Any(quantity.Ratio).Parse(t.thd)
			p.Simulation.Loudspeakers.THD = rig.Ratio(share)
			return err
		}},
		{"correct-pose", func() error { p.Output.CorrectPose = t.correctPose; return nil }},
		{"seed", func() error { p.Simulation.Seed = t.seed; return nil }},
		{"room", func() error {
			path, err := filepath.Abs(t.room) // a name without an extension stays a built-in room
			p.Simulation.Room = rig.Path(path)
			return err
		}},
		{"head-distance", func() error {
			metres, err := quantity.Any(quantity.Length).Parse(t.headDistance)
			p.Simulation.HeadDistance = new(rig.Metres(metres))
			return err
		}},
		{"head", func() error {
			path, err := filepath.Abs(t.head)
			p.Simulation.Head = rig.Path(path)
			return err
		}},
	} {
		if !given(change.flag) {
			continue
		}
		if err := change.apply(); err != nil {
			return nil, usageError{fmt.Errorf("--%s: %w", change.flag, err)}
		}
	}
	if err := p.Check(); err != nil {
		// Raising the speed limit is no cure for a turn that the period forbids as well.
		return nil, errors.Join(sequence.CheckTurn(p), err)
	}
	return p, nil
}

// exactArguments accepts as many arguments as the command's usage line names.
func exactArguments(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != n {
			return usageError{fmt.Errorf("got %d arguments, not %d; the usage is '%s'", len(args), n, cmd.UseLine())}
		}
		return nil
	}
}

// requireFlags names the first of the flags that was not given.
func requireFlags(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if flag := cmd.Flags().Lookup(name); !flag.Changed || flag.Value.String() == "" {
			return usageError{fmt.Errorf("--%s is missing (%s); see '%s --help'", name, flag.Usage, cmd.CommandPath())}
		}
	}
	return nil
}
