package finish

import (
	"cmp"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// Cleaned are responses from which the rig and the room have been taken out.
type Cleaned struct {
	Set *hrir.Set
	// Windows has one for each loudspeaker, or one for all if there are no references; nil if nothing was cut.
	Windows []divide.Window
	// Crossover is the highest frequency in Hz below which a response was continued flat; 0 for none.
	Crossover float64
	// Lacking is the ERB score in dB of the treble that the references were too weak for. A finding tells of it.
	Lacking float64
	// Timed says that the responses' delays are those of the head alone, since the flight times were divided out.
	Timed    bool
	Findings verdict.Findings
}

// InStep is an attribute by which a method says that it has timed the responses against their references already. Clean
// could not do so from the one or two directions that a loudspeaker may have.
const InStep = "InStep"

// Clean windows, divides and extends raw responses, which it may change. references, if any, has a pair for each of
// raw.Loudspeakers, with the time origin of the responses. slot is the taps that each loudspeaker had, which differs from
// raw.Taps() only for a set that is marked as divided already.
func Clean(raw *hrir.Set, references []hrir.Pair, slot int, o rig.Output) (*Cleaned, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	inStep := raw.Attributes[InStep] != ""
	delete(raw.Attributes, InStep)
	options := DivisionOptions(o, raw.SampleRate, slot)
	if references == nil || !o.Divide {
		return cleanUndivided(raw, references, options, o), nil
	}
	ready := raw.Attributes[divide.Attribute] != ""
	if !ready && !inStep {
		options.Late = lateness(raw, references)
	}
	division, err := divide.New(references, options)
	if err != nil {
		return nil, err
	}
	c := &Cleaned{Set: raw, Timed: true}
	if o.Window > 0 {
		c.Windows = division.Windows
	}
	if !ready {
		c.Findings = cutFindings(raw, c.Windows, o)
		c.Set = divided(raw, division)
	}
	c.Findings = append(c.Findings, echoFindings(c.Windows, o)...)
	if t := trebleOf(c.Set, division); t.from > 0 {
		c.Lacking = t.lacking
		c.Findings = append(c.Findings, finding.TrebleLacking.At(verdict.Good,
			"From %.1f kHz on, loudspeaker %d is more than %g dB down, so its responses fade out there. "+
				"--max-boost lifts more, as far as the noise allows.", t.from/1000, t.loudspeaker+1, float64(o.MaxBoost)))
	}
	record(c.Set, "%s", c.Set.Attributes[divide.Attribute])
	delete(c.Set.Attributes, divide.Attribute)
	c.extendBass(o.LowFrequency, division)
	end := c.Set.Taps()
	c.Set = resized(c.Set, dividedTaps(end, options))
	if o.Window > 0 {
		fadeEnds(c.Set, min(end, c.Set.Taps()))
	}
	return c, nil
}

func cleanUndivided(raw *hrir.Set, references []hrir.Pair, options divide.Options, o rig.Output) *Cleaned {
	c := &Cleaned{Set: raw}
	if o.Window > 0 {
		window := func(i int) divide.Window { return c.Windows[raw.Loudspeakers[i]] }
		if references == nil {
			c.Windows = []divide.Window{windowWithoutReferences(raw, options.Longest)}
			window = func(int) divide.Window { return c.Windows[0] }
		} else {
			c.Windows = divide.Windows(references, options)
		}
		c.Findings = append(cutFindings(raw, c.Windows, o), echoFindings(c.Windows, o)...)
		windowByOnset(raw, window)
		record(raw, "windowed to %.1f ms after the arrival", 1000*shortestOf(c.Windows).Closes)
	}
	if o.LowFrequency != nil {
		c.extendBass(o.LowFrequency, nil)
	}
	return c
}

// extendBass continues the responses flat below the wanted frequency or, if that is nil, below where noise and
// loudspeakers allow.
func (c *Cleaned) extendBass(wanted *rig.Hertz, division *divide.Division) {
	set := c.Set
	if wanted != nil && *wanted == 0 || set.Taps() < 2 {
		return
	}
	b := bassOf(set)
	joints := make([]int, len(set.Responses))
	// A source that is nearer than this, in metres, is louder in the nearer ear down to 0 Hz.
	const nearField = 1
	far := func(i int) bool { return division != nil && set.Directions[i].Distance >= nearField }
	if wanted != nil {
		joints = slices.Repeat([]int{b.binAt(float64(*wanted))}, len(joints))
	} else {
		b.quieten()
		quiet := b.quietFrom()
		for i, m := range set.Loudspeakers {
			joints[i] = min(max(quiet, b.binAt(division.Lowest(m))), b.binAt(highestCrossover))
		}
	}
	b.continueFlat(joints, far)
	b.store()
	c.Crossover = float64(slices.Max(joints)) * set.SampleRate / float64(set.Taps())
	record(set, "continued flat below %.0f Hz", c.Crossover)
}

// dividedTaps is the length of a finished response whose division was n long. A long slot's silent end is dropped.
func dividedTaps(n int, o divide.Options) int {
	const step, least = 64, 256 // players take any length, but people expect round ones
	if o.Longest == 0 {
		return o.Taps
	}
	return min(o.Taps, max(least, (n+step-1)/step*step))
}

func shortestOf(windows []divide.Window) divide.Window {
	return slices.MinFunc(windows, func(a, b divide.Window) int { return cmp.Compare(a.Closes, b.Closes) })
}

// echoFindings tell of a window that an echo closed.
func echoFindings(windows []divide.Window, o rig.Output) verdict.Findings {
	early := slices.DeleteFunc(slices.Clone(windows), func(w divide.Window) bool {
		return w.Echo == 0 || w.Closes >= o.Window.Seconds() || w.Echo > w.Closes+1e-3
	})
	if len(early) == 0 {
		return nil
	}
	return verdict.Findings{finding.WindowShortened.At(verdict.Good,
		"The window closes %.1f ms after the direct sound, since an echo comes then.", 1000*shortestOf(early).Closes)}
}

// mostLoss is the share of the energy above the bass that a window may take without a warning.
const mostLoss = 0.02

// cutFindings warn of a window that was asked for, and ends sooner than both the responses and the room want.
func cutFindings(raw *hrir.Set, windows []divide.Window, o rig.Output) verdict.Findings {
	if windows == nil {
		return nil
	}
	w, until := shortestOf(windows), rig.DefaultOutput().Window.Seconds()
	if w.Closes < o.Window.Seconds() {
		return nil
	}
	if w.Echo > 0 {
		until = min(until, w.Echo-2*nearEar)
	}
	shares := slices.Sorted(slices.Values(losses(raw, w, until)))
	if loss := shares[len(shares)*9/10]; loss > mostLoss {
		return verdict.Findings{finding.WindowCutsEnergy.At(verdict.Doubtful,
			"The window of %g ms takes %.0f %% or more of the energy from a tenth of the responses. "+
				"Lengthen it with --window, unless that is an echo or noise.", 1000*w.Closes, 100*loss)}
	}
	return nil
}
