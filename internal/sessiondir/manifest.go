package sessiondir

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"hrtfrig/capture"
	"hrtfrig/internal/sessiondir/record"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/verdict"
)

// FormatVersion is the newest format of a session folder that this package reads. Format 2 adds
// scrambled slots and the way back.
const FormatVersion = 2

// Limits of a manifest, far above any real one.
const (
	maxManifestBytes = 16 << 20
	MaxLoudspeakers  = 512
	// MaxTakes bounds the files of an import, each of which may have a loudspeaker of its own.
	MaxTakes   = 20000
	MaxTaps    = 1 << 16
	maxLatency = 1 << 40 // samples
)

// State says how far a take got.
type State string

// The states. A folder left in Recording by a crash needs Recover.
const (
	Recording State = "recording"
	Recorded  State = "recorded"
	Aborted   State = "aborted"
	Recovered State = "recovered"
)

// Origin says where a take came from.
type Origin string

// The origins.
const (
	Measured  Origin = "measured"
	Simulated Origin = "simulated"
	Imported  Origin = "imported"
)

// Manifest describes a take. Frames count from the first of ears.wav.
type Manifest struct {
	Format  int       `json:"format"`
	State   State     `json:"state"`
	Origin  Origin    `json:"origin"`
	Program string    `json:"program_version"`
	Date    time.Time `json:"date"`
	Rig     string    `json:"rig,omitempty"`
	Subject string    `json:"subject,omitempty"`
	Note    string    `json:"note,omitempty"`
	// Head names the SOFA file that a simulation took the head from.
	Head string `json:"simulated_head,omitempty"`

	Method       string               `json:"method"`
	SampleRate   float64              `json:"sample_rate_hz"`
	Taps         int                  `json:"taps"`
	Loudspeakers []record.Loudspeaker `json:"loudspeakers"`
	// Slots gives each loudspeaker's slot. Without it they play in the order in which they are listed.
	Slots  slots.Order `json:"slots,omitempty"`
	Frames int64       `json:"frames"`
	// Latency D: frame k + D answers to playback sample k.
	Latency int64 `json:"latency_samples"`
	// LatencyFrame is where the latency was measured, which is before the recording began.
	LatencyFrame int64 `json:"latency_frame,omitempty"`
	// Steady is where the sound was heard at its full level. An End of 0 stands for the last frame.
	Steady record.Span `json:"steady_frames"`
	Turn   *Turn       `json:"turn,omitempty"`
	// Tracker is nil unless the folder has a log of poses.
	Tracker *Tracker `json:"tracker,omitempty"`
	// Spare names the channels of spare.wav.
	Spare []string `json:"spare_channels,omitempty"`
	Xruns []int64  `json:"xrun_frames,omitempty"`
	// Stalls are where time went on without samples, in order.
	Stalls []capture.Stall `json:"stalls,omitempty"`
	// Details belong to the method.
	Details json.RawMessage `json:"details,omitempty"`

	Exposure   *record.Exposure   `json:"exposure,omitempty"`
	Check      *record.Check      `json:"check,omitempty"`
	Inspection *record.Inspection `json:"inspection,omitempty"`
	// Findings are those made before and during the take; the Inspection has its own.
	Findings verdict.Findings `json:"findings"`
	// Cause says why the take was broken off.
	Cause string `json:"cause,omitempty"`
	// Files are the raw files, which never change once they are listed here.
	Files map[string]Checksum `json:"files"`
}

// Turn is what the table was asked to do, in its own angles: counter-clockwise seen from above.
type Turn struct {
	// From and To bound the part at full speed.
	From       float64 `json:"from_deg"`
	To         float64 `json:"to_deg"`
	Revolution float64 `json:"revolution_s"`
	// Manual is set if the table reported no angles, so that the log holds only reckoned ones.
	Manual     bool    `json:"manual,omitempty"`
	IndexAngle float64 `json:"index_angle_deg"`
	// Back is set once the way there is whole and on disk, if the way back is to be recorded too.
	Back *WayBack `json:"way_back,omitempty"`
}

// WayBack is the second pass of a turn. It may have been cut short, or never begun.
type WayBack struct {
	// First is a frame at which the table rests between the passes.
	First int64 `json:"first_frame"`
	// From and To bound the part at full speed.
	From       float64 `json:"from_deg"`
	To         float64 `json:"to_deg"`
	Revolution float64 `json:"revolution_s"`
}

// Tracker says how to read the log of poses.
type Tracker struct {
	// Frame is "room" if the poses include the table's turn, and "table" if not.
	Frame   string  `json:"frame"`
	MaxTilt float64 `json:"max_tilt_deg"`
	// Lag has been taken off the log's times already. FoundLag, which the recording shows on top of it, has not.
	Lag      float64 `json:"lag_s"`
	FoundLag float64 `json:"found_lag_s"`
}

// Checksum identifies a file's contents.
type Checksum struct {
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// Partial reports whether the take may cover less than was planned.
func (m *Manifest) Partial() bool { return m.State != Recorded && !m.Secured() }

// Secured reports that the first of two passes is whole, whatever became of the second.
func (m *Manifest) Secured() bool { return m.Turn != nil && m.Turn.Back != nil }

func parseManifest(data []byte) (Manifest, error) {
	var head struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(data, &head); err == nil && head.Format > FormatVersion {
		return Manifest{}, fmt.Errorf("it has format %d, but this hrtfrig reads only up to %d; install a newer hrtfrig",
			head.Format, FormatVersion)
	}
	var m Manifest
	err := json.Unmarshal(data, &m)
	if err == nil {
		err = m.validate()
	}
	if err != nil {
		return Manifest{}, fmt.Errorf("it is damaged (%w); restore it from a copy, or give the folder's files to 'hrtfrig import'", err)
	}
	return m, nil
}

func (m *Manifest) validate() error {
	switch {
	case m.Format < 1:
		return errors.New("it names no format")
	case m.State != Recording && m.State != Recorded && m.State != Aborted && m.State != Recovered:
		return fmt.Errorf("the state %.40q is unknown", m.State)
	case m.Origin != Measured && m.Origin != Simulated && m.Origin != Imported:
		return fmt.Errorf("the origin %.40q is unknown", m.Origin)
	case !(m.SampleRate >= 1e3 && m.SampleRate <= 1e6):
		return fmt.Errorf("the sample rate is %g Hz", m.SampleRate)
	case m.Taps < 1 || m.Taps > MaxTaps:
		return fmt.Errorf("there are %d taps", m.Taps)
	case len(m.Loudspeakers) < 1 || len(m.Loudspeakers) > MaxTakes:
		return fmt.Errorf("there are %d loudspeakers", len(m.Loudspeakers))
	case !m.Slots.Fits(len(m.Loudspeakers)):
		return errors.New("the slots do not give each loudspeaker one of its own")
	case m.Secured() && m.Turn.Back.First < 1:
		return fmt.Errorf("the way back begins at frame %d", m.Turn.Back.First)
	case m.Latency < -maxLatency || m.Latency > maxLatency:
		return fmt.Errorf("the latency is %d samples", m.Latency)
	case m.Frames < 0 || m.Steady.First < 0 || m.Steady.End < 0:
		return errors.New("a number of frames is negative")
	case m.Turn != nil && !(m.Turn.Revolution > 0 && m.Turn.Revolution < 1e6):
		return fmt.Errorf("the turn lasts %g s", m.Turn.Revolution)
	}
	for i, stall := range m.Stalls {
		if stall.Lost <= 0 || stall.Lost > maxLatency || i > 0 && stall.Frame < m.Stalls[i-1].Frame {
			return fmt.Errorf("stall %d is empty or out of order", i+1)
		}
	}
	for name := range m.Files {
		if !filepath.IsLocal(name) || filepath.Base(name) != name || name == "." {
			return fmt.Errorf("the file %.80q lies outside the folder", name)
		}
	}
	return nil
}
