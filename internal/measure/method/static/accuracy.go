package static

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sphere"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/finding/grade"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/verdict"
)

// NoiseCure is for an error that comes from noise, or from repeats that differ.
const NoiseCure = "Use longer or louder sweeps, quieten the room, or add repeats during which the person keeps still."

// scored adds each joint's error to it once more, and sees what that does.
func scored(joints []still.Joint, rate float64) (budget.Scores, error) {
	sound, spoilt := &hrir.Set{SampleRate: rate}, &hrir.Set{SampleRate: rate}
	for i, p := range sphere.Spiral(len(joints)) { // any directions serve that differ
		var pair hrir.Pair
		for ear, h := range joints[i].Head {
			pair[ear] = floats.AddTo(make([]float64, len(h)), h, joints[i].Error[ear])
		}
		azimuth, elevation := sphere.Angles(p)
		sound.Directions = append(sound.Directions, hrir.Direction{Azimuth: azimuth, Elevation: elevation, Distance: 1})
		sound.Responses, spoilt.Responses = append(sound.Responses, joints[i].Head), append(spoilt.Responses, pair)
	}
	spoilt.Directions = sound.Directions
	return budget.Between(spoilt, sound)
}

// assess gives the set its errors, and reports their sum. Impulse responses that begin with their sound show none.
func assess(set *hrir.Set, joints []still.Joint, centres budget.Scores) (identify.Report, error) {
	report := identify.Report{Method: "deconvolution", Findings: verdict.Findings{}}
	var wrong, whole float64
	var errors []float64
	for _, j := range joints {
		wrong, whole = wrong+still.Energy(j.Error), whole+still.Energy(j.Head)
		errors = append(errors, j.Wrong())
	}
	if wrong == 0 {
		return report, nil
	}
	ears, err := scored(joints, set.SampleRate)
	if err != nil {
		return report, err
	}
	noise := identify.ErrorSource{
		Name: string(budget.Noise), NMSE: dsp.PowerDB(wrong / whole),
		ILD: math.Hypot(ears.ILD, centres.ILD), ITD: math.Hypot(ears.ITD, centres.ITD), ERB: math.Hypot(ears.ERB, centres.ERB),
	}
	set.Errors, report.Accuracy = errors, &identify.Accuracy{
		NMSE: noise.NMSE, Noise: noise.NMSE, Aliasing: dsp.FloorDB, Floor: dsp.FloorDB, ILD: noise.ILD, ITD: noise.ITD, ERB: noise.ERB,
		Sources: []identify.ErrorSource{noise}, Sectors: []identify.Sector{}, Loudspeakers: []identify.LoudspeakerAccuracy{},
	}
	expected := grade.Expected{NMSE: noise.NMSE, ILD: noise.ILD, ITD: noise.ITD, ERB: noise.ERB, Cure: strings.ToLower(NoiseCure)}
	report.Findings = append(report.Findings, expected.Findings()...)
	return report, nil
}
