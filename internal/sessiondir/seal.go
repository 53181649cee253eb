package sessiondir

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/file/wavfile"
)

// isRaw tells the files that a take consists of from results, logs and strays.
func isRaw(name string) bool {
	switch ext := filepath.Ext(name); {
	case strings.HasPrefix(name, "."):
		return false
	case name == ProfileFile, name == CalibrationFile:
		return true
	default:
		return ext == ".wav" || ext == ".csv"
	}
}

// Seal ends the recording: it completes raw files that were left open, lists them with their
// checksums, makes them read-only and saves the manifest. It works on a full disk.
func (f *Folder) Seal(state State) error {
	_ = os.Remove(f.File(reserveFile)) // absent if the folder was sealed before
	entries, err := os.ReadDir(f.Path)
	if err != nil {
		return fmt.Errorf("completing the session: %w", err)
	}
	if f.Manifest.Files == nil {
		f.Manifest.Files = map[string]Checksum{}
	}
	for _, entry := range entries {
		_, sealed := f.Manifest.Files[entry.Name()]
		if isRaw(entry.Name()) && entry.Type().IsRegular() && !sealed {
			err = errors.Join(err, f.sealFile(entry.Name()))
		}
	}
	if err == nil {
		f.Manifest.State = state
	}
	if err := errors.Join(err, f.Save()); err != nil {
		return fmt.Errorf("completing the session: %w; cure that and run 'hrtfrig recover %s'", err, f.Path)
	}
	return nil
}

func (f *Folder) sealFile(name string) error {
	path := f.File(name)
	// A crash may have come between making the file read-only and saving the manifest. Some file
	// systems have no modes; the checksum guards their files.
	_ = os.Chmod(path, 0o644)
	switch filepath.Ext(name) {
	case ".wav":
		frames, err := wavfile.Repair(path)
		if info, statErr := os.Stat(path); err != nil && (statErr != nil || info.Size() > longestBareHeader) {
			return err
		}
		if name == EarsFile {
			f.Manifest.Frames = frames
		}
	case ".csv":
		if err := dropUnfinishedRow(path); err != nil {
			return err
		}
	}
	sum, err := checksum(context.Background(), path)
	if err != nil {
		return err
	}
	f.Manifest.Files[name] = sum
	_ = os.Chmod(path, 0o444)
	return nil
}

// longestBareHeader is the size in bytes up to which a WAV file that cannot be read holds no sound.
const longestBareHeader = 128

// dropUnfinishedRow cuts off what follows the last newline: half a number would read as a wrong one.
func dropUnfinishedRow(path string) error {
	data, err := textfile.Read(path, textfile.MaxTableBytes)
	if err != nil {
		return err
	}
	if whole := bytes.LastIndexByte(data, '\n') + 1; whole < len(data) {
		return os.Truncate(path, int64(whole))
	}
	return nil
}

// Verify checks that every raw file is as it was sealed.
func (f *Folder) Verify(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(f.Manifest.Files)) {
		sum, err := checksum(ctx, f.File(name))
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return fmt.Errorf("the session is incomplete: %w; copy the whole folder", err)
		case sum != f.Manifest.Files[name]:
			return fmt.Errorf("%s has changed since it was recorded (its checksum differs); restore it from a copy, "+
				"or if the change is meant, give the files to 'hrtfrig import'",
				f.File(name))
		}
	}
	return nil
}

func checksum(ctx context.Context, path string) (Checksum, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Checksum{}, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return Checksum{}, err
	}
	defer file.Close() //nolint:errcheck // only read
	hash, buffer := sha256.New(), make([]byte, 256<<10)
	var size int64
	for ctx.Err() == nil {
		n, err := file.Read(buffer)
		hash.Write(buffer[:n])
		size += int64(n)
		if errors.Is(err, io.EOF) {
			return Checksum{size, hex.EncodeToString(hash.Sum(nil))}, nil
		} else if err != nil {
			return Checksum{}, err
		}
	}
	return Checksum{}, ctx.Err()
}
