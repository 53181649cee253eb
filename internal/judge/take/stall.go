package take

import (
	"context"
	"math"
	"slices"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// Stalled reports whether the ears stop hearing motion anywhere in take.Usable while the log goes on. It judges nothing
// else, needs no right latency, and serves for passes down to about 20°.
func Stalled(ctx context.Context, take identify.Take) (bool, error) {
	t, err := newTurn(take)
	if err != nil {
		return false, err
	}
	l := t.Lens(ctx)
	var sights []glimpse
	for _, frame := range t.stations(courseStep/2.0, l.Reach()) {
		// Views that share most of their frames are alike whatever the table does.
		if n := len(sights); n == 0 || frame-sights[n-1].frame >= l.Reach()/2 {
			view := l.View(frame)
			sights = append(sights, glimpse{
				frame: frame, azimuth: t.Azimuth(float64(frame)),
				sketch: gauge.Spectra{sketch(view[0], t.SampleRate), sketch(view[1], t.SampleRate)},
			})
		}
	}
	if len(sights) < 3 || math.Abs(sights[len(sights)-1].azimuth-sights[0].azimuth) < 2*courseStep {
		return false, l.Err()
	}
	// Over 10° a head changes by 0.01 at its side, and by ten times that in front.
	const stillDistance = 0.002
	moved := slices.ContainsFunc(sights, func(g glimpse) bool { return g.distance(&sights[0]) > stillDistance })
	_, degrees := stillest(sights, true, t.Loudspeakers[0].AzimuthOffset)
	return !moved || degrees > 0 || len(sights) >= 10 && mostlyStill(sights), l.Err()
}

// judgeStall looks for glimpses that stay the same while the log goes on, and reports whether it found any.
func (j *judge) judgeStall(t *turn, sights []glimpse, head bool) bool {
	if from, degrees := stillest(sights, head, t.Loudspeakers[0].AzimuthOffset); degrees > 0 {
		j.add(verdict.Failed, finding.TableStalled,
			"From about %.1f s on the ears hear no motion, while the angle log goes on by %.0f°. The table stalled or slipped: "+
				"check its drive, its load, and that no cable holds it.", t.Seconds(sights[from].frame), degrees)
		return true
	}
	if !mostlyStill(sights) {
		return false
	}
	// Other software's test signal may well be the same at every angle.
	level := verdict.Failed
	if j.options.Imported && !head {
		level = verdict.Doubtful
	}
	j.add(level, finding.TableStalled,
		"The ears hear the same at most angles of the log, so the head cannot have turned as logged. "+
			"Check that the table turns, and that the microphones are on it.")
	return true
}

// stillest is the longest run of glimpses that hardly change, and the logged angle that it covers;
// 0 if none is long enough. What is not a head may rest a while at its extremes.
func stillest(sights []glimpse, head bool, azimuthOffset float64) (from int, degrees float64) {
	changes := make([]float64, len(sights)-1)
	for i := range changes {
		changes[i] = sights[i].distance(&sights[i+1])
	}
	const leastMotion = 1e-4
	moving := dsp.Quantile(changes, 0.85)
	first := 0
	for i, change := range changes {
		share, least := 0.003, 12.0*courseStep
		if head {
			// A head that is alike in front and behind stands still for a moment when the source passes an ear.
			ahead := math.Pow(math.Cos((sights[i].azimuth+azimuthOffset)*math.Pi/180), 2)
			share, least = max(share, 0.06*ahead), 1.5*courseStep
			if ahead < 0.15 {
				least = 4.5 * courseStep
			}
		}
		if !(change < share*moving) || moving < leastMotion {
			first = i + 1
		} else if angle := math.Abs(sights[i+1].azimuth - sights[first].azimuth); angle > max(least, degrees) {
			from, degrees = first, angle
		}
	}
	return from, degrees
}

// mostlyStill reports whether glimpses far apart usually differ no more than near ones, which
// leaves only noise to differ.
func mostlyStill(sights []glimpse) bool {
	const near, rounding = 2, 1e-9
	far := min(9, len(sights)/2)
	var nears, fars []float64
	for i := range len(sights) - far {
		nears, fars = append(nears, sights[i].distance(&sights[i+near])), append(fars, sights[i].distance(&sights[i+far]))
	}
	return dsp.Median(fars) < 1.15*dsp.Median(nears)+rounding && dsp.Median(fars) < 0.5
}
