// Package static is the method of laboratories that record one file for each direction. Such a take is only ever
// imported. Its session holds each file's impulse response, and not the recordings. docs/importing.md has the reasons.
package static

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"hrtfrig/calibration"
	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/finish"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/measure/method"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/rig"
)

// Name stands in the manifest.
const Name = "static"

type static struct{}

// New gives the method.
func New() method.Method { return static{} }

func (static) Name() string { return Name }

func (static) Prepare(*rig.Profile, *calibration.Calibration) (*method.Programme, error) {
	return nil, errors.New("static sweeps are only imported; to measure stop by stop, set method: sweeps and sweeps.motion: stepped")
}

func (static) CheckOptions(o identify.Options) error {
	if o.Method != "" && o.Method != "auto" {
		return fmt.Errorf("the method %.40q is not for static sweeps; leave --method out", o.Method)
	}
	return nil
}

// details are the method's part of the manifest.
type details struct {
	// Kept is the length of each take's response in responses.wav.
	Kept  int          `json:"kept_samples"`
	Takes []storedTake `json:"takes"`
	// Faults says what is wrong with each file that has something wrong.
	Faults []string `json:"faults,omitempty"`
	// CentreNoise is the error that noise in the references leaves.
	CentreNoise budget.Scores `json:"centre_noise"`
}

// storedTake counts its times in samples of the file's impulse response.
type storedTake struct {
	File        string         `json:"file"`
	Direction   hrir.Direction `json:"direction"`
	Loudspeaker int            `json:"loudspeaker"`
	// First is the first sample that is kept, Latency that of a raw response, and Passed when the sound passed the rig's centre.
	First   int     `json:"first"`
	Latency float64 `json:"latency"`
	Passed  float64 `json:"passed"`
}

// lead is the tap at which the sound passes the centre in the references, and in responses that are to be finished.
func lead(rate float64, taps int) int {
	const seconds = 1.5e-3 // for the near ear, the window's opening, and some silence
	return min(int(math.Round(seconds*rate)), taps/4)
}

func loadDetails(f *sessiondir.Folder) (*details, error) {
	d := &details{}
	err := json.Unmarshal(f.Manifest.Details, d)
	usable := err == nil && len(d.Takes) > 0 && d.Kept > 0 && d.Kept <= 2*sessiondir.MaxTaps
	for _, t := range d.Takes {
		usable = usable && t.Loudspeaker >= 0 && t.Loudspeaker < len(f.Manifest.Loudspeakers) &&
			max(math.Abs(float64(t.First)), math.Abs(t.Latency), math.Abs(t.Passed)) < 2*longestFile
	}
	if !usable {
		return nil, fmt.Errorf("the list of takes in %s is damaged; restore it from a copy, or import the files again",
			f.File(sessiondir.ManifestFile))
	}
	return d, nil
}

// direction is the takes of one direction, joined.
type direction struct {
	takes []storedTake
	still.Joint
}

// typical is the take whose loudspeaker and times stand for all.
func (d direction) typical() storedTake { return d.takes[d.Kept[0]] }

// directions are in the order of their first takes.
func (d *details) directions() (directions []direction, members [][]int) {
	places := map[hrir.Direction]int{}
	for i, t := range d.Takes {
		at, known := places[t.Direction]
		if !known {
			at, places[t.Direction] = len(directions), len(directions)
			directions, members = append(directions, direction{}), append(members, nil)
		}
		directions[at].takes, members[at] = append(directions[at].takes, t), append(members[at], i)
	}
	return directions, members
}

// join reads and joins each direction's takes. It gives their means from the time that start names, unless that is nil.
func (d *details) join(ctx context.Context, f *sessiondir.Folder, start func(storedTake) float64) ([]direction, []hrir.Pair, error) {
	sound, err := f.OpenPairs(sessiondir.ResponsesFile)
	if err != nil {
		return nil, nil, err
	}
	defer sound.Close()
	directions, members := d.directions()
	means := make([]hrir.Pair, len(directions))
	err = parallel.Do(ctx, len(directions), func() func(int) error {
		return func(i int) error {
			at := &directions[i]
			takes := make([]still.Take, len(at.takes))
			for k, t := range at.takes {
				pair, err := sound.Pair(members[i][k], d.Kept)
				if err != nil {
					return err
				}
				takes[k] = still.NewTake(pair, t.First, t.Passed)
			}
			at.Joint = still.Join(takes, f.Manifest.SampleRate)
			if start != nil {
				means[i] = at.Mean(takes, start(at.typical()), f.Manifest.Taps)
			}
			return nil
		}
	})
	return directions, means, err
}

func (static) Inspect(ctx context.Context, f *sessiondir.Folder) (*record.Inspection, error) {
	d, err := loadDetails(f)
	if err != nil {
		return nil, err
	}
	directions, _, err := d.join(ctx, f, nil)
	if err != nil {
		return nil, err
	}
	rate := f.Manifest.SampleRate
	faults := slices.Concat(outliers(directions), misplaced(directions, rate), disturbed(directions), unlike(directions, rate))
	return &record.Inspection{Findings: summarised(faults)}, nil
}

func (s static) Identify(ctx context.Context, f *sessiondir.Folder, o method.Options) (*identify.Result, error) {
	if err := s.CheckOptions(o.Options); err != nil {
		return nil, err
	}
	d, err := loadDetails(f)
	if err != nil {
		return nil, err
	}
	m := &f.Manifest
	directions, means, err := d.join(ctx, f, func(t storedTake) float64 {
		if o.Raw {
			return t.Latency
		}
		return t.Passed - float64(lead(m.SampleRate, m.Taps))
	})
	if err != nil {
		return nil, err
	}
	set := &hrir.Set{SampleRate: m.SampleRate, Responses: means, Attributes: map[string]string{}}
	var joints []still.Joint
	for _, at := range directions {
		set.Directions, set.Loudspeakers = append(set.Directions, at.typical().Direction), append(set.Loudspeakers, at.typical().Loudspeaker)
		joints = append(joints, at.Joint)
	}
	if o.Raw {
		d.CentreNoise = budget.Scores{}
	} else {
		set.Attributes[finish.InStep] = "yes"
	}
	report, err := assess(set, joints, d.CentreNoise)
	return &identify.Result{Set: set, Report: report}, err
}
