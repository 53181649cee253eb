package sessiondir

import (
	"strings"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/logfile"
)

// WritePoses stores a whole log.
func (f *Folder) WritePoses(readings []pose.Reading) error {
	text := []byte(strings.Join(logfile.PoseColumns, ",") + "\n")
	for _, r := range readings {
		a := r.Rotation.Angles()
		text = appendRow(text, r.Time, a.Yaw, a.Pitch, a.Roll)
	}
	return atomicfile.Write(f.File(PosesFile), text)
}

// Poses reads the log.
func (f *Folder) Poses() (*pose.Track, error) {
	readings, err := logfile.ReadPoses(f.File(PosesFile), logfile.PoseOptions{})
	if err != nil {
		return nil, err
	}
	return pose.NewTrack(readings), nil
}
