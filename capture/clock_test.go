package capture

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestClockFollowsDriftThroughLateCallbacks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const rate, buffer, drift = 48000, 256, 1 + 100e-6
	clock := sampleClock{epoch: time.Unix(0, 0), rate: rate}
	for frames := int64(buffer); frames < 300*rate; frames += buffer {
		due := time.Unix(0, int64(7e8+1e9*drift*float64(frames)/rate))
		clock.tick(due.Add(time.Duration(random.ExpFloat64()*3e6)), frames)
		frame, _ := clock.frameAt(due)
		if miss := math.Abs(frame - float64(frames)); frames > rate && miss > 0.0005*rate {
			t.Fatalf("off by %.1f frames at frame %d", miss, frames)
		}
	}
	if stalls := clock.stalls.within(0, math.MaxInt64); len(stalls) > 0 {
		t.Errorf("jitter was taken for stalls: %v", stalls)
	}
}

// Each buffer's middle is looked up as soon as it has settled, as a log of angles does.
func TestTimesLandOnTheirSamplesAfterStalls(t *testing.T) {
	const rate = 48000
	rapid.Check(t, func(t *rapid.T) {
		buffer := rapid.SampledFrom([]int{64, 256, 1024}).Draw(t, "buffer")
		period := float64(buffer) / rate
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		// In each stall the driver loses some seconds, and holds back others that it then delivers at four times the speed.
		lost, held, lostInAll := map[int]float64{}, map[int]float64{}, 0.0
		for at := 1.5; at < 7; at += rapid.Float64Range(3, 5).Draw(t, "pause") {
			n := int(at / period)
			lost[n] = rapid.SampledFrom([]float64{0, 0.02, 0.15, 0.43, 1.9}).Draw(t, "lost")
			held[n] = rapid.SampledFrom([]float64{0, 0.1, 0.43, 1.5}).Draw(t, "held")
			lostInAll += lost[n]
		}

		stream := &Stream{}
		stream.clock.epoch, stream.clock.rate = time.Unix(0, 0), rate
		recording := &Recording{stream: stream}
		at := func(seconds float64) time.Time { return time.Unix(0, int64(1e9*seconds)) }
		var due, now float64
		var middles []time.Time
		placed := 0
		for n := range int(11 / period) {
			due += lost[n] + period
			now = max(now+period/4, due+held[n]+0.001*random.ExpFloat64())
			stream.clock.tick(at(now), int64((n+1)*buffer))
			middles = append(middles, at(due-period/2))
			for ; placed < len(middles); placed++ {
				if _, settled := recording.Captured(middles[placed]); !settled {
					break
				}
				frame, _ := stream.clock.frameAt(middles[placed])
				// A stall's place is known only as far as the callbacks before it were punctual.
				miss, near := math.Abs(frame-(float64(placed)+0.5)*float64(buffer))/rate, false
				for stall := range lost {
					near = near || placed < stall && stall-placed <= 5
				}
				if float64(placed)*period > 0.5 && miss > 0.001 && !near {
					t.Fatalf("buffer %d is off by %.1f ms", placed, 1000*miss)
				}
			}
		}
		found := 0.0
		for _, stall := range stream.clock.stalls.within(0, math.MaxInt64) {
			found += float64(stall.Lost) / rate
		}
		if float64(placed)*period < 10.9 || math.Abs(found-lostInAll) > 0.001 {
			t.Fatalf("%.2f s were placed; %.4f s were lost, and %.4f s found", float64(placed)*period, lostInAll, found)
		}
	})
}
