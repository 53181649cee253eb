package capture

import (
	"context"

	"hrtfrig/playback"
)

// Inputs is a stretch of every input in use. Loopback and Index are nil where the rig has none.
type Inputs struct {
	Ears     [2][]float32 // left, right
	Loopback []float32    // the loopback output carries loudspeaker 0's programme, without trim or delay
	Index    []float32    // the table's index pulse
	Xruns    int          // callbacks that the driver flagged
}

// Exchanger plays a programme and hands back what the inputs heard.
type Exchanger interface {
	// Exchange plays the first frames samples of source, without fades, and returns as many frames
	// of input. Input frame k arrived in the callback that played sample k, so the answer to
	// sample k lies the stream's latency later. That latency is the same for all exchanges.
	Exchange(ctx context.Context, source playback.Source, frames int) (Inputs, error)
}
