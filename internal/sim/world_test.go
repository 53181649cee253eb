package sim

import (
	"testing"
	"time"

	"hrtfrig/internal/dsp"
)

func TestAWorldSoundsAsItsRigDoesOneBufferLater(t *testing.T) {
	const buffer, buffers = 1024, 12
	p, signal := profileWith(t, "room: booth"), noise(buffer*buffers, 0.1)
	want := exchange(t, newRig(t, p, Person), signal, 0.4)
	w, err := NewWorld(p, Person, nil)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	for i := range buffers {
		inputs := [][]float32{make([]float32, buffer), make([]float32, buffer)}
		w.epoch = time.Now() // no callback is late
		w.Exchange(inputs, [][]float32{dsp.Converted[float32](signal[i*buffer:][:buffer])})
		got = append(got, dsp.Converted[float64](inputs[1])...)
	}
	if dB := misfit(got[buffer-w.Block():], want[1]); dB > -100 {
		t.Errorf("it is off by %.0f dB", dB)
	}

	before := w.frames
	w.epoch = time.Now().Add(-time.Second - w.timeOf(w.frames).Sub(w.epoch))
	w.Exchange(w.buffers(2), w.buffers(1))
	if seconds := float64(w.frames-before) / w.rate; seconds < 0.95 {
		t.Errorf("after a stall of 1 s only %g s have passed", seconds)
	}
}
