// Package sessiondir keeps a session on disk: raw files that are written once, a manifest that
// describes them, and results that can be computed from them again. docs/formats.md has the format.
package sessiondir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"hrtfrig/capture"
	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/version"
	"hrtfrig/verdict"
)

// The files of a session folder.
const (
	ManifestFile    = "manifest.json"
	EarsFile        = "ears.wav"
	SpareFile       = "spare.wav"
	ExcitationFile  = "excitation.wav"
	AnglesFile      = "angles.csv"
	PosesFile       = "poses.csv"
	ProfileFile     = "profile.yaml"
	CalibrationFile = "calibration.json"
	ReferenceFile   = "reference.wav"
	ResponsesFile   = "responses.wav"
	CentresFile     = "centres.wav"
	LogFile         = "session.log"
	ResultFile      = "result.json"
	SOFAFile        = "hrir.sofa"
	ReportFile      = "report.html"

	lockFile = ".lock"
	// reserveFile holds back the space that the manifest and the log need when the disk fills.
	reserveFile  = ".reserve"
	reserveBytes = 1 << 20
)

// File is a raw file that is being written.
type File interface {
	io.WriteSeeker
	Sync() error
	Close() error
}

// Folder is one session.
type Folder struct {
	Path     string
	Manifest Manifest
	// Wrap, if set, stands between a streamed file and the disk, to simulate the disk's faults.
	Wrap func(File) File

	lock *flock.Flock
	// end limits the sound of a FirstPass, in frames; 0 for no limit.
	end int64
}

// FirstPass is a view, for reading, of a take that is Secured, as if it had ended when the table
// turned round. It may be used while the way back is recorded.
func (f *Folder) FirstPass() *Folder {
	m, turn := f.Manifest, *f.Manifest.Turn
	end := turn.Back.First
	m.Turn, m.Frames, m.Steady.End, m.Files, m.Inspection = &turn, end, end, nil, nil
	m.Findings = slices.Clone(m.Findings)
	m.Xruns = slices.DeleteFunc(slices.Clone(m.Xruns), func(frame int64) bool { return frame >= end })
	m.Stalls = slices.DeleteFunc(slices.Clone(m.Stalls), func(s capture.Stall) bool { return s.Frame >= end })
	return &Folder{Path: f.Path, Manifest: m, end: end}
}

// CheckFree says, without changing anything, whether Create could make a session at path.
func CheckFree(path string) error {
	if path == "" {
		return errors.New("no session folder is named; give one with --out")
	}
	entries, err := os.ReadDir(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return CheckWritable(path)
	case err != nil:
		return fmt.Errorf("%s cannot be a session folder: %w; choose another --out", path, err)
	case len(entries) > 0:
		return taken(path)
	}
	return CheckWritable(path)
}

func taken(path string) error {
	return fmt.Errorf("%s already exists and is not empty, and a session is never overwritten; choose another --out", path)
}

// existingParent is the nearest of path and the folders above it that exists.
func existingParent(path string) string {
	for path = filepath.Clean(path); ; path = filepath.Dir(path) {
		if _, err := os.Stat(path); err == nil || filepath.Dir(path) == path {
			return path
		}
	}
}

// CheckWritable says whether files could be made at path, which need not exist yet.
func CheckWritable(path string) error {
	path = existingParent(path)
	probe, err := os.CreateTemp(path, ".hrtfrig-*")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w; choose another --out", path, errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Create makes a session at path, which must be absent or empty, and holds it until Close.
func Create(path string, m Manifest) (*Folder, error) {
	if err := CheckFree(path); err != nil {
		return nil, err
	}
	m.Format, m.State, m.Program = FormatVersion, Recording, version.String()
	if m.Slots == nil {
		m.Format = 1 // only scrambled takes have a way back, so older programs can read this one
	}
	if err := m.validate(); err != nil {
		return nil, fmt.Errorf("no session can describe this take: %w", err)
	}
	if err := os.MkdirAll(path, 0o755); err != nil {
		return nil, fmt.Errorf("making the session folder: %w", err)
	}
	f := &Folder{Path: path, Manifest: m}
	// Of two processes that both found the folder free, only one can create the reserve.
	reserve, err := os.OpenFile(f.File(reserveFile), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return nil, taken(path)
	}
	if err == nil {
		_, err = reserve.Write(make([]byte, reserveBytes))
		err = errors.Join(err, reserve.Close())
	}
	if err == nil {
		err = f.Hold()
	}
	if err == nil {
		err = f.Save()
	}
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("making the session folder: %w", err)
	}
	atomicfile.SyncFolder(filepath.Dir(filepath.Clean(path)))
	return f, nil
}

// Open reads the manifest of a stored session, and changes nothing.
func Open(path string) (*Folder, error) {
	f := &Folder{Path: path}
	if info, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("cannot open the session: %w", err)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; name the session's folder", path)
	}
	if !f.Has(ManifestFile) {
		return nil, fmt.Errorf("%s is no session, since it has no %s; 'hrtfrig measure' and 'hrtfrig import' make sessions", path, ManifestFile)
	}
	data, err := textfile.Read(f.File(ManifestFile), maxManifestBytes)
	if err != nil {
		return nil, err
	}
	f.Manifest, err = parseManifest(data)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w", f.File(ManifestFile), err)
	}
	return f, nil
}

// Hold keeps other processes from changing the session until Close.
func (f *Folder) Hold() error {
	lock := flock.New(f.File(lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return fmt.Errorf("locking %s: %w", f.Path, err)
	case !locked:
		return fmt.Errorf("another hrtfrig is still writing %s; let it finish", f.Path)
	}
	f.lock = lock
	return nil
}

// Close lets go of a session that is held. It is safe to repeat.
func (f *Folder) Close() {
	if f.lock == nil {
		return
	}
	// Neither file holds data, so it does no harm if they stay.
	_ = os.Remove(f.File(reserveFile))
	_ = f.lock.Unlock()
	_ = os.Remove(f.File(lockFile))
	f.lock = nil
}

// File is the path of a file in the folder.
func (f *Folder) File(name string) string { return filepath.Join(f.Path, name) }

// Has reports whether the folder holds a file.
func (f *Folder) Has(name string) bool {
	_, err := os.Lstat(f.File(name))
	return !errors.Is(err, fs.ErrNotExist)
}

// Save writes the manifest.
func (f *Folder) Save() error {
	if f.Manifest.Findings == nil {
		f.Manifest.Findings = verdict.Findings{}
	}
	return WriteJSON(f, ManifestFile, f.Manifest)
}

// WriteJSON stores a value in the folder, replacing the file in one step.
func WriteJSON[T any](f *Folder, name string, value T) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return atomicfile.Write(f.File(name), append(data, '\n'))
}

// create opens a new raw file.
func (f *Folder) create(name string) (File, error) {
	file, err := os.OpenFile(f.File(name), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o644)
	if err != nil {
		return nil, err
	}
	if f.Wrap != nil {
		return f.Wrap(file), nil
	}
	return file, nil
}

// ErrNoTurn means that a take holds no sound from a turning table.
var ErrNoTurn = errors.New("the take ended before the turn began, so there is nothing to identify; measure again")
