package budget

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/sweep"
	"hrtfrig/internal/estimate/divide"
	"hrtfrig/internal/sessiondir/slots"
)

// Room is what the references tell of the echoes in a take.
type Room struct {
	// References have the time origin of the slots, and go on for as long as the room was listened to.
	References []hrir.Pair
	Options    divide.Options
	// Slots is the order in which the loudspeakers played, and Leaking the share of the energy that outlasts a slot which
	// the estimate takes for the next one's. It is 0 for loudspeakers that did not play at once.
	Leaking float64
	Slots   slots.Order
}

// replay plays parts of the references to the measured head from other directions, as a room does, and scores the harm.
type replay struct {
	Room
	head    *hrir.Set
	divider *divide.Divider
	fft     *dsp.FFT
	// spectra are the head's, by direction and ear.
	spectra [][2][]complex128
	// lowest is the first bin that finishing keeps as it was measured.
	lowest int
	random *rand.Rand
}

func newReplay(room Room, head *hrir.Set, crossover float64) (*replay, error) {
	division, err := divide.New(room.References, room.Options)
	if err != nil {
		return nil, err
	}
	r := &replay{Room: room, head: head, divider: division.NewDivider(), random: rand.New(rand.NewPCG(1, 1))}
	r.fft = dsp.NewFFT(dsp.FastLength(max(head.Taps(), division.Len())))
	r.lowest = min(r.fft.Len()/2, int(math.Ceil(crossover/head.SampleRate*float64(r.fft.Len()))))
	for _, pair := range head.Responses {
		r.spectra = append(r.spectra, [2][]complex128{r.spectrum(pair[hrir.Left]), r.spectrum(pair[hrir.Right])})
	}
	return r, nil
}

func (r *replay) spectrum(h []float64) []complex128 {
	return r.fft.Forward(nil, dsp.Resized(h, r.fft.Len()))
}

// admitted is a sound in loudspeaker m's slot as window and division leave it, against the direct sound and timed from it.
func (r *replay) admitted(slot []float64, m int) []complex128 {
	bins := r.spectrum(r.divider.Response(nil, slot, m, hrir.Left))
	for k := range bins {
		bins[k] *= cmplx.Rect(1, 2*math.Pi*float64(k*r.divider.Delay())/float64(r.fft.Len()))
	}
	clear(bins[:r.lowest])
	return bins
}

// score adds to each direction what its loudspeaker's slot holds of some sound, as heard by the ears.
func (r *replay) score(sound func(m int) []float64, heard func(i int) [2][]complex128) (Scores, error) {
	spoilt, sounds := r.head.Blank(r.head.Taps()), map[int][]complex128{}
	for i, m := range r.head.Loudspeakers {
		if sounds[m] == nil {
			sounds[m] = r.admitted(sound(m), m)
		}
		for ear, bins := range heard(i) {
			cmplxs.Mul(bins, sounds[m])
			cmplxs.Add(bins, r.spectra[i][ear])
			copy(spoilt.Responses[i][ear], r.fft.Inverse(nil, bins))
		}
	}
	return Between(spoilt, r.head)
}

// mix is a weighted sum of the head's spectra: of direction i, and of others drawn by chance.
func (r *replay) mix(i int, own float64, others ...float64) (sum [2][]complex128) {
	for ear, bins := range r.spectra[i] {
		sum[ear] = cmplxs.ScaleRealTo(make([]complex128, len(bins)), own, bins)
	}
	for _, weight := range others {
		for ear, bins := range r.spectra[r.random.IntN(len(r.spectra))] {
			cmplxs.AddScaled(sum[ear], complex(weight, 0), bins)
		}
	}
	return sum
}

// leakage is of the tails that outlast their slots. A window holds several, each from a direction of its own.
func (r *replay) leakage() (Scores, error) {
	taps := r.Options.Taps
	period := make([]float64, len(r.References)*taps)
	for m, pair := range r.References {
		for k := taps; k < len(pair[hrir.Left]); k++ {
			period[(r.Slots.Slot(m)*taps+k)%len(period)] += pair[hrir.Left][k]
		}
	}
	each := math.Sqrt(r.Leaking / 2)
	return r.score(
		func(m int) []float64 { return period[r.Slots.Slot(m)*taps:][:taps] },
		func(i int) [2][]complex128 { return r.mix(i, 0, each, -each) })
}

// A loudspeaker's own sound is taken to give way to the room's between these seconds after its arrival.
const directUntil, roomFrom = 1.5e-3, 2e-3

// echoes are a loudspeaker's own, within its window. The reference holds them too, so the division takes them out as if
// they came from the loudspeaker's direction. What is left is the difference between that and the direction that they have.
func (r *replay) echoes() (Scores, error) {
	rate := r.Options.SampleRate
	return r.score(func(m int) []float64 {
		late := dsp.Resized(r.References[m][hrir.Left], r.Options.Taps)
		first := int((r.divider.Windows[m].Arrival + directUntil) * rate)
		first = min(first, len(late))
		clear(late[:first])
		sweep.Taper(late[first:], min(len(late)-first, int((roomFrom-directUntil)*rate)), 0)
		return late
	}, func(i int) [2][]complex128 { return r.mix(i, -1, 1) })
}
