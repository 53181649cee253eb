package precheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
	"hrtfrig/playback"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

// hearing is what both ears made of a probe.
type hearing struct {
	probe   *probe
	inputs  capture.Inputs
	voices  []voice
	arrival float64 // at the head's centre: the median of the voices that were heard
	cable   bool    // the "ears" are wired straight to outputs
}

// voice is one loudspeaker of a hearing.
type voice struct {
	loudspeaker int
	direction   r3.Vec
	lateral     float64 // the direction's y, or 0 through a cable
	ears        [2]echo // relative to the calibration, if there is one
}

func (v voice) heard() bool { return v.ears[hrir.Left].heard || v.ears[hrir.Right].heard }

func (v voice) itd() float64 { return v.ears[hrir.Right].Onset - v.ears[hrir.Left].Onset }

// arrival is when its sound reaches the head's centre. It is taken from the nearer ear, since the
// farther one's onset is weak and depends on the head. Near the median plane the mean of both is
// better, as it does not change when the head is turned a little.
func (v voice) arrival(rate float64) float64 {
	left, right := v.ears[hrir.Left], v.ears[hrir.Right]
	switch {
	case !left.heard:
		left = right
	case !right.heard:
		right = left
	}
	if math.Abs(v.lateral) < 0.2 {
		return (left.Onset + right.Onset) / 2
	}
	return min(left.Onset, right.Onset) + gauge.NearEarLead(v.lateral, rate)
}

// directions point to the loudspeakers in the table's frame: x ahead, y to the left, z upwards.
func directions(p *rig.Profile, tableAngle float64) []r3.Vec {
	towards := make([]r3.Vec, len(p.Loudspeakers))
	for m, l := range p.Loudspeakers {
		towards[m] = sphere.At(turntable.SourceAzimuth(tableAngle)+float64(l.Azimuth), float64(l.Elevation))
	}
	return towards
}

// listen plays a probe and waits for answers that are at most longest samples late.
func listen(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options, pr *probe, longest int) (*hearing, error) {
	inputs, err := exchange(ctx, exchanger, pr, pr.length+longest)
	if err != nil {
		return nil, err
	}
	responses := pr.deconvolved(inputs.Ears[:]...)
	rough := pr.roughDelay(responses, pr.voices, longest)
	echoes := [2][]echo{pr.echoes(responses[0], pr.voices, rough), pr.echoes(responses[1], pr.voices, rough)}

	h := &hearing{probe: pr, inputs: inputs}
	towards := directions(p, o.TableAngle)
	for i, m := range pr.voices {
		h.voices = append(h.voices, voice{m, towards[m], towards[m].Y, [2]echo{echoes[0][i], echoes[1][i]}})
	}
	h.cable = h.isCable()
	for i := range h.voices {
		if v := &h.voices[i]; h.cable {
			v.lateral = 0
		} else if o.References != nil {
			v.relateTo(o.References[v.loudspeaker], p)
		}
	}
	h.arrival = dsp.Median(h.each(func(v voice) float64 { return v.arrival(pr.rate) }))
	return h, nil
}

// exchange refuses inputs of the wrong length, and silences samples that are not numbers.
func exchange(ctx context.Context, exchanger capture.Exchanger, source playback.Source, frames int) (capture.Inputs, error) {
	inputs, err := exchanger.Exchange(ctx, source, frames)
	if err != nil {
		return inputs, fmt.Errorf("playing the check's signal: %w", err)
	}
	for _, ear := range inputs.Ears {
		if len(ear) != frames {
			return inputs, fmt.Errorf("the check recorded %d frames of %d", len(ear), frames)
		}
		stretch.ZeroNonFinite(ear)
	}
	return inputs, nil
}

// each lists a quantity of every voice that was heard.
func (h *hearing) each(quantity func(voice) float64) []float64 {
	var values []float64
	for _, v := range h.voices {
		if v.heard() {
			values = append(values, quantity(v))
		}
	}
	return values
}

func (h *hearing) anything() bool { return slices.ContainsFunc(h.voices, voice.heard) }

// isCable reports whether the strongest answer has no colour at all.
func (h *hearing) isCable() bool {
	var strongest echo
	for _, v := range h.voices {
		for _, e := range v.ears {
			if e.heard && e.Peak > strongest.Peak {
				strongest = e
			}
		}
	}
	return strongest.Flat
}

// relateTo takes the loudspeaker's and the microphones' own gain out of the levels.
func (v *voice) relateTo(reference hrir.Pair, p *rig.Profile) {
	for ear, response := range reference {
		taps := gauge.FramesIn(probeWindowSeconds, p.Rate())
		own := gauge.NewPulseMeter(taps, p.Rate(), onsetBand).Measure(dsp.Resized(response, taps))
		if own.Level > 0 {
			v.ears[ear].Level /= own.Level
		}
	}
}
