package take

import (
	"fmt"
	"slices"
	"strings"

	"hrtfrig/identify"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/lens"
	"hrtfrig/internal/judge/repair"
	"hrtfrig/verdict"
)

// dropout is a break of the stream that has been repaired.
type dropout struct {
	damaged identify.Span // as recorded
	what    string        // such as "64 samples lost"
}

func slipDropout(e lens.Event) dropout {
	if e.Shift < 0 {
		return dropout{e.Damaged, fmt.Sprintf("%d samples too many", -e.Shift)}
	}
	return dropout{e.Damaged, fmt.Sprintf("%d samples lost", e.Shift)}
}

// stalls are where the whole stream stood still while the table turned on, with the frames that this spoilt: the
// loudspeakers' silence is heard a round trip later, and the room takes a while to fill again.
func (j *judge) stalls() (stalls []identify.Span) {
	const usualRoundTrip, filling = 50e-3, 30e-3 // s
	t := j.recorded
	after := gauge.FramesIn(usualRoundTrip, t.SampleRate)
	if c := j.options.Check; c != nil {
		after = max(0, int(c.Arrival))
	}
	after += t.Taps + gauge.FramesIn(filling, t.SampleRate)
	for _, unknown := range t.Masked {
		if frame, found := t.LoggedLeap(unknown); found && frame >= j.from && frame < t.Usable.End {
			stalls = append(stalls, identify.Span{First: unknown.First, End: max(unknown.End, frame+int64(after))})
		}
	}
	return stalls
}

// reportDropouts gives each the width that identification will see: the degrees that the table turns while the
// repaired take is masked.
func (j *judge) reportDropouts() error {
	if len(j.dropouts) == 0 {
		return nil
	}
	t, err := j.repaired(j.recorded.Take)
	if err != nil {
		return err
	}
	const named = 4
	var places []string
	var widest float64
	for _, d := range j.dropouts {
		around := repair.Span(j.Inspection, j.recorded.Take, identify.Span{First: d.damaged.First - 1, End: d.damaged.End + 1})
		var width float64
		for _, masked := range t.Masked {
			if stretch.Length(stretch.Overlap(masked, around)) > 0 {
				width = max(width, t.Width(masked))
			}
		}
		widest = max(widest, width)
		place := fmt.Sprintf("%s at %.2f s", d.what, t.Seconds(d.damaged.First))
		if width >= 1 {
			place += fmt.Sprintf(", a gap of %.0f°", width)
		}
		places = append(places, place)
	}
	if len(places) > named {
		places = append(slices.Clip(places[:named]), fmt.Sprintf("and %d more, the widest gap of all being %.0f°", len(places)-named, widest))
	}
	j.add(min(stretch.HoleLevel(widest), verdict.Doubtful), finding.Dropout,
		"The stream broke (%s). The take is realigned and the damage left out. Close other programs, or raise the audio buffer.",
		strings.Join(places, "; "))
	return nil
}
