package room

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/sim/filter"
)

const (
	// longestTail is the seconds that are kept of a file's response; mostSeconds bounds the search for its peak.
	longestTail, mostSeconds = 1, 10
	// mostChannels is one for each loudspeaker of the largest arc.
	mostChannels = 512
	// lowestResolved is the frequency in Hz below which 2 ms of direct sound say nothing of its level.
	lowestResolved = 350
	// mostLift is the dB by which a tail is raised where the measuring loudspeaker was weak. Beyond
	// that it would be the measurement's noise.
	mostLift = 25
)

// readTails gives each channel of a file from its peak on, as it would be had the direct sound been
// an impulse of size 1.
func readTails(path string, rate float64) (tails [][]float64, err error) {
	file, err := wavfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	if seconds := float64(file.Frames) / file.SampleRate; seconds > mostSeconds || file.Channels > mostChannels {
		return nil, fmt.Errorf("%s holds %d channels of %.1f s; give at most %d impulse responses of %d s",
			path, file.Channels, seconds, mostChannels, mostSeconds)
	}
	channels := make([][]float32, file.Channels)
	for c := range channels {
		channels[c] = make([]float32, file.Frames)
	}
	if err := file.ReadAt(channels, 0); err != nil {
		return nil, err
	}
	for c, channel := range channels {
		if energy := dsp.Energy(channel); !(energy > 0) || math.IsInf(energy, 0) {
			return nil, fmt.Errorf("channel %d of %s is silent or holds no numbers; give an impulse response in each channel", c+1, path)
		}
		tails = append(tails, relativeTail(resampled(dsp.Converted[float64](channel), file.SampleRate, rate), rate))
	}
	return tails, nil
}

func resampled(x []float64, from, to float64) []float64 {
	if from == to {
		return x
	}
	y, narrowing := make([]float64, int(float64(len(x))*to/from)+1), min(1, to/from)
	for k := range y {
		at, reach := float64(k)*from/to, filter.Reach/narrowing
		for i := max(0, int(at-reach)); i < min(len(x), int(at+reach)+1); i++ {
			y[k] += x[i] * filter.Sinc((float64(i)-at)*narrowing)
		}
	}
	return y
}

// relativeTail divides what follows the direct sound by that sound's smoothed magnitude.
func relativeTail(response []float64, rate float64) []float64 {
	// The direct sound comes first, but an echo may be stronger.
	peak, _ := dsp.Peak(response)
	arrival := slices.IndexFunc(response, func(v float64) bool { return math.Abs(v) >= peak/2 })
	first := max(0, arrival-int(tailStart*rate))
	response, arrival = response[first:min(len(response), arrival+int(longestTail*rate))], arrival-first
	fft := dsp.NewFFT(dsp.FastLength(len(response) + int(0.02*rate))) // with time for the division to ring
	direct, rest := make([]float64, fft.Len()), make([]float64, fft.Len())
	for k, v := range response {
		late := filter.Rise((float64(k-arrival)/rate - tailStart) / joint)
		direct[k], rest[k] = v*(1-late), v*late
	}
	bins := fft.Forward(nil, rest)
	for k, logarithm := range fft.MinimumPhaseLog(smoothLogMagnitudes(fft.Forward(nil, direct), rate)) {
		bins[k] *= cmplx.Exp(-logarithm)
	}
	return fft.Inverse(nil, bins)[arrival:len(response)]
}

// smoothLogMagnitudes averages the power over two thirds of an octave.
func smoothLogMagnitudes(bins []complex128, rate float64) []float64 {
	sums := make([]float64, len(bins)+1)
	for k, v := range bins {
		sums[k+1] = sums[k] + dsp.BinPower(v)
	}
	powers, lowest := make([]float64, len(bins)), lowestResolved/(rate/2)*float64(len(bins))
	for k := range powers {
		middle := max(float64(k), lowest)
		first, end := int(middle/math.Cbrt(2)), min(len(bins), int(middle*math.Cbrt(2))+1)
		powers[k] = (sums[end] - sums[first]) / float64(end-first)
	}
	least := slices.Max(powers) * dsp.Power(-mostLift)
	for k, power := range powers {
		powers[k] = math.Log(max(power, least)) / 2
	}
	return powers
}
