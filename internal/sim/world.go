package sim

import (
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/sim/simhead"
	"hrtfrig/rig"
)

// World is a simulated rig behind a real audio stream, so that real drivers can be tried with a
// room and a person. It serves one stream.
type World struct {
	*Rig
	Person *simhead.Person

	// played is the last buffer of the outputs, which is heard during the next.
	played [][]float32
}

// NewWorld follows a table's true angle by the wall clock; nil for none. For a measured head it
// takes seconds, to spare the stream any wait.
func NewWorld(p *rig.Profile, o Occupant, table func(time.Time) float64) (*World, error) {
	r, err := NewRig(p, Options{Occupant: o, Realtime: true})
	if err != nil {
		return nil, err
	}
	w := &World{Rig: r, Person: simhead.New(p, time.Now, table)}
	if o == Person {
		r.FollowTable(table)
		r.FollowHead(w.Person.Pose)
	}
	var elevations []float64
	for _, path := range r.air.paths {
		elevations = append(elevations, path.source.Elevation)
	}
	r.Head.Prepare(elevations)
	inputs, outputs := p.Channels()
	r.in, r.out, w.played = r.buffers(inputs), r.buffers(outputs), make([][]float32, outputs)
	return w, nil
}

// Exchange is one callback: it takes a buffer of the profile's outputs and fills one of its inputs.
// Buffers must be of one length, a multiple of Block. The round trip is one of them and simulation.latency.
func (w *World) Exchange(inputs, outputs [][]float32) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.hear(inputs)
	w.keep(outputs)
}

// Block is the frames that the simulator works on at a time, about 10 ms.
func (r *Rig) Block() int { return r.block }

func (w *World) hear(inputs [][]float32) {
	frames := len(inputs[0])
	w.keepTime(frames)
	for first := 0; first < frames; first += w.block {
		for c, channel := range w.out {
			clear(channel)
			copy(channel, w.played[c][min(first, len(w.played[c])):])
		}
		w.playOutputs()
		w.beginEvents()
		w.fillInputs()
		w.frames += int64(w.block)
		for c, channel := range w.in {
			copy(inputs[c][first:], channel)
		}
	}
}

func (w *World) keep(outputs [][]float32) {
	for c := range w.played {
		w.played[c] = append(w.played[c][:0], outputs[c]...)
	}
}

// keepTime ties the frames to the wall clock. Callbacks are never early, so the clock follows an
// early one at once and a late one slowly, unless it is so late that sound was lost.
func (w *World) keepTime(frames int) {
	const (
		lostAfter = 3 // buffers
		// patience is a time, as the table is heard at the wrong angle for so long, whatever the buffer.
		patience = 700 * time.Millisecond
	)
	buffer := time.Duration(float64(frames) / w.rate * float64(time.Second))
	if w.frames == 0 {
		w.frames = int64(w.block) // each block is played before its inputs are filled, not after
		w.epoch = w.epoch.Add(time.Since(w.timeOf(w.frames + int64(frames))))
	}
	late := time.Since(w.timeOf(w.frames + int64(frames)))
	for ; late > lostAfter*buffer; late -= buffer {
		for range frames / w.block {
			w.stall()
		}
	}
	w.epoch = w.epoch.Add(min(late, late/max(1, patience/buffer)))
}

// Wrap gives a device whose inputs are the world's, whatever the real ones hold. Its outputs still play.
func (w *World) Wrap(device capture.Device) capture.Device { return wrapped{device, w} }

type wrapped struct {
	capture.Device
	world *World
}

func (d wrapped) Start(format capture.Format, callback capture.Callback) error {
	block := d.world.block
	if format.BufferFrames == 0 || format.BufferFrames%block != 0 {
		format.BufferFrames = 2 * block
	}
	return d.Device.Start(format, func(in, out [][]float32, xrun bool) {
		d.world.mu.Lock()
		defer d.world.mu.Unlock()
		d.world.hear(in)
		callback(in, out, xrun)
		d.world.keep(out)
	})
}
