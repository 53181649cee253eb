package freehead

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// ErrNothingCovered means that a take holds none of the wanted directions.
var ErrNothingCovered = errors.New("the head passed none of the result's directions while the sound played and the tracker was " +
	"heard; check the tracker and its log, and measure again")

// Timing is what the recording says of the tracker.
type Timing struct {
	// Lag is the seconds by which poses come later than the take says; 0 unless Found.
	Lag   float64
	Found bool
	// Sided is the correlation of the ITD with the direction; NaN if the head did not turn enough.
	Sided float64
	// Slip is the frame from which the recording is out of step; nil for none.
	Slip *int64
}

// Time finds the tracker's lag from the recording.
func Time(ctx context.Context, t Take) (Timing, error) {
	shots, err := t.snapshots(ctx, 0)
	if err != nil {
		return Timing{}, err
	}
	var timing Timing
	heard := t.witnesses(shots)
	timing.Lag, timing.Found = t.findLag(heard)
	_, timing.Sided = t.scatter(heard, timing.Lag)
	timing.Slip = t.findSlip(shots, timing.Lag*t.SampleRate)
	return timing, nil
}

// Fit is regularised least squares over all samples. It gives those directions that are covered.
func Fit(ctx context.Context, t Take, directions []hrir.Direction) (*identify.Result, error) {
	shots, err := t.snapshots(ctx, 0)
	if err != nil {
		return nil, err
	}
	var places []r3.Vec
	shots = slices.DeleteFunc(shots, func(s *snapshot) bool {
		p, known := s.direction(&t, 0)
		if known {
			places = append(places, p)
		}
		return !known
	})
	if len(shots) == 0 {
		return nil, ErrNothingCovered
	}
	t.quieten(shots)
	f := newField(&t, shots, places)
	directions = slices.DeleteFunc(slices.Clone(directions), func(d hrir.Direction) bool {
		_, angle := f.grid.Nearest(sphere.At(d.Azimuth, d.Elevation))
		return angle > Reach
	})
	if len(directions) == 0 {
		return nil, ErrNothingCovered
	}
	if err := f.choosePriors(ctx); err != nil {
		return nil, err
	}
	set, estimates := newSet(&t, directions), make([][2]estimate, len(directions))
	err = parallel.Do(ctx, len(directions), func() func(int) error {
		fft := dsp.NewFFT(f.n)
		return func(i int) error {
			place := sphere.At(directions[i].Azimuth, directions[i].Elevation)
			near := f.grid.Around(place, neighbourhood, neighbours)
			for ear := range estimates[i] {
				estimates[i][ear] = f.at(place, near, ear, fft)
				copy(set.Responses[i][ear], estimates[i][ear].response)
			}
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	result := &identify.Result{Set: set,
		Report: identify.Report{Method: "auto", Accuracy: f.accuracy(set, estimates), Findings: verdict.Findings{}}}
	if a := result.Report.Accuracy; a.NMSE > -18 || a.ERB > hrir.AudibleERB {
		level := verdict.Doubtful
		if a.NMSE > -8 {
			level = verdict.Failed
		}
		result.Report.Findings = append(result.Report.Findings, finding.Inaccurate.At(level,
			"Passes of the same directions disagree, or are noisy (%.1f dB in auditory bands and %.0f dB NMSE by estimate). "+
				"Move more slowly, keep the head in one place, and check that the tracker neither slips nor drifts.", a.ERB, a.NMSE))
	}
	return result, nil
}

func newSet(t *Take, directions []hrir.Direction) *hrir.Set {
	set := hrir.NewSet(t.SampleRate, directions, t.Taps)
	set.Loudspeakers = make([]int, len(directions))
	return set
}

// accuracy also gives the set its Errors. A band's level errs by about 3.5 dB times the root of its
// error's share, and the bands are about equally wide to the ear.
func (f *field) accuracy(set *hrir.Set, estimates [][2]estimate) *identify.Accuracy {
	const decibels = 3.5
	var allWrong, allPower float64
	var erbs, ilds []float64
	for _, ears := range estimates {
		var wrong, whole, erb, ild float64
		for _, e := range ears {
			var earWrong, earPower float64
			for band, p := range e.power {
				bins := float64(f.edges[band+1] - f.edges[band])
				earWrong, earPower = earWrong+bins*e.wrong[band], earPower+bins*p
				erb += decibels * math.Sqrt(e.wrong[band]/(p+1e-300)) / float64(bands)
			}
			wrong, whole, ild = wrong+earWrong, whole+earPower, ild+earWrong/(earPower+1e-300)/float64(bands)
		}
		set.Errors, erbs, ilds = append(set.Errors, dsp.PowerDB(wrong/(whole+1e-300))), append(erbs, erb), append(ilds, decibels*math.Sqrt(ild))
		allWrong, allPower = allWrong+wrong, allPower+whole
	}
	slices.Sort(erbs)
	slices.Sort(ilds)
	nmse, high := dsp.PowerDB(allWrong/(allPower+1e-300)), len(erbs)*95/100
	return &identify.Accuracy{
		NMSE: nmse, Noise: nmse, Aliasing: dsp.FloorDB, Floor: dsp.FloorDB, ERB: erbs[high], ILD: ilds[high],
		Sectors: []identify.Sector{}, Loudspeakers: []identify.LoudspeakerAccuracy{{Loudspeaker: 1, NMSE: nmse, SectorNMSE: []float64{}}},
	}
}
