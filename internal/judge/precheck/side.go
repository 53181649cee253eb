package precheck

import (
	"cmp"
	"context"
	"math"
	"slices"

	"hrtfrig/capture"
	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// SideResult is what Side found.
type SideResult struct {
	// Confirmed is set if sound from one side reached that side's ear first.
	Confirmed bool `json:"confirmed"`
	// ITD is that of the loudspeakers farthest to the side, and ExpectedITD a sphere's. Both are
	// positive if the ear on their side is first.
	ITD         float64 `json:"itd_samples"`
	ExpectedITD float64 `json:"expected_itd_samples"`
	// Arrival is Options.Arrival, or the new one if the stream's latency has changed since.
	Arrival  float64          `json:"arrival_samples"`
	Findings verdict.Findings `json:"findings"`
}

const (
	sideVoices       = 5
	sideSweepSeconds = 0.1
	// leastLateral is about 12° from the median plane: a person may face a few degrees askew.
	leastLateral = 0.2
)

// Side tells whether the ears are swapped, with the table at rest at o.TableAngle, which
// must put a loudspeaker at least 12° from the median plane. It plays for half a second.
func Side(ctx context.Context, exchanger capture.Exchanger, p *rig.Profile, o Options) (*SideResult, error) {
	o, err := o.completed(p)
	if err != nil {
		return nil, err
	}
	towards, voices := directions(p, o.TableAngle), everyVoice(p)
	slices.SortStableFunc(voices, func(a, b int) int { return cmp.Compare(math.Abs(towards[b].Y), math.Abs(towards[a].Y)) })
	voices = voices[:min(sideVoices, len(voices))]

	pr := newProbe(p.Rate(), o.sweepAmplitude(len(voices)), sideSweepSeconds, len(towards), voices)
	h, err := listen(ctx, exchanger, p, o, pr, o.longestDelay(p))
	if err != nil {
		return nil, err
	}
	if !h.anything() {
		return &SideResult{Arrival: o.Arrival, Findings: verdict.Findings{finding.NoSound.At(verdict.Failed,
			"The loudspeakers are no longer heard. Check the amplifiers, and that the table has not pulled the microphones' cables.")}}, nil
	}
	result := h.side()
	// Other loudspeakers and another angle explain a small change; a lost buffer is larger.
	if change := h.arrival - o.Arrival; o.Arrival > 0 && math.Abs(change) < 0.4e-3*p.Rate() {
		result.Arrival = o.Arrival
	} else if o.Arrival > 0 {
		result.Findings = append(result.Findings, finding.Dropout.At(verdict.Good,
			"The latency has changed by %+.0f samples since the check, as a lost buffer or clock drift does. The new one is used.", change))
	}
	return result, nil
}

// side compares the ITDs of the voices off the median plane with a sphere's.
func (h *hearing) side() *SideResult {
	var heard, expected []float64
	for _, v := range h.voices {
		if v.ears[hrir.Left].heard && v.ears[hrir.Right].heard && math.Abs(v.lateral) >= leastLateral {
			heard = append(heard, v.itd()*math.Copysign(1, v.lateral))
			expected = append(expected, gauge.SphereITD(math.Abs(v.lateral), h.probe.rate))
		}
	}
	r := &SideResult{ITD: dsp.Median(heard), ExpectedITD: dsp.Median(expected), Arrival: h.arrival, Findings: verdict.Findings{}}
	add := func(level verdict.Level, code finding.Code, format string, args ...any) {
		r.Findings = append(r.Findings, code.At(level, format, args...))
	}
	microseconds := 1e6 / h.probe.rate
	switch share := r.ITD / (r.ExpectedITD + gauge.Tiny); {
	case len(heard) == 0:
		add(verdict.Good, finding.SideUnknown,
			"No loudspeaker far enough to one side was heard by both ears, so left and right will be told from the turn.")
	case share > 0.35:
		r.Confirmed = true
	case share < -0.35:
		add(verdict.Failed, finding.EarsSwapped,
			"Sound from one side reaches the other side's ear %.0f µs earlier. The microphones are swapped, or the table turns "+
				"the other way than the profile says, or the loudspeakers' azimuths have the wrong sign.", -r.ITD*microseconds)
	case r.ExpectedITD < gauge.SphereITD(0.5, h.probe.rate):
		add(verdict.Good, finding.SideUnknown,
			"The person faces too nearly towards the loudspeakers to tell left from right; the turn will tell.")
	default:
		add(verdict.Doubtful, finding.AngleMismatch,
			"Sound from the side reaches the ears %.0f µs apart, not about %.0f µs. "+
				"Check that the table has really turned, and that the person faces ahead.", r.ITD*microseconds, r.ExpectedITD*microseconds)
	}
	return r
}
