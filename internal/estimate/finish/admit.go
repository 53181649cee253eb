package finish

import (
	"math"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/rig"
)

// Planned is a take that has yet to be made.
type Planned struct {
	SampleRate float64 // Hz
	// Slot is each loudspeaker's taps.
	Slot int
	// Directions are those that will be measured; nil for a method that gives what it covers of the wanted grid itself.
	Directions []hrir.Direction
	// References are as for Clean; nil while the rig is not calibrated.
	References []hrir.Pair
}

// Admit refuses what Clean, Shape or the writing of the file would, and otherwise gives the result's directions at most.
func (p Planned) Admit(o rig.Output) (directions int, err error) {
	if err := o.Check(); err != nil {
		return 0, err
	}
	directions, err = p.directions(o)
	if err != nil {
		return 0, err
	}
	taps, err := p.taps(o)
	if err != nil {
		return 0, err
	}
	if o.SampleRate != nil {
		resampled, err := hrir.Resample(hrir.NewSet(p.SampleRate, []hrir.Direction{{}}, taps), float64(*o.SampleRate))
		if err != nil {
			return 0, err
		}
		taps = max(taps, resampled.Taps()) // the grid comes first
	}
	return directions, sofa.CheckSize(directions, taps)
}

func (p Planned) directions(o rig.Output) (int, error) {
	if p.Directions == nil {
		grid, err := Directions(o)
		if grid == nil {
			grid = Even(float64(o.Spacing))
		}
		return len(grid), err
	}
	if o.ZeroAzimuth {
		if err := checkZeroable(p.Directions); err != nil {
			return 0, err
		}
	}
	set := hrir.NewSet(p.SampleRate, p.Directions, 0)
	if !regrids(set, o) {
		return len(withSinglePoles(set).Directions), nil
	}
	c, err := cover(hrir.NewField(set), o)
	return len(c.directions), err
}

// taps is the length of a cleaned response. Until the references show the window, it is the least that it can be.
func (p Planned) taps(o rig.Output) (int, error) {
	if !o.Divide {
		return p.Slot, nil
	}
	options := DivisionOptions(o, p.SampleRate, p.Slot)
	if p.References == nil {
		return dividedTaps(0, options), nil
	}
	division, err := divide.New(p.References, options)
	if err != nil {
		return 0, err
	}
	return dividedTaps(division.Len(), options), nil
}

// Rings are the directions that a whole turn gives of the profile's loudspeakers.
func Rings(p *rig.Profile) (directions []hrir.Direction) {
	step := float64(p.Output.AzimuthStep)
	for _, l := range p.Loudspeakers {
		for a := range int(math.Ceil(360/step - 1e-9)) {
			directions = append(directions, hrir.Direction{Azimuth: float64(a) * step, Elevation: float64(l.Elevation)}.Folded())
		}
	}
	return directions
}
