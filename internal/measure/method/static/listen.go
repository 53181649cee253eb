package static

import (
	"errors"
	"io/fs"
	"math"
	"slices"
	"strings"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/file/takelist"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/loudness"
)

// longestFile is in frames: nearly three minutes at 48 kHz.
const longestFile = 1 << 23

// recording is a take or a centre file, and what was heard in it. Its times are samples of its impulse response.
type recording struct {
	takelist.Entry
	// centre says that it was made without the head.
	centre           bool
	rate             float64
	channels, frames int

	// fault is nil for a sound recording. One with a fault may still have a response, to be used for want of a better.
	fault *fault
	// kept is the ears' response from the time first on; nil if there is none.
	kept   [2][]float32
	first  int
	onsets [2]float64
	// again says that it holds the sound more than once.
	again bool
	// looped is when the loopback heard the sound; nil if it did not.
	looped *float64
}

func (r *recording) usable() bool { return r.kept[0] != nil }

func (r *recording) fail(format string, args ...any) {
	r.fault = faultOf(finding.TakeUnusable, r.Name(), format, args...)
}

func (r *recording) pair() hrir.Pair {
	return hrir.Pair{dsp.Converted[float64](r.kept[0]), dsp.Converted[float64](r.kept[1])}
}

// open gives nil, and the recording a fault, unless its files can be read.
func (r *recording) open() *wavfile.Reader {
	if r.Right.Name != "" && (r.File.Path == "" || r.Right.Path == "") {
		r.fault = faultOf(finding.TakeUnusable, r.File.Path+r.Right.Path, "has no file for the other ear.")
		return nil
	}
	file, err := wavfile.OpenEars(r.File.Path, r.Right.Path)
	if err != nil {
		r.unreadable(err)
		return nil
	}
	r.rate, r.channels, r.frames = file.SampleRate, file.Channels, int(min(file.Frames, longestFile+1))
	switch {
	case r.frames == 0:
		r.fail("is silent: it holds no samples.")
	case r.frames > longestFile:
		r.fail("lasts %.0f s, which is too long for one direction.", float64(file.Frames)/r.rate)
	default:
		return file
	}
	_ = file.Close() // only read
	return nil
}

func (r *recording) unreadable(err error) {
	var absent *fs.PathError
	if errors.Is(err, fs.ErrNotExist) && errors.As(err, &absent) {
		name := r.File.Name
		if absent.Path == r.Right.Path {
			name = r.Right.Name
		}
		r.fault = faultOf(finding.TakeUnusable, name, "is missing.")
		return
	}
	r.fail("cannot be read: %s.", strings.TrimPrefix(err.Error(), r.File.Path+": "))
}

// channel is one channel of the file that a listener is at.
type channel struct {
	response still.Response
	direct   still.Direct
	clipped  int
}

// listener reads recordings. It holds scratch space: use one per goroutine.
type listener struct {
	excitation  *still.Excitation // nil for impulse responses
	deconvolver *still.Deconvolver
	rate        float64
	// before and after are the samples that are kept around the direct sound.
	before, after int

	samples  [][]float32
	channels [3]channel
}

// read loads the wanted channels, counted from 0, into samples.
func (l *listener) read(r *recording, wanted ...int) bool {
	file := r.open()
	if file == nil {
		return false
	}
	defer file.Close() //nolint:errcheck // only read
	l.samples = append(l.samples, make([][]float32, max(0, len(wanted)-len(l.samples)))...)
	dst := make([][]float32, slices.Max(wanted)+1)
	for i, c := range wanted {
		l.samples[i] = slices.Grow(l.samples[i][:0], r.frames)[:r.frames]
		dst[c] = l.samples[i]
	}
	err := file.ReadAt(dst, 0)
	if err != nil {
		r.unreadable(err)
	}
	return err == nil
}

func (l *listener) analyse(c *channel, samples []float32) {
	l.deconvolver.Deconvolve(&c.response, samples)
	c.direct, c.clipped = still.FindDirect(c.response, l.rate), loudness.CountClipped(samples)
}

// listen fills in what a recording holds, or its fault.
func (l *listener) listen(r *recording, y layout) {
	wanted := slices.Compact([]int{y.ears[0], y.ears[1]})
	ears := len(wanted)
	if y.loopback >= 0 {
		wanted = append(wanted, y.loopback)
	}
	if !l.read(r, wanted...) {
		return
	}
	for i := range wanted {
		l.analyse(&l.channels[i], l.samples[i])
	}
	if c := &l.channels[ears]; y.loopback >= 0 && c.direct.Heard() {
		r.looped = new(still.Onset(c.response, c.direct.At, l.rate))
	}
	pair := [2]*channel{&l.channels[0], &l.channels[ears-1]}
	if l.keep(r, pair) {
		l.judge(r, pair)
	}
}

// keep cuts the response out, or says why there is none.
func (l *listener) keep(r *recording, ears [2]*channel) bool {
	near := still.Nearer([2]still.Direct{ears[0].direct, ears[1].direct}, l.rate)
	own, far := ears[near], ears[1-near]
	at := own.direct.At
	// farthest is in seconds. In a room the far ear's loudest sound may be a late echo, but not one of another latency.
	const farthest = 3e-3
	switch hears := still.Sounds(far.response, at, l.rate); {
	case own.direct.Peak == 0 && far.direct.Peak == 0:
		r.fail("is silent.")
	case !own.direct.Heard() && l.excitation == nil:
		r.fail("is silent, or no impulse response; for recordings, give --excitation.")
	case !own.direct.Heard():
		r.fail("is silent but for noise, or does not hold this excitation.")
	case r.centre && !far.direct.Heard():
		ears[1-near] = own // one microphone, in a stereo file
	case !hears && far.direct.Heard() && math.Abs(float64(far.direct.At-at)) > farthest*l.rate:
		r.fail("has its ears %.0f ms apart, so they were not recorded together.", 1e3*math.Abs(float64(far.direct.At-at))/l.rate)
	case !hears || far.direct.Peak < deadEar*own.direct.Peak:
		r.fail("is silent in the %s ear, or drowned there by noise.", gauge.EarNames[1-near])
	}
	if r.fault != nil {
		return false
	}
	// Loudspeakers on either side are each the loudest in one ear.
	r.again = own.direct.Again || far.direct.Heard() && math.Abs(float64(far.direct.At-at)) > still.Apart*l.rate
	l.cut(r, ears, at)
	return true
}

func (l *listener) cut(r *recording, ears [2]*channel, at int) {
	r.first = at - l.before
	for ear, c := range ears {
		r.kept[ear], r.onsets[ear] = dsp.Converted[float32](c.response.Cut(r.first, l.before+l.after)), still.Onset(c.response, at, l.rate)
	}
}

// deadEar is a peak, over the other ear's, that is only crosstalk. A head takes up to 40 dB from that of a near source.
const deadEar = 1e-3

// judge looks for faults that leave a response, though a spoilt one.
func (l *listener) judge(r *recording, ears [2]*channel) {
	if clipped := max(ears[0].clipped, ears[1].clipped); clipped > 0 {
		r.fault = faultOf(finding.Clipping, r.Name(), "is clipped (%d samples).", clipped)
	} else if l.excitation != nil {
		if hz := l.excitation.Missed(r.frames, r.first+l.before); hz > 0 {
			r.fault = faultOf(finding.TakeCutShort, r.Name(), "is cut short: it lacks the excitation at %.0f Hz.", hz)
		}
	}
}
