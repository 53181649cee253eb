// Package atomicfile writes files so that a crash never leaves half of one under its final name.
package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Write stores data at path, replacing what is there.
func Write(path string, data []byte) error {
	return Produce(path, func(temporary string) error { return os.WriteFile(temporary, data, 0o644) })
}

// Produce has fill write an (existing, empty) temporary file beside path, then syncs and renames it.
func Produce(path string, fill func(temporary string) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("writing %s: %w", path, err)
		}
	}()
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*.part")
	if err != nil {
		return err
	}
	temporary := file.Name()
	defer func() { _ = os.Remove(temporary) }() // already gone after the rename
	if err := errors.Join(file.Close(), os.Chmod(temporary, 0o644)); err != nil {
		return err
	}
	if err := fill(temporary); err != nil {
		return err
	}
	if err := flush(temporary, os.O_RDWR); err != nil {
		return err
	}
	if err := os.Rename(temporary, path); err != nil {
		return err
	}
	SyncFolder(filepath.Dir(path))
	return nil
}

// SyncFolder makes new names in a folder survive a power loss, on systems that can sync one.
func SyncFolder(path string) { _ = flush(path, os.O_RDONLY) }

func flush(path string, mode int) error {
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}
