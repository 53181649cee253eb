package tables

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"hrtfrig/internal/file/atomicfile"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/rig"
	"hrtfrig/turntable"
)

const (
	positionFormat = 1
	// largestPosition is in bytes; a record has about 200.
	largestPosition = 1 << 16
)

// positionFile keeps a table's position between runs.
type positionFile struct {
	path, table string
	err         error // why there is no path
}

type storedPosition struct {
	Format int    `json:"format"`
	Table  string `json:"table"`
	turntable.Position
}

func fileName(identity, extension string) string {
	return fmt.Sprintf("%.8x%s", sha256.Sum256([]byte(identity)), extension)
}

// memoryOf is tied to the link and not to the profile, as several profiles may share one table.
func memoryOf(p *rig.Profile) turntable.Memory {
	link := endpoint(p.Table)
	if link == "" {
		return nil
	}
	t := p.Table
	file := positionFile{path: string(t.PositionFile), table: fmt.Sprintf("%s %s %d/%d", t.Driver, link, t.Device, t.Axis)}
	if file.path != "" {
		return file
	}
	identity := file.table
	if strings.HasPrefix(link, "/dev/pts/") { // such names pass from one device to another
		profile, _ := filepath.Abs(p.File)
		identity += " " + profile
	}
	folder := os.Getenv("XDG_STATE_HOME")
	if folder == "" {
		folder, file.err = os.UserConfigDir()
	}
	file.path = filepath.Join(folder, "hrtfrig", "tables", fileName(identity, ".json"))
	return file
}

func (f positionFile) Recall() (turntable.Position, bool, error) {
	if f.err != nil {
		return turntable.Position{}, false, nil // Remember says so before anything moves
	}
	text, err := textfile.Read(f.path, largestPosition)
	if errors.Is(err, fs.ErrNotExist) {
		return turntable.Position{}, false, nil
	}
	var stored storedPosition
	if err == nil {
		err = json.Unmarshal(text, &stored)
	}
	switch {
	case err != nil:
		err = fmt.Errorf("its record in %s is unreadable (%w)", f.path, err)
	case stored.Format != positionFormat:
		err = fmt.Errorf("its record in %s has format %d, and this hrtfrig reads format %d", f.path, stored.Format, positionFormat)
	}
	return stored.Position, err == nil, err
}

func (f positionFile) Remember(position turntable.Position) error {
	text, err := json.MarshalIndent(storedPosition{positionFormat, f.table, position}, "", "  ")
	err = errors.Join(err, f.err)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(f.path), 0o755)
	}
	if err == nil {
		err = atomicfile.Write(f.path, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("%w; make room, or name a writable file as table.position_file", err)
	}
	return nil
}
