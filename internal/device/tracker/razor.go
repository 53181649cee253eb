package tracker

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"time"

	"go.bug.st/serial"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/rig"
)

const (
	// razorOpening asks for angles as text, streamed, without error lines. That is also how the
	// board starts, so it does no harm if one that reboots on opening misses it.
	razorOpening = "#ot#o1#oe0"
	longestLine  = 256
)

func openRazor(t rig.Tracker, now func() time.Time) (Source, error) {
	r, err := newReceiver(t, now, decodeRazor)
	if err != nil {
		return nil, err
	}
	port, err := serial.Open(t.Port, &serial.Mode{BaudRate: t.Baud})
	if err != nil {
		return nil, fmt.Errorf("cannot open the tracker's port %s: %w; 'hrtfrig devices' lists the serial ports", t.Port, err)
	}
	if _, err := port.Write([]byte(razorOpening)); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot write to the tracker on %s: %w; check its cable", t.Port, err), port.Close())
	}
	lines := bufio.NewReaderSize(port, longestLine)
	r.start("razor on "+t.Port, func() ([]byte, error) {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			return line, nil // noise at the wrong baud rate, to be counted
		}
		return line, err
	}, port.Close)
	return r, nil
}

// decodeRazor reads a line such as "#YPR=12.50,-3.25,0.80", with its end.
func decodeRazor(line []byte) ([][]float64, bool) {
	if bytes.HasPrefix(line, []byte("#SYNCH")) {
		return nil, true
	}
	text, isPose := bytes.CutPrefix(line, []byte("#YPR="))
	if !isPose || !bytes.HasSuffix(text, []byte("\n")) {
		return nil, false
	}
	var values []float64
	for field := range bytes.SplitSeq(text, []byte(",")) {
		v, err := strconv.ParseFloat(string(bytes.TrimSpace(field)), 64)
		if err != nil {
			return nil, false
		}
		values = append(values, v)
	}
	if len(values) != 3 || !pose.Plausible(values) {
		return nil, false
	}
	return [][]float64{values}, true
}
