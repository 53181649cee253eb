package tables

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"hrtfrig/rig"
)

// ErrBusy means that another process has the rig.
var ErrBusy = errors.New("another hrtfrig is using this rig")

// Lock reserves the profile's rig for this process, until unlock is called or the process ends.
// A rig is known by the link to its table, or failing that by its audio device. A wholly simulated
// one needs no lock.
func Lock(p *rig.Profile) (unlock func(), err error) { return lockFile(rigName(p), ".lock") }

// lockLink reserves the link to the table. It is apart from the rig's lock, so that the table can be
// stopped while a calibration, which does not use it, has the rig. It clears stops, the rig's stopFile,
// of what an earlier owner said.
func lockLink(p *rig.Profile, stops string) (unlock func(), err error) {
	unlock, err = lockFile(rigName(p), ".link")
	if err != nil {
		return nil, err
	}
	if err := say(stops, ""); err != nil {
		unlock()
		return nil, fmt.Errorf("locking the rig: %w", err)
	}
	return unlock, nil
}

func lockFile(name, extension string) (unlock func(), err error) {
	if name == "" {
		return func() {}, nil
	}
	path, err := sharedFile(name, extension)
	if err != nil {
		return nil, err
	}
	lock := flock.New(path, flock.SetFlag(os.O_RDWR))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("locking the rig: %w", err)
	case !locked:
		return nil, fmt.Errorf("%w (%s); let it finish, or stop its table with 'hrtfrig turntable stop'", ErrBusy, name)
	}
	return func() { _ = lock.Unlock() }, nil // the lock ends with the process anyway
}

func rigName(p *rig.Profile) string {
	link := endpoint(p.Table)
	if device, err := filepath.EvalSymlinks(link); err == nil && p.Table.Serial() {
		return device
	}
	if link == "" && !p.Simulated() {
		return fmt.Sprintf("audio device %q", p.Audio.Device)
	}
	return link
}

// sharedFile makes sure of a file that every account can write, and returns its path. It is never
// removed, since a process may be about to lock it.
func sharedFile(rigName, extension string) (string, error) {
	path := filepath.Join(os.TempDir(), "hrtfrig-"+fileName(rigName, extension))
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return path, nil
	}
	if err == nil {
		err = errors.Join(file.Chmod(0o666), file.Close()) // despite the umask
	}
	if err != nil {
		return "", fmt.Errorf("locking the rig: %w; set TMPDIR to a writable folder", err)
	}
	return path, nil
}
