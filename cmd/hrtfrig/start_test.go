package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"hrtfrig/internal/present/starter"
	"hrtfrig/rig"
	"hrtfrig/rigs"
)

func TestEveryShippedProfilePlans(t *testing.T) {
	names, _ := fs.Glob(rigs.Files, "*.yaml")
	for _, name := range names {
		expect(t, exitGood, "inaudible", "plan", "--rig", filepath.Join("..", "..", "rigs", name))
	}
	expect(t, exitError, "too fast", "plan", "--revolution", "3s")
	expect(t, exitUsage, "did you mean 'measure'", "mesure")
	expect(t, exitGood, "hrtfrig version", "--version")
	expect(t, exitGood, "complete", "completion", "bash")
}

func TestInitWritesAProfileThatKeepsItsText(t *testing.T) {
	const device = `A "b": #1 $1 {c}`
	for _, table := range starter.Tables[1:] {
		file := filepath.Join(t.TempDir(), "lab.yaml")
		expect(t, exitGood, "Wrote", "init", "--table", table, "--device", device, "--elevations=-60:2:90,135", "--distance", "120 cm",
			"--out", file)
		p, err := rig.Load(file)
		if err != nil || p.Table.Driver != table || p.Audio.Device != device || len(p.Loudspeakers) != 77 ||
			p.Loudspeakers[76].Distance != 1.2 {
			t.Fatalf("%+v: %v", p, err)
		}
		expect(t, exitGood, "dB NMSE, inaudible", "plan", "--rig", file, "--level", "-33dB")
		expect(t, exitError, "--force", "init", "--out", file)
	}
	expect(t, exitUsage, "no use for a port", "init", "--port", "COM3", "--out", filepath.Join(t.TempDir(), "lab.yaml"))
}

// Every command line in the manual and in the help must name a command and flags that exist.
func TestTheManualsCommandsExist(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	methods, _ := filepath.Glob("../../docs/methods/*.md")
	texts := []string{}
	for _, page := range append(append(pages, methods...), "../../README.md") {
		text, _ := os.ReadFile(page)
		texts = append(texts, regexp.MustCompile("(?s)```.*?```|`[^`]*`").FindAllString(string(text), -1)...)
	}
	for _, cmd := range newRootCommand(&terminal{}).Commands() {
		texts = append(texts, cmd.Example)
	}
	lines := regexp.MustCompile("(?m)(?:^ *(?:bin/)?|`)hrtfrig "+
		"([a-z]+[^`#>\n]*)").FindAllStringSubmatch(strings.ReplaceAll(strings.Join(texts, "\n"), "\\\n", " "), -1)
	for _, line := range lines {
		root := newRootCommand(&terminal{})
		root.InitDefaultCompletionCmd()
		cmd, rest, err := root.Find(strings.Fields(line[1]))
		if err != nil || cmd == root {
			t.Errorf("%q: no such command", line[1])
			continue
		}
		for _, word := range rest {
			name, isFlag := strings.CutPrefix(strings.Split(word, "=")[0], "--")
			if isFlag && name != "" && name != "help" && cmd.Flag(name) == nil {
				t.Errorf("%q: no flag %s", line[1], word)
			}
		}
	}
	if len(lines) < 30 {
		t.Errorf("only %d command lines were found", len(lines))
	}
}
