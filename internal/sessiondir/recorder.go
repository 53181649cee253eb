package sessiondir

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/wavfile"
)

// The names in Manifest.Spare.
const (
	LoopbackChannel = "loopback"
	IndexChannel    = "index"
)

// syncInterval bounds what a power loss can take.
const syncInterval = time.Second

// Recorder streams a take into the folder. It is the capture.Sink, and writes its Logs along with
// the sound, so that whoever adds a row never waits for the disk.
type Recorder struct {
	folder      *Folder
	part        int
	ears, spare *wavfile.Writer
	files       []File
	logs        []*Log
	interleaved []float32
	synced      time.Time
	frames      int64

	// checkpoint is the frame that Checkpoint waits for, or 0; reached is set once it is on disk.
	checkpoint atomic.Int64
	reached    atomic.Bool
}

// PartName is the name of a raw file in a part of a take that was resumed, counting from 1:
// "ears.wav", "ears-2.wav", ….
func PartName(name string, part int) string {
	if part <= 1 {
		return name
	}
	base, extension, _ := strings.Cut(name, ".")
	return fmt.Sprintf("%s-%d.%s", base, part, extension)
}

// Record creates the sound files of a part, counting from 1: the ears, and those in Manifest.Spare.
func (f *Folder) Record(part int) (*Recorder, error) {
	r := &Recorder{folder: f, part: part}
	var err error
	r.ears, err = r.newSound(EarsFile, 2)
	if err == nil && len(f.Manifest.Spare) > 0 {
		r.spare, err = r.newSound(SpareFile, len(f.Manifest.Spare))
	}
	if err != nil {
		return nil, errors.Join(diskError(err), r.Close())
	}
	return r, nil
}

func (r *Recorder) newFile(name string) (File, error) {
	file, err := r.folder.create(PartName(name, r.part))
	if err == nil {
		r.files = append(r.files, file)
		atomicfile.SyncFolder(r.folder.Path)
	}
	return file, err
}

func (r *Recorder) newSound(name string, channels int) (*wavfile.Writer, error) {
	file, err := r.newFile(name)
	if err != nil {
		return nil, err
	}
	return wavfile.NewWriter(file, r.folder.Manifest.SampleRate, channels)
}

// NewLog creates a CSV file. Call it before the first Write.
func (r *Recorder) NewLog(name string, columns ...string) (*Log, error) {
	file, err := r.newFile(name)
	if err != nil {
		return nil, diskError(err)
	}
	log := &Log{file: file, pending: []byte(strings.Join(columns, ",") + "\n")}
	r.logs = append(r.logs, log)
	return log, nil
}

// Write implements capture.Sink.
func (r *Recorder) Write(block capture.Inputs) error {
	// The logs go first, so that on a full disk they reach as far as the sound.
	var err error
	checkpoint := r.checkpoint.Load()
	if !r.reached.Load() {
		err = r.flushLogs()
	}
	if err == nil {
		err = r.ears.Write(r.interleave(block.Ears[0], block.Ears[1]))
	}
	if err == nil && r.spare != nil {
		err = r.spare.Write(r.interleave(block.Loopback, block.Index))
	}
	r.frames += int64(len(block.Ears[0]))
	due := checkpoint > 0 && r.frames >= checkpoint && !r.reached.Load()
	if err == nil && (due || time.Since(r.synced) >= syncInterval) {
		r.synced = time.Now()
		err = r.sync()
	}
	if err == nil && due {
		r.reached.Store(true)
	}
	return diskError(err)
}

// Checkpoint asks for the sound up to a frame, and all rows so far, to be put safely on disk. Once
// that is reached, new rows are kept in memory until release, so that a reader never meets half a row.
func (r *Recorder) Checkpoint(frame int64) (reached func() bool, release func()) {
	r.checkpoint.Store(frame)
	return r.reached.Load, func() {
		r.checkpoint.Store(0)
		r.reached.Store(false)
	}
}

// interleave takes two channels, of which one may be nil. What is no number becomes silence, which
// the judge finds and a reader accepts.
func (r *Recorder) interleave(a, b []float32) []float32 {
	r.interleaved = r.interleaved[:0]
	if a == nil || b == nil {
		r.interleaved = append(append(r.interleaved, a...), b...)
	} else {
		for k := range a {
			r.interleaved = append(r.interleaved, a[k], b[k])
		}
	}
	for i, v := range r.interleaved {
		if !finite(v) {
			r.interleaved[i] = 0
		}
	}
	return r.interleaved
}

func finite[T float32 | float64](v T) bool { return math.Abs(float64(v)) <= math.MaxFloat64 }

func (r *Recorder) flushLogs() error {
	for _, log := range r.logs {
		if err := log.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Recorder) sync() error {
	for _, file := range r.files {
		if err := file.Sync(); err != nil {
			return err
		}
	}
	return nil
}

// Close completes the files. If it cannot, Seal does. It is safe to repeat.
func (r *Recorder) Close() error {
	err := r.flushLogs()
	for _, sound := range []*wavfile.Writer{r.ears, r.spare} {
		if sound != nil {
			err = errors.Join(err, sound.Close())
		}
	}
	err = errors.Join(err, r.sync())
	for _, file := range r.files {
		err = errors.Join(err, file.Close())
	}
	r.ears, r.spare, r.logs, r.files = nil, nil, nil, nil
	return diskError(err)
}

func diskError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EFBIG), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("the disk is full, so free some space: %w", err)
	}
	return fmt.Errorf("the recording cannot be written, so check the disk: %w", err)
}

// Log is a CSV file of numbers that grows during a take.
type Log struct {
	file    File
	mu      sync.Mutex
	pending []byte
}

// Add queues a row, unless it holds what is no number. It may be called from any goroutine but the audio callback's.
func (l *Log) Add(values ...float64) {
	if slices.ContainsFunc(values, func(v float64) bool { return !finite(v) }) {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pending = appendRow(l.pending, values...)
}

func appendRow(text []byte, values ...float64) []byte {
	for i, v := range values {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendFloat(text, v, 'f', 6, 64)
	}
	return append(text, '\n')
}

func (l *Log) flush() error {
	l.mu.Lock()
	rows := l.pending
	l.pending = nil
	l.mu.Unlock()
	if len(rows) == 0 {
		return nil
	}
	_, err := l.file.Write(rows)
	return err
}

var _ capture.Sink = (*Recorder)(nil)
