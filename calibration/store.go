package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/rig"
)

// FileName is the name of a calibration within its folder.
const FileName = "calibration.json"

// History holds a rig's calibrations, each in a numbered folder that is never written again.
// Numbers order them, not dates, so a wrong clock cannot bring back an older one.
type History struct {
	Folder    string
	simulated bool
}

// Store finds the history of a profile's real or simulated rig. It touches no file yet.
func Store(p *rig.Profile, simulated bool) History {
	folder := string(p.Calibration.Folder)
	switch {
	case folder != "":
	case p.File != "":
		folder = strings.TrimSuffix(p.File, filepath.Ext(p.File)) + ".calibrations"
	default:
		folder = "default.calibrations"
	}
	simulated = simulated || p.Simulated()
	if simulated {
		folder = filepath.Join(folder, "simulated")
	}
	return History{folder, simulated}
}

// entry is a numbered folder.
type entry struct {
	number int
	file   string
}

// entries lists the numbered folders, newest first.
func (h History) entries() ([]entry, error) {
	names, err := os.ReadDir(h.Folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("listing the calibrations: %w", err)
	}
	var entries []entry
	for _, name := range slices.Backward(names) {
		digits, _, found := strings.Cut(name.Name(), "_")
		if number, err := strconv.Atoi(digits); found && err == nil && !name.Type().IsRegular() {
			entries = append(entries, entry{number, filepath.Join(h.Folder, name.Name(), FileName)})
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.number, a.number) })
	return entries, nil
}

// Files lists the stored calibrations, newest first.
func (h History) Files() ([]string, error) {
	entries, err := h.entries()
	var files []string
	for _, e := range entries {
		// A folder without its file was interrupted before it held a calibration.
		if _, err := os.Lstat(e.file); !errors.Is(err, fs.ErrNotExist) {
			files = append(files, e.file)
		}
	}
	return files, err
}

// Latest loads the newest calibration, even if that one failed or is damaged: an older one says
// nothing about the rig as it is now. The error wraps fs.ErrNotExist if there is none.
func (h History) Latest() (*Calibration, error) {
	files, err := h.Files()
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, noCalibration(h.Folder)
	}
	c, err := Load(files[0])
	if err == nil && c.Setup.Simulated != h.simulated {
		return nil, fmt.Errorf("%s is of a %s rig and does not belong among those of a %s one; move it away",
			files[0], realOrSimulated(c.Setup.Simulated), realOrSimulated(h.simulated))
	}
	return c, err
}

// Add stores a calibration in a new folder, and returns that folder.
func (h History) Add(c *Calibration) (folder string, err error) {
	if c.Setup.Simulated != h.simulated {
		return "", fmt.Errorf("the calibration of a %s rig does not belong in %s", realOrSimulated(c.Setup.Simulated), h.Folder)
	}
	if err := os.MkdirAll(h.Folder, 0o755); err != nil {
		return "", fmt.Errorf("storing the calibration: %w; set calibration.folder to a place that can be written", err)
	}
	entries, err := h.entries()
	if err != nil {
		return "", err
	}
	number := 1
	if len(entries) > 0 {
		number = entries[0].number + 1
	}
	for ; ; number++ {
		folder = filepath.Join(h.Folder, fmt.Sprintf("%04d_%s", number, c.Date.UTC().Format("2006-01-02")))
		err = os.Mkdir(folder, 0o755)
		if !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	if err != nil {
		return "", fmt.Errorf("storing the calibration: %w", err)
	}
	atomicfile.SyncFolder(h.Folder)
	return folder, c.Save(filepath.Join(folder, FileName))
}

// noCalibration names a folder that holds none.
type noCalibration string

func (folder noCalibration) Error() string {
	return fmt.Sprintf("no calibration is stored in %s; run 'hrtfrig calibrate' first", string(folder))
}

func (noCalibration) Unwrap() error { return fs.ErrNotExist }
