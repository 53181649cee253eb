package finish

import (
	"errors"
	"math"
	"slices"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// mostSkew in degrees is more than a person who was told to look ahead is off by.
const mostSkew = 10

// nearHorizon is the degrees of elevation within which the ITD shows the azimuth's zero.
const nearHorizon = 30

// checkZeroable wants the directions near the horizon to go round the circle.
func checkZeroable(directions []hrir.Direction) error {
	var sectors [12]bool
	for _, d := range directions {
		if math.Abs(d.Elevation) <= nearHorizon {
			sectors[int(d.Folded().Azimuth/30)%12] = true
		}
	}
	if slices.Contains(sectors[:], false) {
		return errors.New("the azimuth's zero cannot be found without a whole ring within 30° of the horizon; " +
			"finish without --zero-azimuth, or output.zero_azimuth")
	}
	return nil
}

// zeroAzimuth turns a set so that the ITD's fundamental is a pure sine.
func zeroAzimuth(set *hrir.Set) (*hrir.Set, verdict.Findings, error) {
	if err := checkZeroable(set.Directions); err != nil {
		return nil, nil, err
	}
	var sines, cosines, sinSin, cosCos, sinCos float64
	for i, d := range set.Directions {
		if math.Abs(d.Elevation) > nearHorizon {
			continue
		}
		itd := dsp.HalfPeakOnset(set.Responses[i][hrir.Right]) - dsp.HalfPeakOnset(set.Responses[i][hrir.Left])
		if set.Delays != nil {
			itd += set.Delays[i][hrir.Right] - set.Delays[i][hrir.Left]
		}
		sin, cos := math.Sincos(d.Azimuth * math.Pi / 180)
		sines, cosines = sines+itd*sin, cosines+itd*cos
		sinSin, cosCos, sinCos = sinSin+sin*sin, cosCos+cos*cos, sinCos+sin*cos
	}
	skew := math.Atan2(sines*sinCos-cosines*sinSin, sines*cosCos-cosines*sinCos) * 180 / math.Pi
	shifted := slices.Clone(set.Directions)
	for i := range shifted {
		shifted[i].Azimuth += skew
	}
	turned := hrir.NewField(set).At(shifted)
	turned.Directions, turned.Loudspeakers, turned.Unmeasured = set.Directions, set.Loudspeakers, set.Unmeasured
	record(turned, "azimuth zero moved to where %.2f° was", skew)
	if math.Abs(skew) > mostSkew {
		return turned, verdict.Findings{finding.AzimuthZero.At(verdict.Doubtful,
			"The ITD vanishes at azimuth %.1f°, which was made the front. "+
				"That is far off: check the table's zero, and that the ears are not swapped.", skew)}, nil
	}
	return turned, verdict.Findings{finding.AzimuthZero.At(verdict.Good,
		"The ITD vanishes at azimuth %.1f°, which was made the front.", skew)}, nil
}
