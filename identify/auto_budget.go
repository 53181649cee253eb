package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// The fitted constants are held against the truth in the first table of docs/accuracy.md, whose rows each have one source of error.
const (
	// topOrders are those from whose energy the orders beyond the fit are extrapolated. Their 12 terms give that energy
	// to within √(2/12), or 1.5 dB, and a head's falls by some 3 dB across them, so more would only blur it.
	topOrders = 6
	// slowestDecay bounds the factor from one order's energy to the next, and so the sum of those beyond to 20 times the
	// last. It is 0.2 dB, where a typical head has orderDecay.
	slowestDecay = 0.95
	// wienerExcess is the true error over Wiener's, which takes the noise in a cell's power for signal. It is fitted: without
	// it a turn at 60 dB peak SNR, where noise is all the error, is estimated 1.2 dB too high.
	wienerExcess = 0.76
	// aliasingInBands is the share of aliasing that shows in a band's level, since much of it is a delay. It has no
	// derivation: it halves the ERB error that noise of the same energy would give, and still errs on the high side.
	aliasingInBands = 0.25
	// ownTail is the share of its energy that a measured head may leave as a floor by itself: −50 dB.
	// Below that the estimate cannot tell a fault of the rig from the head.
	ownTail = 1e-5
	// quietestBias is the mean of a floor of harmonics over its quietest stretch, which as the least of hundreds lies below
	// the mean. It is fitted: without it a turn with 3 % THD is estimated 3 dB too low.
	quietestBias = 2
)

// errorBudget gathers, for each loudspeaker and ear, what the error of the result is made of.
type errorBudget struct {
	shrinker *shrinker
	sampled  sampling
	grid     *grid
	probes   dsp.Matrix
	slots    [][2]slotBudget
}

// slotBudget holds energies for one loudspeaker and ear. Bins are those of the frames.
type slotBudget struct {
	signal [][]float32 // by probe and bin
	noise  []float64   // by bin, alike at all probes
	floor  []float64   // likewise
	// aliasing is by bin, as a mean over the probes; detail says how they share it.
	aliasing []float64
	detail   []float64
}

func newErrorBudget(s *shrinker, sampled sampling, g *grid) *errorBudget {
	return &errorBudget{s, sampled, g, basisMatrix(probeAzimuths(), s.series.terms()), make([][2]slotBudget, len(g.loudspeakers))}
}

// record takes a slot whose shrunk series is in taps, and its cells in parts. It may run beside other slots.
func (b *errorBudget) record(taps, parts dsp.Matrix, m, ear int, cellErrors []float32) {
	frames, slot := b.shrinker.frames, &b.slots[m][ear]
	inside := make([]float64, frames.count)
	for i := range inside {
		inside[i] = frames.inside(i, b.grid.set.Taps())
	}
	byBin := func(cells []float32) []float64 {
		bins := make([]float64, frames.hop)
		for c, v := range cells {
			bins[c%frames.hop] += inside[c/frames.hop] * float64(v)
		}
		return bins
	}
	slot.noise = byBin(cellErrors)

	probed, cells := dsp.NewMatrix(probeCount, parts.Columns), make([]float32, frames.cells())
	probed.SetProduct(b.probes, parts)
	for p := range probeCount {
		clear(cells)
		frames.addPower(cells, probed.Row(p))
		slot.signal = append(slot.signal, dsp.Converted[float32](byBin(cells)))
	}

	if b.sampled.sector != nil { // its orders say nothing of the head
		slot.floor, slot.aliasing, slot.detail = make([]float64, frames.hop), make([]float64, frames.hop), make([]float64, probeCount)
		return
	}
	floats.Scale(wienerExcess, slot.noise)
	slot.floor = make([]float64, frames.hop)
	share := b.floorShare(taps) / probeCount
	for _, bins := range slot.signal {
		floats.AddScaled(slot.floor, share, dsp.Converted[float64](bins))
	}

	// The shrunk series holds next to no noise, so what its top orders have is the head's.
	band := 2 * min(topOrders, parts.Rows/4)
	energyBelow := func(end int) []float64 {
		clear(cells)
		for term := end - band; term < end; term++ {
			frames.addPower(cells, parts.Row(term))
		}
		return byBin(cells)
	}
	slot.aliasing = energyBelow(parts.Rows)
	for k, lower := range energyBelow(parts.Rows - band) {
		if slot.aliasing[k] > 0 {
			slot.aliasing[k] *= b.beyond(math.Pow(slot.aliasing[k]/lower, 2/float64(band))) / float64(band/2)
		}
	}
	probed.SetProduct(b.probes.Part(0, parts.Rows-band, probeCount, band), parts.Part(parts.Rows-band, 0, band, parts.Columns))
	total := 0.0
	for p := range probeCount {
		energy := dsp.Energy(probed.Row(p)) + math.SmallestNonzeroFloat32
		slot.detail, total = append(slot.detail, energy), total+energy
	}
	for p := range slot.detail {
		slot.detail[p] *= probeCount / total
	}
}

// floorShare is the energy of a slot's quietest taps, drawn out over all of it, as a share of the
// whole. A head's response has a silent stretch before its onset or after its end. The loudspeakers'
// harmonics and a neighbour's echoes, which follow the turn as a response does, fill that too.
// Differences are taken, which leaves out a woofer's tail.
func (b *errorBudget) floorShare(slot dsp.Matrix) float64 {
	const stretch = 6 // taps
	taps := b.grid.set.Taps()
	if float64(taps) < 2*busyTime*b.grid.set.SampleRate {
		return 0 // the response fills the slot
	}
	energies := make([]float64, taps-1)
	for term := range slot.Rows {
		row := slot.Row(term)[:taps]
		for k := range energies {
			step := row[k+1] - row[k]
			energies[k] += float64(step * step)
		}
	}
	least := math.Inf(1)
	for k := 0; k+stretch <= len(energies); k++ {
		least = min(least, floats.Sum(energies[k:k+stretch]))
	}
	return quietestBias * max(0, least*float64(taps)/stretch/(floats.Sum(energies)+math.SmallestNonzeroFloat32)-ownTail)
}

// beyond is the error from the orders above the fit, over the energy of one of the top orders, if
// each has decay times the energy of the last. An order that is left out counts once, and again if
// the sampling folds it onto one that is kept.
func (b *errorBudget) beyond(decay float64) float64 {
	decay = min(decay, slowestDecay)
	order := float64(len(b.shrinker.orderNoise) - 1)
	missing := math.Pow(decay, topOrders/2.0+0.5) / (1 - decay)
	return missing * (1 + math.Pow(decay, max(0, b.sampled.periods-2*order-1)))
}

// matchAliasing raises the extrapolated aliasing to the share of the energy that was measured, but
// only so far: a hum in the room would pass for it too.
func (b *errorBudget) matchAliasing(measured float64) {
	const mostRise = 20
	var signal, aliasing float64
	for m, slots := range b.slots {
		signal += b.meanSignal(m)
		aliasing += floats.Sum(slots[0].aliasing) + floats.Sum(slots[1].aliasing)
	}
	rise := min(max(measured*signal/(aliasing+math.SmallestNonzeroFloat32), 1), mostRise)
	for _, slots := range b.slots {
		floats.Scale(rise, slots[0].aliasing)
		floats.Scale(rise, slots[1].aliasing)
	}
}

// The sources of error, in the order of sourceNames.
const (
	fromNoise = iota
	fromAliasing
	fromFloor
	fromGaps
	sourceCount
)

var sourceNames = [sourceCount]string{"noise", "aliasing", "leakage", "gap"}

// probeErrors are one loudspeaker's figures at one probe, for both ears together. aliasing includes gaps.
type probeErrors struct {
	signal, noise, floor, aliasing, gaps, erb, ild float64
	// erbs and ilds are what each source would leave alone.
	erbs, ilds [sourceCount]float64
}

func (b *errorBudget) at(m, p int, bands []int, meanSignal float64) (e probeErrors) {
	var ildVariances [sourceCount]float64
	var bridging float64
	if b.sampled.bridging != nil {
		bridging = b.sampled.bridging[p]
	}
	inBand := func(wrong, signal float64) float64 {
		return levelError(wrong/(signal+wrong+math.SmallestNonzeroFloat32)) / float64(len(bands))
	}
	for _, slot := range b.slots[m] {
		signal := dsp.Converted[float64](slot.signal[p])
		total := floats.Sum(signal)
		e.signal += total
		e.noise += floats.Sum(slot.noise)
		e.floor += floats.Sum(slot.floor)
		e.aliasing += floats.Sum(slot.aliasing) * slot.detail[p]

		square := total*total + math.SmallestNonzeroFloat32
		ildVariances[fromNoise] += floats.Dot(signal, slot.noise) / square
		ildVariances[fromAliasing] += floats.Dot(signal, slot.aliasing) * slot.detail[p] / square
		ildVariances[fromFloor] += floats.Dot(signal, slot.floor) / square
		for _, k := range bands {
			wrong := [sourceCount]float64{
				fromNoise: slot.noise[k], fromAliasing: aliasingInBands * slot.aliasing[k] * slot.detail[p],
				fromFloor: aliasingInBands * slot.floor[k], fromGaps: bridging * signal[k],
			}
			e.erb += inBand(floats.Sum(wrong[:]), signal[k])
			for source, energy := range wrong {
				e.erbs[source] += inBand(energy, signal[k])
			}
		}
	}
	e.gaps = bridging * meanSignal
	e.aliasing += e.gaps
	e.ild = levelError(floats.Sum(ildVariances[:]))
	for source, variance := range ildVariances {
		e.ilds[source] = levelError(variance)
	}
	return e
}

// levelError is the mean size in dB of the error in a band's level, given its error's share of the
// energy: half of that is in phase, and a Gaussian's mean size is 0.8 of its deviation.
func levelError(share float64) float64 { return 20 / math.Ln10 * 0.8 * math.Sqrt(share/2) }

// auditoryCentres are those of the ERB score's bands, in Hz, as far as the rate allows.
func auditoryCentres(rate float64) (centres []float64) {
	const count, low, high, corner = 37, 180, 20000, 228.8
	for i := range count {
		if hz := (low+corner)*math.Pow((high+corner)/(low+corner), float64(i)/(count-1)) - corner; hz < rate/2 {
			centres = append(centres, hz)
		}
	}
	return centres
}

func percentile95(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)*95/100]
}
