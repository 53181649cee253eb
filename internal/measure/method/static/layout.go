package static

import (
	"cmp"
	"fmt"
	"slices"

	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// layout says which channels of a file, counted from 0, are which.
type layout struct {
	ears     [2]int
	loopback int // −1 for none
}

// kind is the files that share a layout.
type kind struct {
	channels int
	centre   bool
}

func (r *recording) kind() kind { return kind{r.channels, r.centre} }

// findLayouts settles the layout of each kind of file. Centre files follow takes of as many channels.
func (in *Import) findLayouts(all []*recording) (map[kind]layout, error) {
	members, layouts := map[kind][]*recording{}, map[kind]layout{}
	for _, r := range all {
		if r.fault == nil {
			members[r.kind()] = append(members[r.kind()], r)
		}
	}
	for _, r := range all {
		k := r.kind()
		if _, known := layouts[k]; known || r.fault != nil {
			continue
		}
		y, known := layouts[kind{channels: k.channels}]
		var err error
		switch {
		case known:
		case k.centre:
			y, err = in.guessLayout(members[k], [2]int{}, 0)
		default:
			y, err = in.takesLayout(members[k])
		}
		if err != nil && 2*len(members[k]) > len(in.takes) || err != nil && k.centre {
			return nil, err
		}
		if err != nil { // the odd ones among others that are in order
			for _, odd := range members[k] {
				odd.fail("%s, unlike the other files.", channelCount(k.channels))
			}
		}
		layouts[k] = y
	}
	return layouts, nil
}

func channelCount(channels int) string {
	if channels == 1 {
		return "is mono"
	}
	return fmt.Sprintf("has %d channels", channels)
}

func (in *Import) takesLayout(takes []*recording) (layout, error) {
	o, r := in.options, takes[0]
	named := o.Ears != [2]int{}
	switch left, right := o.Ears[0], o.Ears[1]; {
	case r.channels == 1:
		return layout{}, fmt.Errorf("%s is mono; name each ear's file in the table's columns left and right, or put {ear} into the pattern",
			r.Name())
	case named && (left == right || min(left, right) < 1 || max(left, right) > r.channels):
		return layout{}, fmt.Errorf("the ears cannot be channels %d and %d of %s; give two different ones from 1 to %d",
			left, right, r.Name(), r.channels)
	case o.Loopback > r.channels || o.Loopback > 0 && (r.channels == 2 || o.Loopback == left || o.Loopback == right):
		return layout{}, fmt.Errorf("the loopback cannot be channel %d of the %d in %s; give one that is no ear",
			o.Loopback, r.channels, r.Name())
	}
	y, err := in.guessLayout(takes, o.Ears, o.Loopback)
	if err == nil && r.channels > 2 && (!named || o.Loopback == 0 && y.loopback >= 0) {
		text := fmt.Sprintf("Channels %d and %d are taken as the left and the right ear", y.ears[0]+1, y.ears[1]+1)
		if y.loopback >= 0 {
			text += fmt.Sprintf(", and channel %d as a loopback", y.loopback+1)
		}
		in.findings = append(in.findings, finding.FilesInterpreted.At(verdict.Good, "%s. --ears and --loopback name others.", text))
	}
	return y, err
}

// guessLayout fills in what is not given, with channels from 1 and 0 for none, by the vote of a few files.
func (in *Import) guessLayout(files []*recording, ears [2]int, loopback int) (layout, error) {
	const voters = 5
	channels := files[0].channels
	switch {
	case channels == 1:
		return layout{loopback: -1}, nil
	case ears[0] > 0 && (loopback != 0 || channels == 2):
		return layout{[2]int{ears[0] - 1, ears[1] - 1}, max(-1, loopback-1)}, nil
	case channels == 2 && !files[0].centre:
		return layout{[2]int{0, 1}, -1}, nil
	}
	l, votes, heard := in.newListener(), map[layout]int{}, false
	var best layout
	count := min(voters, len(files))
	for i := range count {
		voter := *files[i*len(files)/count]
		voices := l.voices(&voter)
		heard = heard || len(voices) > 0
		if y, ok := assign(voices, ears, loopback, voter.centre, in.rate); ok {
			votes[y]++
			if votes[y] >= votes[best] {
				best = y
			}
		}
	}
	switch {
	case len(votes) > 0:
		return best, nil
	case !heard:
		return layout{[2]int{0, 1}, -1}, nil // each file will be named for what it lacks
	case files[0].centre:
		return best, fmt.Errorf("%s has sound in too many channels; save the microphone at the centre as a mono file", files[0].Name())
	}
	return best, fmt.Errorf("%s has %d channels; say which are the left and the right ear, as with --ears 1,2", files[0].Name(), channels)
}

// voice is a channel that holds the excitation.
type voice struct {
	channel, at int
	ripple      float64
}

func (l *listener) voices(r *recording) (voices []voice) {
	c := &l.channels[0]
	for i := range r.channels {
		if !l.read(r, i) {
			return nil
		}
		l.analyse(c, l.samples[0])
		if c.direct.Heard() {
			voices = append(voices, voice{i, c.direct.At, still.Ripple(c.response, c.direct, l.rate)})
		}
	}
	return voices
}

// assign takes the flattest channel for a loopback if it is as flat as only a cable is, and what remains for the ears.
func assign(voices []voice, ears [2]int, loopback int, centre bool, rate float64) (y layout, ok bool) {
	const (
		cable = 0.7 // dB of ripple
		// A good loudspeaker is flat too, but its sound takes at least so many seconds longer.
		flight = 0.5e-3
	)
	y = layout{[2]int{ears[0] - 1, ears[1] - 1}, max(-1, loopback-1)}
	voices = slices.DeleteFunc(voices, func(v voice) bool { return v.channel == y.loopback || slices.Contains(y.ears[:], v.channel) })
	needed := 2
	switch {
	case ears[0] > 0:
		needed = 0
	case centre && len(voices) == 2 && float64(max(voices[0].at-voices[1].at, voices[1].at-voices[0].at)) > flight*rate:
		needed = 1
	}
	for len(voices) > needed {
		flattest := slices.MinFunc(voices, func(a, b voice) int {
			if centre {
				return cmp.Compare(a.at, b.at)
			}
			return cmp.Compare(a.ripple, b.ripple)
		})
		if flattest.ripple > cable {
			break
		}
		if y.loopback < 0 && loopback == 0 {
			y.loopback = flattest.channel
		}
		voices = slices.DeleteFunc(voices, func(v voice) bool { return v == flattest })
	}
	switch {
	case ears[0] > 0:
		return y, true
	case len(voices) == 2 || len(voices) == 1 && centre:
		y.ears = [2]int{voices[0].channel, voices[len(voices)-1].channel}
		return y, true
	}
	return y, false
}
