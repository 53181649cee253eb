package session

import (
	"fmt"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/capture"
	"hrtfrig/internal/dsp"
	"hrtfrig/rig"
)

// dosimeter adds up what a stream has really played.
type dosimeter struct {
	calibration *calibration.Calibration // nil for none
	stream      *capture.Stream
	limit       rig.Ratio
	// perSecond is the exposure to each programme so far, at its full level.
	perSecond []calibration.Exposure
}

// exposure is nil unless the calibration knows the absolute level.
func (d *dosimeter) exposure() *calibration.Exposure {
	if d.calibration == nil {
		return nil
	}
	var total *calibration.Exposure
	for i, played := range d.stream.Played() {
		if i == len(d.perSecond) {
			e, known := d.calibration.Exposure(played.Source, time.Second)
			if !known {
				return nil
			}
			d.perSecond = append(d.perSecond, e)
		}
		if seconds, full := played.Duration.Seconds(), played.AtFullLevel.Seconds(); seconds > 0 {
			e := d.perSecond[i]
			total = together(total, &calibration.Exposure{LAeq: e.LAeq + dsp.PowerDB(full/seconds), Seconds: seconds, Dose: e.Dose * full})
		}
	}
	return total
}

// check returns an error if what has been played, and what is to come, pass the limit. coming may be nil.
func (d *dosimeter) check(coming *calibration.Exposure) error {
	return checkDose(together(d.exposure(), coming), d.limit)
}

func checkDose(e *calibration.Exposure, limit rig.Ratio) error {
	if e == nil || limit == 0 || e.Dose <= float64(limit) {
		return nil
	}
	return fmt.Errorf("%.0f s at %.0f dB(A) are %.3g %% of a day's dose, and limits.dose is %.3g %%; play more softly, or shorten the take",
		e.Seconds, e.LAeq, 100*e.Dose, 100*float64(limit))
}

// together is the exposure to one sound and then another. Either may be nil.
func together(a, b *calibration.Exposure) *calibration.Exposure {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	seconds := a.Seconds + b.Seconds
	energy := dsp.Power(a.LAeq)*a.Seconds + dsp.Power(b.LAeq)*b.Seconds
	return &calibration.Exposure{LAeq: dsp.PowerDB(energy / seconds), Seconds: seconds, Dose: a.Dose + b.Dose}
}
