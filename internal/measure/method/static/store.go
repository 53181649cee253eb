package static

import (
	"encoding/json"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/sessiondir"
)

// Manifest times the takes, and describes them. store then writes the files of the session that has this manifest.
func (in *Import) Manifest() (m sessiondir.Manifest, store func(*sessiondir.Folder) error, err error) {
	s := in.schedule()
	m = sessiondir.Manifest{
		Method: Name, SampleRate: in.rate, Taps: s.taps(), Latency: s.latency(), Findings: slices.Concat(summarised(in.faults), in.findings),
	}
	for _, l := range s.loudspeakers {
		m.Loudspeakers = append(m.Loudspeakers, l.Loudspeaker)
	}
	for _, t := range in.takes {
		m.Frames += int64(t.frames)
	}
	d := details{Kept: len(in.takes[0].kept[0]), Takes: s.stored}
	for _, f := range in.faults {
		d.Faults = append(d.Faults, f.what)
	}
	d.CentreNoise, err = in.centreNoise()
	if err != nil {
		return m, nil, err
	}
	m.Details, err = json.Marshal(d)
	return m, s.store, err
}

func (s *schedule) store(f *sessiondir.Folder) error {
	err := f.WritePairs(sessiondir.ResponsesFile, len(s.takes), func(i int) hrir.Pair { return s.takes[i].pair() })
	if err != nil || s.loudspeakers[0].reference == nil {
		return err
	}
	taps := f.Manifest.Taps
	return f.WritePairs(sessiondir.CentresFile, len(s.loudspeakers), func(m int) hrir.Pair {
		r := s.loudspeakers[m].reference
		return still.NewTake(r.pair(), r.first, r.arrival()).Cut(r.arrival()-float64(lead(s.rate, taps)), taps)
	})
}

// centreNoise counts each centre file as often as it is used.
func (in *Import) centreNoise() (budget.Scores, error) {
	known := map[*recording]still.Joint{}
	var joints []still.Joint
	for _, t := range in.takes {
		r := t.reference
		if r == nil || !r.centre {
			continue
		}
		if known[r].Kept == nil {
			known[r] = still.Join([]still.Take{still.NewTake(r.pair(), r.first, r.arrival())}, in.rate)
		}
		joints = append(joints, known[r])
	}
	if joints == nil {
		return budget.Scores{}, nil
	}
	return scored(joints, in.rate)
}
