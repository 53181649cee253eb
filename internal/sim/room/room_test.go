package room

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/file/wavfile"
)

const rate = 48000

var (
	testedBands = [bands][2]float64{{250, 1000}, {1000, 4000}, {4000, 8000}, {8000, 16000}} // Hz
	testedTimes = []float64{2, 5, 10, 20}                                                   // ms
)

// decay is the mean energy that arrives after a time in ms, in dB against the direct sound, for a band in Hz.
func decay(r Room, loudspeakers int, band [2]float64, after float64) float64 {
	var sum float64
	for m := range loudspeakers {
		tail := r(m)
		for _, wave := range tail {
			late := wave[min(len(wave), int(after/1000*rate)):]
			fft := dsp.NewFFT(dsp.FastLength(max(len(late), 2048)))
			bins := fft.Forward(nil, dsp.Resized(late, fft.Len()))
			bins = bins[int(band[0]/rate*float64(fft.Len())):int(band[1]/rate*float64(fft.Len()))]
			for _, v := range bins {
				sum += dsp.BinPower(v) / float64(len(bins)*loudspeakers)
			}
		}
	}
	return dsp.PowerDB(sum)
}

func open(t *testing.T, name string) Room {
	t.Helper()
	r, err := Open(name, 1, rate)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The figures are those of the measured rooms that docs/simulator.md credits. A built-in room may be harsher, but hardly kinder.
func TestBuiltInRoomsDecayAsTheMeasuredOnes(t *testing.T) {
	for name, want := range map[string][bands][]float64{
		"chamber": {{-20, -21, -28, -34}, {-24, -25, -32, -35}, {-21, -22, -22, -23}, {-17, -17, -18, -20}},
		"booth":   {{-5, -11, -17, -27}, {-4, -10, -16, -28}, {-6, -12, -19, -32}, {-11, -15, -21, -37}},
		"office":  {{3, 2, 1, -1}, {0, -1, -1, -4}, {2, 1, 0, -3}, {-1, -2, -3, -6}},
	} {
		tails := make([]Tail, 13)
		for m := range tails {
			tails[m] = open(t, name)(m)
		}
		for b, band := range testedBands {
			for i, after := range testedTimes {
				got := decay(func(m int) Tail { return tails[m] }, len(tails), band, after)
				if excess := got - want[b][i]; excess < -2 || excess > 4.5 {
					t.Errorf("%s, %v Hz, after %g ms: %.1f dB, want %g", name, band, after, got, want[b][i])
				}
			}
		}
	}
}

func TestAFilesEchoKeepsItsLevelAndTimeAtAnotherRate(t *testing.T) {
	response := make([]float32, 4410)
	response[500], response[500+441] = 0.5, 0.05
	path := filepath.Join(t.TempDir(), "room.wav")
	if err := wavfile.Write(path, [][]float32{response}, 44100); err != nil {
		t.Fatal(err)
	}
	r := open(t, path)
	if before, after := decay(r, 1, testedBands[1], 9), decay(r, 1, testedBands[1], 11); math.Abs(before+20) > 3.1 || after > -60 {
		t.Errorf("an echo of −20 dB at 10 ms leaves %.1f dB after 9 ms and %.1f dB after 11 ms", before, after)
	}
	if err := wavfile.Write(path, [][]float32{response, make([]float32, len(response))}, 44100); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, 1, rate); err == nil || !strings.Contains(err.Error(), "channel 2") {
		t.Errorf("a silent channel: %v", err)
	}
}
