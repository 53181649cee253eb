package capture

import (
	"testing"
	"time"

	"hrtfrig/playback"
)

// steady plays half of the amplitude that it declares.
type steady struct{}

func (steady) Loudness() playback.Loudness {
	return playback.Loudness{Peak: 0.02, RMS: 0.02, Sources: 2}
}

func (steady) Render(out []float32, _ int, _ int64) {
	for i := range out {
		out[i] = 0.01
	}
}

func TestWhatWasPlayedIsCounted(t *testing.T) {
	stream, _ := openCable(t)
	if _, err := stream.Exchange(t.Context(), steady{}, 2*testRate); err != nil {
		t.Fatal(err)
	}
	if _, err := stream.Play(t.Context(), steady{}, playback.Cue{}); err != nil {
		t.Fatal(err)
	}
	_ = stream.Sleep(t.Context(), time.Minute)
	stream.Mute()
	_ = stream.Sleep(t.Context(), time.Minute)
	played := stream.Played()
	if len(played) != 2 {
		t.Fatalf("%+v", played)
	}
	for i, want := range []time.Duration{2 * time.Second, time.Minute} {
		const slack = 25 * time.Millisecond // the first buffer, and the fade
		// The loopback output, which nobody hears, would add a half.
		if p := played[i]; (p.Duration-want).Abs() > slack || (p.AtFullLevel-want/4).Abs() > slack/4 {
			t.Errorf("programme %d of %v: %+v", i, want, p)
		}
	}
}
