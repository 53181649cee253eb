package capture

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"hrtfrig/playback"
	"hrtfrig/rig"
)

const (
	testRate   = 8000
	testBuffer = 80
)

// cable is a device whose outputs come back on its inputs one buffer later.
type cable struct {
	callback Callback
	in, out  [][]float32
	now      time.Time
	calls    int
	dead     bool
	flagged  int // the callback that reports an xrun
}

func (c *cable) String() string { return "cable" }
func (c *cable) Close() error   { return nil }
func (c *cable) Now() time.Time { return c.now }
func (c *cable) Realtime() bool { return false }

func (c *cable) Start(format Format, callback Callback) error {
	c.callback = callback
	for range format.Outputs {
		c.in, c.out = append(c.in, make([]float32, testBuffer)), append(c.out, make([]float32, testBuffer))
	}
	return nil
}

func (c *cable) Sleep(ctx context.Context, d time.Duration) error {
	const period = time.Second * testBuffer / testRate
	for ; d > 0 && ctx.Err() == nil; d -= period {
		c.now = c.now.Add(period)
		if !c.dead {
			c.step()
		}
	}
	return ctx.Err()
}

func (c *cable) step() {
	c.calls++
	c.in, c.out = c.out, c.in
	c.callback(c.in, c.out, c.calls == c.flagged)
}

func (c *cable) silent() bool {
	return !slices.ContainsFunc(slices.Concat(c.out...), func(v float32) bool { return v != 0 })
}

// counter plays a distinct value in every sample, and panics from a given one on.
type counter struct{ panicAt int64 }

func counted(loudspeaker int, k int64) float32 {
	return float32(k%30011+1) / float32(int(1<<20)<<loudspeaker)
}

func (counter) Loudness() playback.Loudness {
	return playback.Loudness{Peak: 0.03, RMS: 0.03, Sources: 2}
}

func (c counter) Render(out []float32, loudspeaker int, first int64) {
	for i := range out {
		out[i] = counted(loudspeaker, first+int64(i))
	}
	if c.panicAt > 0 && first >= c.panicAt {
		panic("planted")
	}
}

// openCable wires loudspeaker 0 to the right ear, loudspeaker 1 to the left, and a loopback.
func openCable(t *testing.T) (*Stream, *cable) {
	t.Helper()
	p := &rig.Profile{Loudspeakers: []rig.Loudspeaker{{Output: 1}, {Output: 2}}}
	p.Audio = rig.Audio{SampleRate: testRate, LoopbackInput: 3, LoopbackOutput: 3}
	p.Microphones.Left.Input, p.Microphones.Right.Input = 2, 1
	device := &cable{}
	stream, err := Open(t.Context(), device, p)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = stream.Close() })
	return stream, device
}

func TestExchangesKeepOneLatencyAndEverySample(t *testing.T) {
	stream, device := openCable(t)
	device.flagged = 40
	// The second exchange is longer than the ring.
	for i, frames := range []int{4321, 25 * testRate, 81} {
		if err := stream.Sleep(t.Context(), 30*time.Millisecond); err != nil { // the last sound leaves the cable
			t.Fatal(err)
		}
		heard, err := stream.Exchange(t.Context(), counter{}, frames)
		if err != nil {
			t.Fatal(err)
		}
		if len(heard.Ears[0]) != frames || heard.Index != nil || heard.Ears[1][testBuffer-1] != 0 || (heard.Xruns == 1) != (i == 0) {
			t.Fatalf("exchange %d: %d frames, %d xruns", i, len(heard.Ears[0]), heard.Xruns)
		}
		for k := testBuffer; k < frames; k++ {
			played := int64(k - testBuffer)
			if heard.Ears[0][k] != counted(1, played) || heard.Ears[1][k] != counted(0, played) || heard.Loopback[k] != counted(0, played) {
				t.Fatalf("exchange %d: frame %d is wrong", i, k)
			}
		}
	}
}

func TestCallbackDoesNotAllocate(t *testing.T) {
	stream, device := openCable(t)
	stream.Record(&memory{})
	if _, err := stream.Play(t.Context(), counter{}, playback.Cue{Fade: 4000}); err != nil {
		t.Fatal(err)
	}
	if n := testing.AllocsPerRun(100, device.step); n != 0 || device.silent() {
		t.Errorf("%g allocations per callback; silent: %v", n, device.silent())
	}
}

func TestFailuresAreNamedAndSilenceTheOutput(t *testing.T) {
	for name, c := range map[string]struct {
		source counter
		fault  func(*cable)
		want   error
	}{
		"panic": {counter{panicAt: 800}, func(*cable) {}, ErrPanic},
		"stall": {counter{}, func(c *cable) { c.dead = true }, ErrStalled},
		"overflow": {counter{}, func(c *cable) {
			for range 21 * testRate / testBuffer {
				c.step()
			}
		}, ErrOverflow},
	} {
		t.Run(name, func(t *testing.T) {
			stream, device := openCable(t)
			var kept memory
			recording := stream.Record(&kept)
			if _, err := stream.Play(t.Context(), c.source, playback.Cue{}); err != nil {
				t.Fatal(err)
			}
			c.fault(device)
			if err := stream.Sleep(t.Context(), 3*time.Second); err != nil || !errors.Is(stream.Err(), c.want) {
				t.Fatalf("got %v and %v, want %v", err, stream.Err(), c.want)
			}
			device.step()
			if !device.silent() {
				t.Error("the output sounds")
			}
			if err := recording.Stop(); err != nil || int64(len(kept.all.Ears[0])) != recording.Frames() || recording.Frames() == 0 {
				t.Errorf("kept %d of %d frames: %v", len(kept.all.Ears[0]), recording.Frames(), err)
			}
		})
	}
}

func TestAFurtherLimitRefusesBeforeAnySound(t *testing.T) {
	stream, device := openCable(t)
	refusal := errors.New("too loud for this person")
	stream.Align(playback.Alignment{}, func(playback.Source) error { return refusal })
	if _, err := stream.Exchange(t.Context(), counter{}, 800); !errors.Is(err, refusal) || !device.silent() {
		t.Errorf("got %v", err)
	}
}
