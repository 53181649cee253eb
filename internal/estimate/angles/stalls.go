package angles

import (
	"math"
	"slices"

	"hrtfrig/capture"
	"hrtfrig/identify"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/turntable"
)

// timeline relates a recording to the running time, which goes on through the stalls in which samples
// were lost. Against the recording the table leaps at a stall; against running time its course is smooth.
type timeline struct {
	rate   float64
	stalls []capture.Stall // in order
}

// seconds is the running time of a frame.
func (t timeline) seconds(frame float64) float64 {
	running := frame
	for _, stall := range t.stalls {
		if frame < float64(stall.Frame) {
			break
		}
		running += float64(stall.Lost)
	}
	return running / t.rate
}

// frame undoes seconds. All of a stall's time falls on its frame.
func (t timeline) frame(seconds float64) int64 {
	frame := int64(math.Round(seconds * t.rate))
	for _, stall := range t.stalls {
		if frame < stall.Frame {
			break
		}
		frame = max(stall.Frame, frame-stall.Lost)
	}
	return frame
}

const (
	// stallBlur is how well a stall's place is known, in seconds either way: a large audio buffer.
	stallBlur = 0.025
	// leastLeap in seconds is that of a stall which is worth leaving out: 0.5° of a turn of 20 s.
	leastLeap = 0.028
)

// throughStalls puts the times of a log's readings on the running time, given the stalls that the manifest
// lists. It also returns the spans that may lie on either side of a stall.
func throughStalls(f *sessiondir.Folder, listed []capture.Stall, readings []turntable.Reading) (t timeline, unsure []identify.Span) {
	if len(listed) == 0 {
		return throughFalls(f, readings)
	}
	t = timeline{f.Manifest.SampleRate, listed}
	for i := range readings {
		readings[i].Seconds = t.seconds(readings[i].Seconds * t.rate)
	}
	for _, stall := range t.stalls {
		if float64(stall.Lost) > leastLeap*t.rate {
			unsure = append(unsure, blurred(stall.Frame, t.rate))
		}
	}
	return t, unsure
}

func blurred(frame int64, rate float64) identify.Span {
	blur := int64(stallBlur * rate)
	return identify.Span{First: max(0, frame-blur), End: frame + blur}
}

// throughFalls reads a log of the first release, which listed no stalls. Its clock ran on through
// one, and fell back by the lost time a second or two later.
func throughFalls(f *sessiondir.Folder, readings []turntable.Reading) (t timeline, unsure []identify.Span) {
	t.rate = f.Manifest.SampleRate
	jitter := 0.0
	if f.Manifest.Origin == sessiondir.Imported {
		jitter = sessiondir.BackwardJitter
	}
	logged, lost, earliest := slices.Clone(readings), 0.0, int64(0)
	for i := 1; i < len(logged); i++ {
		if now := logged[i].Seconds; now < logged[i-1].Seconds-jitter {
			fall := logged[i-1].Seconds - now + intervalAt(logged, i)
			within := identify.Span{First: max(earliest, int64((now-sessiondir.StallNoticed)*t.rate)), End: int64(now * t.rate)}
			within.End = max(within.First, within.End)
			frame, span := placeStall(f, within, fall)
			t.stalls = append(t.stalls, capture.Stall{Frame: frame, Lost: int64(math.Round(fall * t.rate))})
			unsure, lost, earliest = append(unsure, span), lost+fall, frame
		}
		readings[i].Seconds += lost
	}
	return t, unsure
}

// intervalAt is the true time between a reading and the one before, from the table's speed on either side.
func intervalAt(readings []turntable.Reading, i int) float64 {
	const side = 5 // readings
	var degrees, seconds, steps float64
	for k := max(1, i-side); k <= min(len(readings)-1, i+side); k++ {
		if d := readings[k].Seconds - readings[k-1].Seconds; k != i && d > 0 {
			degrees, seconds, steps = degrees+readings[k].Degrees-readings[k-1].Degrees, seconds+d, steps+1
		}
	}
	if interval := (readings[i].Degrees - readings[i-1].Degrees) * seconds / degrees; interval >= 0 && interval <= seconds {
		return interval
	}
	return seconds / max(steps, 1) // the table rests
}

// placeStall finds the frame of a stall that the log noticed at the end of a span, and the span that stays unsure.
func placeStall(f *sessiondir.Folder, within identify.Span, lost float64) (int64, identify.Span) {
	rate := f.Manifest.SampleRate
	if frame, heard := hearLeap(f, within); heard {
		return frame, blurred(frame, rate)
	}
	// The clock took one second after the stall, and what was left of the second in which it began.
	end := max(within.First, within.End-int64(rate))
	unsure := identify.Span{First: min(end, within.First+int64(lost*rate)), End: end}
	frame := (unsure.First + unsure.End) / 2
	if lost < leastLeap {
		return frame, blurred(frame, rate)
	}
	return frame, identify.Span{First: blurred(unsure.First, rate).First, End: blurred(unsure.End, rate).End}
}

// hearLeap looks for the frame at which a periodic sound leaps. For one period from there on the recording
// differs from the period before by more than it does before and afterwards.
func hearLeap(f *sessiondir.Folder, within identify.Span) (frame int64, heard bool) {
	period := int64(f.Manifest.Taps * len(f.Manifest.Loudspeakers))
	first, end := max(0, within.First-2*period), min(f.Manifest.Frames, within.End+2*period)
	ears, err := f.Ears(1)
	if err != nil || end-first <= 4*period {
		return 0, false
	}
	defer ears.Close()
	left, right := make([]float32, end-first), make([]float32, end-first)
	if ears.ReadAt(left, right, first) != nil {
		return 0, false
	}
	change := make([]float64, end-first+1) // the energy of the difference, summed up to each frame
	for k := period; k < end-first; k++ {
		l, r := float64(left[k]-left[k-period]), float64(right[k]-right[k-period])
		change[k+1] = change[k] + l*l + r*r
	}
	inPeriod := func(from int64) float64 { return change[from+period] - change[from] }
	// Turning alone changes that energy by a few per cent from period to period.
	const plainLeap = 1.3
	greatest := 0.0
	for k := 2 * period; k <= end-first-2*period; k++ {
		around := (inPeriod(k-period) + inPeriod(k+period)) / 2
		if excess := inPeriod(k) - around; excess > greatest {
			greatest, frame, heard = excess, first+k, inPeriod(k) > plainLeap*around
		}
	}
	return frame, heard
}
