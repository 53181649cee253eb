package takelist

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/textfile"
)

func text(name string, aliases ...string) textfile.Column {
	return textfile.Column{Name: name, Fallbacks: aliases, Text: true, Optional: true}
}

var columns = []textfile.Column{
	{Name: "azimuth", Aliases: []string{"az", "azi", "azim"}, Quantity: quantity.Angle},
	{Name: "elevation", Aliases: []string{"el", "ele", "elev"}, Quantity: quantity.Angle},
	{Name: "distance", Aliases: []string{"dist", "radius", "r"}, Quantity: quantity.Length, Optional: true},
	text("file", "filename", "filepath", "path", "wav", "recording", "take", "name"),
	text("left", "file_left", "left_file", "left_ear"),
	text("right", "file_right", "right_file", "right_ear"),
	text("ear", "side", "channel"),
	text("reference", "reference_file", "ref", "ref_file", "centre", "center", "centre_file", "center_file"),
}

func readTable(path string) ([]Entry, error) {
	if strings.EqualFold(filepath.Ext(path), ".wav") {
		return nil, fmt.Errorf("%s is one recording; give a table of them, or a pattern such as 'az{azimuth}_el{elevation}.wav'", path)
	}
	table, err := textfile.ReadTable(path, columns...)
	if err != nil {
		return nil, err
	}
	names, rights := table.Texts("file"), table.Texts("right")
	if table.Texts("left") != nil && rights != nil {
		names = table.Texts("left")
	}
	if names == nil {
		return nil, fmt.Errorf("%s: the header has no column for the recordings; name one file, or two left and right", path)
	}
	folder := finder{folder: filepath.Dir(path), listings: map[string]map[string]string{}}
	entries := make([]Entry, len(names))
	var ears []int
	for i, name := range names {
		if name == "" || rights != nil && rights[i] == "" {
			return nil, table.Errorf(i, "the file is missing; fill it in or remove the row")
		}
		e := &entries[i]
		e.File = folder.find(name)
		if rights != nil {
			e.Right = folder.find(rights[i])
		}
		if centres := table.Texts("reference"); centres != nil && centres[i] != "" {
			e.Centre = folder.find(centres[i])
		}
		var distance *float64
		if distances := table.Column("distance"); distances != nil {
			distance = &distances[i]
		}
		if err := e.place(table.Column("azimuth")[i], table.Column("elevation")[i], distance); err != nil {
			return nil, table.Errorf(i, "%w", err)
		}
		if sides := table.Texts("ear"); sides != nil && earNamed(sides[i]) >= 0 {
			ears = append(ears, earNamed(sides[i]))
		}
	}
	// A column of that name may also mean something else.
	if len(ears) == len(entries) && rights == nil {
		return paired(entries, ears), nil
	}
	return entries, nil
}

// finder looks for files that a table names, which may have been written on another computer.
type finder struct {
	folder string
	// listings give the names in each folder that was searched, by their folded form.
	listings map[string]map[string]string
}

var rooted = regexp.MustCompile(`^([A-Za-z]:)?/`)

// find takes backslashes for slashes, any case, and a name without ".wav". Of an absolute path that is not there, it
// tries ever shorter ends in the table's folder.
func (f finder) find(name string) File {
	slashed := strings.ReplaceAll(name, `\`, "/")
	file := File{Name: name, Path: filepath.Join(f.folder, slashed)}
	absolute := rooted.MatchString(slashed)
	if absolute {
		file.Path = filepath.FromSlash(slashed)
	}
	if _, err := os.Stat(file.Path); err == nil {
		return file
	}
	for parts := strings.Split(slashed, "/"); len(parts) > 0; parts = parts[1:] {
		if path, found := f.inAnyCase(parts); found {
			return File{Name: name, Path: path}
		}
		if !absolute {
			break
		}
	}
	return file
}

// folded is alike for names that differ in case, or in whether their accents are letters of their own, as on macOS.
func folded(name string) string { return strings.ToLower(norm.NFC.String(name)) }

func (f finder) inAnyCase(parts []string) (path string, found bool) {
	path = f.folder
	for _, part := range parts {
		if f.listings[path] == nil {
			f.listings[path] = map[string]string{".": ".", "..": ".."}
			entries, _ := os.ReadDir(path) // what is no folder holds nothing
			for _, entry := range entries {
				f.listings[path][folded(entry.Name())] = entry.Name()
			}
		}
		name, found := f.listings[path][folded(part)]
		if !found {
			name, found = f.listings[path][folded(part)+".wav"]
		}
		if !found {
			return "", false
		}
		path = filepath.Join(path, name)
	}
	return path, true
}
