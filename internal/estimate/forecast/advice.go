package forecast

import (
	"fmt"
	"slices"
	"strings"

	"hrtfrig/identify"
)

// patientTurn in seconds is as long as most people sit still without effort.
const patientTurn = 60

// Source is a cause of error.
type Source string

// The sources that a forecast knows.
const (
	Noise   Source = "the noise"
	Leakage Source = "echoes that reach into other loudspeakers' responses"
	Echoes  Source = "echoes that follow close on the direct sound"
	Speed   Source = "the speed of the turn"
)

// noiseless is a peak SNR in dB that leaves no error.
const noiseless = 300

// Largest is the source whose removal would lower the error most.
func Largest(c identify.Conditions) Source {
	quiet, tight, dry, slow := c, c, c, c
	quiet.PeakSNR, quiet.Spectrum = noiseless, nil
	tight.Leakage = nil
	dry.Echoes = nil
	// Only the aliasing is to go, so the slower turn is as much noisier as it is longer.
	const slower, slowerDB = 10, 10
	slow.Revolution, slow.Return = slower*c.Revolution, slower*c.Return
	slow.PeakSNR, slow.Spectrum = c.PeakSNR-slowerDB, louder(c.Spectrum, slowerDB)
	var errors []float64
	for _, without := range []identify.Conditions{quiet, tight, dry, slow} {
		errors = append(errors, identify.Predict(without).ERB)
	}
	return []Source{Noise, Leakage, Echoes, Speed}[slices.Index(errors, slices.Min(errors))]
}

func louder(bands []identify.NoiseBand, dB float64) []identify.NoiseBand {
	bands = slices.Clone(bands)
	for i := range bands {
		bands[i].NoiseToSignal += dB
	}
	return bands
}

// Advice says what would help a rig whose best session is long or audibly wrong; it is "" for any other.
func (r Rig) Advice() string {
	best := r.Choose(0, 0)
	if best.Inaudible && best.Revolution <= max(patientTurn, r.Fastest+1) {
		return ""
	}
	text := fmt.Sprintf("with %d loudspeakers this room needs a turn of %s", len(r.Profile.Loudspeakers), spoken(best.Revolution))
	if !best.Inaudible {
		text = fmt.Sprintf("no turn of up to %s is expected to be inaudibly accurate in this room, mostly through %s",
			spoken(longestTurn), Largest(r.Conditions(best.Taps, best.Revolution)))
	}
	var cures []string
	for _, cure := range r.cures() {
		if then := cure.rig.Choose(0, 0); then.Inaudible && (!best.Inaudible || then.Revolution < 0.75*best.Revolution) {
			cures = append(cures, fmt.Sprintf("%s with %s", spoken(then.Revolution), cure.words))
		}
	}
	if len(cures) == 0 {
		return text + "; damp the surfaces nearest to the arc and quieten the room, or measure with sweeps"
	}
	return text + "; it would take " + strings.Join(cures, ", or ")
}

// cure is a rig after one change.
type cure struct {
	words string
	rig   Rig
}

func (r Rig) cures() []cure {
	const quieterDB = 10
	damped, quieter := r, r
	damped.Room = r.Room.damped()
	quieter.PeakSNR, quieter.Noise = r.PeakSNR+quieterDB, louder(r.Noise, -quieterDB)
	cures := []cure{
		{"absorbers that halve the reverberation time", damped},
		{fmt.Sprintf("%d dB less noise or more level", quieterDB), quieter},
	}
	if third := len(r.Profile.Loudspeakers) / 3; third > 1 {
		fewer, p := r, *r.Profile
		p.Loudspeakers = nil
		for m := range third {
			p.Loudspeakers = append(p.Loudspeakers, r.Profile.Loudspeakers[3*m])
		}
		fewer.Profile = &p
		cures = append(cures, cure{fmt.Sprintf("only %d loudspeakers", third), fewer})
	}
	return cures
}

// damped is the room with half the reverberation time: what arrived after 2t now arrives after t.
func (r Room) damped() (room Room) {
	for _, b := range r.Bands {
		arriving := make([]float64, (len(b.Arriving)+1)/2)
		for i := range arriving {
			arriving[i] = b.Arriving[2*i]
		}
		room.Bands = append(room.Bands, Band{b.Frequency, arriving})
	}
	return room
}

func spoken(seconds float64) string {
	if seconds < 100 {
		return fmt.Sprintf("%.0f s", seconds)
	}
	return fmt.Sprintf("%.0f minutes", seconds/60)
}
