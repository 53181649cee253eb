package rig

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
)

// maxPeriod bounds loudspeakers × taps, in samples: 87 s at 48 kHz.
const maxPeriod = 1 << 22

// problem is a value that cannot work, found once the whole profile is known.
type problem struct {
	key     string // dotted, such as "table.port" or "loudspeakers[2].output" (from 0), to find the line
	message string // the cause and the cure
}

// Check applies every rule of the format again, after a flag or a program has changed a value.
// Its messages name keys but no lines, since the value may not be the file's.
func (p *Profile) Check() error {
	problems := checkSection(reflect.ValueOf(p).Elem(), "")
	if len(problems) == 0 {
		problems = p.problems()
	}
	faults := make([]fault, len(problems))
	for i := range problems {
		faults[i].problem = problems[i]
	}
	return refusal(p.File, faults...)
}

func (p *Profile) problems() []problem {
	var all []problem
	for _, check := range []func() []problem{
		p.checkAudio, p.checkChannels, p.checkArc, p.checkPeriod, p.checkSpeed, p.checkAuto,
		p.checkTable, p.checkSweeps, p.checkTracker, p.checkCalibration, p.checkOutput, p.checkSimulation,
	} {
		all = append(all, check()...)
	}
	return all
}

// checkSection holds the values of a struct against its tags.
func checkSection(v reflect.Value, name string) []problem {
	var problems []problem
	for _, f := range fieldsOf(v.Type()) {
		key, value := subkey(name, f.key), v.FieldByIndex(f.Index)
		switch leftOut := value.IsZero() && f.fallback == "" && value.Kind() != reflect.Struct; {
		case f.required && value.Kind() == reflect.Slice && value.Len() == 0:
			problems = append(problems, problem{key, "the list is empty; add an entry"})
		case f.required || !leftOut:
			problems = append(problems, f.check(value, key)...)
		}
	}
	return problems
}

func (f field) check(v reflect.Value, key string) []problem {
	switch {
	case f.isAuto(v):
		return nil
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return f.check(v.Elem(), key)
	case v.Kind() == reflect.Struct:
		return checkSection(v, key)
	case v.Kind() == reflect.Slice:
		var problems []problem
		for i := range v.Len() {
			problems = append(problems, f.check(v.Index(i), itemKey(key, i))...)
		}
		return problems
	case v.Kind() == reflect.String && f.words != nil && !slices.Contains(f.words, v.String()):
		return []problem{{key, fmt.Sprintf("%.40q is unknown; choose one of %s", v.String(), strings.Join(f.words, ", "))}}
	case v.CanInt() || v.CanFloat():
		if r := f.bounds(); !r.Holds(numberOf(v)) {
			return []problem{{key, fmt.Sprintf("%s is out of range; it must be %s", r.Kind.Format(numberOf(v)), r)}}
		}
	}
	return nil
}

func (p *Profile) checkAudio() []problem {
	var problems []problem
	a := p.Audio
	if a.Driver == "portaudio" && a.Device == "" {
		problems = append(problems, problem{"audio.device",
			"no audio device is named; add one that 'hrtfrig devices' lists, or set audio.driver to simulated"})
	}
	if p.Simulated() && !p.Table.isOneOf("simulated", "none", "") {
		problems = append(problems, problem{"table.driver", fmt.Sprintf(
			"a real %s table would turn while the sound is simulated; make both drivers real, or both simulated", p.Table.Driver)})
	}
	if math.Abs(p.Rate()-math.Round(p.Rate())) > 1e-6 {
		problems = append(problems, problem{"audio.sample_rate",
			fmt.Sprintf("%g Hz is not a whole number; write a rate such as 48kHz", p.Rate())})
	}
	if a.LoopbackOutput != 0 && a.LoopbackInput == 0 {
		problems = append(problems, problem{"audio.loopback_output", "the loopback has no input; add loopback_input, or remove this"})
	}
	if a.LoopbackInput != 0 && a.LoopbackOutput == 0 {
		problems = append(problems, problem{"audio.loopback_input", "the loopback has no output; add loopback_output, or remove this"})
	}
	return problems
}

func (p *Profile) checkChannels() []problem {
	var problems []problem
	users := map[string]string{}
	use := func(side string, number int, key, user string) {
		channel := fmt.Sprintf("%s %d", side, number)
		if other, taken := users[channel]; taken && number != 0 {
			problems = append(problems, problem{key, fmt.Sprintf("%s serves both %s and %s; give each its own", channel, other, user)})
		}
		users[channel] = user
	}
	use("input", p.Microphones.Left.Input, "microphones.left.input", "the left microphone")
	use("input", p.Microphones.Right.Input, "microphones.right.input", "the right microphone")
	use("input", p.Audio.LoopbackInput, "audio.loopback_input", "the loopback")
	use("input", p.Audio.IndexInput, "audio.index_input", "the index pulse")
	for i, l := range p.Loudspeakers {
		use("output", l.Output, itemKey("loudspeakers", i)+".output", fmt.Sprintf("loudspeaker %d", i+1))
	}
	use("output", p.Audio.LoopbackOutput, "audio.loopback_output", "the loopback")
	return problems
}

func (p *Profile) checkPeriod() []problem {
	count := len(p.Loudspeakers)
	if period := count * p.Excitation.Taps; period > maxPeriod {
		return []problem{{"excitation.taps", fmt.Sprintf(
			"%d loudspeakers of %d taps make a period of %d samples, over the limit of %d; use at most %d taps",
			count, p.Excitation.Taps, period, maxPeriod, maxPeriod/count)}}
	}
	return nil
}

func (p *Profile) checkSpeed() []problem {
	seconds, limit := p.Table.Revolution.Seconds(), float64(p.Limits.Speed)
	if p.Table.Driver != "none" && seconds > 0 && limit > 0 && 360/seconds > limit*(1+1e-9) {
		return []problem{{"table.revolution", fmt.Sprintf(
			"a turn in %g s is too fast: it runs at %.4g deg/s, but limits.speed is %g deg/s; "+
				"take at least %g s, or raise the limit if that is safe",
			seconds, 360/seconds, limit, math.Ceil(3600/limit)/10)}}
	}
	return nil
}
