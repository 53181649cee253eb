package rig

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/file/yamltree"
)

const maxProfileBytes = 1 << 20

// Load reads and checks the profile in a file.
func Load(path string) (*Profile, error) {
	text, err := textfile.Read(path, maxProfileBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot read the profile: %w", err)
	}
	return Parse(text, path)
}

// Parse reads and checks a profile. The file, which may be "", only names it in messages and
// anchors its relative paths: no file is opened. The error lists every problem, one a line.
func Parse(text []byte, file string) (*Profile, error) {
	tree, unreadable := readTree(text)
	if unreadable != nil {
		return nil, refusal(file, *unreadable)
	}
	p := &Profile{File: file, Text: bytes.Clone(text)}
	d := decode(p, tree, folderOf(file))
	p.fillIn()
	entries, problems := p.expandRuns()
	d.add(problems, nil)
	d.add(p.problems(), entries)
	if err := refusal(file, d.faults...); err != nil {
		return nil, err
	}
	return p, nil
}

var formatLine = regexp.MustCompile(`(?im)^format[ \t]*:[ \t]*["']?(\d+)`)

// readTree refuses a newer format ahead of any other fault, which may be no fault in that format.
func readTree(data []byte) (*yamltree.Node, *fault) {
	whole := func(line int, message string) *fault { return &fault{line, problem{"", message}} }
	if len(data) > maxProfileBytes {
		return nil, whole(0, "this is larger than the limit of 1 MiB; check that it is the right file")
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, whole(0, err.Error())
	}
	tree, syntax := yamltree.Parse(text)
	if syntax != nil {
		if at := formatLine.FindStringSubmatchIndex(text); at != nil {
			if newer := newerFormat(text[at[2]:at[3]], 1+strings.Count(text[:at[0]], "\n")); newer != nil {
				return nil, newer
			}
		}
		return nil, whole(syntax.Line, syntax.Message)
	}
	if tree.Kind == yamltree.Null {
		return nil, whole(0, "the profile is empty; 'hrtfrig init' writes one to start from")
	}
	for _, pair := range tree.Pairs {
		if newer := newerFormat(pair.Value.Text, pair.Line); newer != nil && fold(pair.Key) == "format" {
			return nil, newer
		}
	}
	return tree, nil
}

func newerFormat(version string, line int) *fault {
	if n, err := strconv.ParseFloat(version, 64); err != nil || !(n > FormatVersion) {
		return nil
	}
	return &fault{line, problem{"format",
		fmt.Sprintf("the profile has format %.20s, but this hrtfrig reads only up to %d; install a newer hrtfrig",
			version, FormatVersion)}}
}

func folderOf(file string) string {
	if file == "" {
		return ""
	}
	if absolute, err := filepath.Abs(file); err == nil {
		file = absolute
	}
	return filepath.Dir(file)
}

// fillIn supplies the defaults that a tag cannot state.
func (p *Profile) fillIn() {
	p.Microphones.Left.Input = cmp.Or(p.Microphones.Left.Input, 1)
	p.Microphones.Right.Input = cmp.Or(p.Microphones.Right.Input, 2)
	name := filepath.Base(p.File)
	p.Name = cmp.Or(p.Name, strings.TrimSuffix(name, filepath.Ext(name)), "rig")
}

// add gives problems their lines; entries maps each expanded loudspeaker to its entry in the file.
// Problems in a section with an unreadable value are left out, since they may only follow from it.
func (d *decoder) add(problems []problem, entries []int) {
	unsound := map[string]bool{}
	for key := range d.broken {
		unsound[unitOf(key)] = true
	}
	for _, p := range problems {
		var i int
		if _, err := fmt.Sscanf(p.key, "loudspeakers[%d]", &i); err == nil && i >= 0 && i < len(entries) {
			_, rest, _ := strings.Cut(p.key, "]")
			p.key = itemKey("loudspeakers", entries[i]) + rest
		}
		if len(d.faults) <= maxFaults && !unsound[""] && !unsound[unitOf(p.key)] {
			d.faults = append(d.faults, fault{d.lineOf(p.key), p})
		}
	}
}

// unitOf is the top-level section that holds a key.
func unitOf(key string) string {
	if i := strings.IndexAny(key, ".["); i >= 0 {
		return key[:i]
	}
	return key
}
