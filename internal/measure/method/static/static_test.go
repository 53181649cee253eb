package static

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"hrtfrig/internal/finding"
)

func TestChannelsAreToldApartByTheirSound(t *testing.T) {
	// An ear ripples by several dB, a loudspeaker in the free field hardly, and a cable is first.
	ear := func(channel int) voice { return voice{channel, 300 + channel, 5} }
	flat := func(channel int) voice { return voice{channel, 300 + channel, 0.2} }
	cable := func(channel int) voice { return voice{channel, 100, 0.3} }
	for name, c := range map[string]struct {
		voices []voice
		ears   [2]int
		centre bool
		want   *layout
	}{
		"a loopback before the ears":  {voices: []voice{cable(0), ear(2), ear(3)}, want: &layout{[2]int{2, 3}, 0}},
		"ears among silent channels":  {voices: []voice{ear(1), ear(4)}, want: &layout{[2]int{1, 4}, -1}},
		"three microphones":           {voices: []voice{ear(0), ear(1), ear(2)}},
		"one ear":                     {voices: []voice{ear(0)}},
		"ears that are named":         {voices: []voice{ear(0), ear(1), cable(2)}, ears: [2]int{2, 1}, want: &layout{[2]int{1, 0}, 2}},
		"a centre flatter than cable": {voices: []voice{flat(0), cable(1)}, centre: true, want: &layout{[2]int{0, 0}, 1}},
		"two microphones at a centre": {voices: []voice{flat(0), flat(1)}, centre: true, want: &layout{[2]int{0, 1}, -1}},
	} {
		got, ok := assign(c.voices, c.ears, 0, c.centre, 48000)
		if ok != (c.want != nil) || ok && got != *c.want {
			t.Errorf("%s: got %+v (%t), want %+v", name, got, ok, c.want)
		}
	}
}

func TestALoopbackKeepsOnlyTheFractionsThatDiffer(t *testing.T) {
	var takes []*take
	for _, looped := range []*float64{new(100.25), new(164.26), nil, new(228.75)} {
		takes = append(takes, &take{recording: recording{looped: looped}})
	}
	if got, want := loopbacks(takes), []float64{100, 164, 164, 228.5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := loopbacks([]*take{{}, {}}); !slices.Equal(got, []float64{0, 0}) {
		t.Errorf("without a loopback: %v", got)
	}
}

func TestATakeBorrowsTheCentreOfItsOwnRingOnly(t *testing.T) {
	at := func(elevation, distance float64, centre *recording) *take {
		one := &take{reference: centre}
		one.Elevation, one.Direction.Distance = elevation, distance
		return one
	}
	level, raised := &recording{}, &recording{}
	in := &Import{takes: []*take{at(30, 1, nil), at(0, 1, level), at(30, 1, raised), at(0, 1, nil)}}
	if err := in.readReferences(); err != nil || in.takes[0].reference != raised || in.takes[3].reference != level {
		t.Errorf("a take lacks the centre of its elevation (%v)", err)
	}
	in.takes = append(in.takes, at(30, 2, nil))
	if err := in.readReferences(); err == nil || !strings.Contains(err.Error(), "names no reference") {
		t.Errorf("a take at another distance gives %v", err)
	}
}

func TestManyFaultsOfOneKindHideNoOther(t *testing.T) {
	var faults []fault
	for i := range 110 {
		faults = append(faults, *faultOf(finding.TakeDisturbed, fmt.Sprintf("%d.wav", i), "is noisy."))
	}
	got := summarised(append(faults, *faultOf(finding.TakeMisplaced, "100%s.wav", "is elsewhere.")))
	if len(got) != 10 {
		t.Fatalf("got %d findings, want 8 of one kind, 1 of the other and 1 for the rest", len(got))
	}
	if got[8].Message != "100%s.wav is elsewhere." {
		t.Errorf("the other kind is told as %q", got[8].Message)
	}
	if rest := got[9].Message; !strings.Contains(rest, ": 8.wav, 9.wav,") || !strings.HasSuffix(rest, "107.wav and 2 more.") {
		t.Errorf("the rest are told as %q", rest)
	}
}
