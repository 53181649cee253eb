package finding

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"hrtfrig/verdict"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/findings.md")

// firstTopics are in the order in which a user meets them. Any others follow.
var firstTopics = []topic{calibrating, running, checking, recording, turning, estimating, finishing}

func tables() string {
	topics := slices.Clone(firstTopics)
	rows := map[topic]string{}
	for _, e := range Catalogue() {
		if !slices.Contains(topics, topic(e.Topic)) {
			topics = append(topics, topic(e.Topic))
		}
		var levels []string
		for _, level := range e.Levels {
			levels = append(levels, level.String())
		}
		rows[topic(e.Topic)] += fmt.Sprintf("| `%s` | %s | %s | %s |\n", e.Code, strings.Join(levels, ", "), e.Cause, e.Cure)
	}
	text := ""
	for _, t := range topics {
		text += fmt.Sprintf("\n## %s\n\n| Code | Level | Cause | Cure |\n| --- | --- | --- | --- |\n%s", t, rows[t])
	}
	return text
}

func TestTheManualListsEveryFinding(t *testing.T) {
	const page, marker = "../../docs/findings.md", "<!-- go test ./internal/finding -update writes the rest -->\n"
	text, err := os.ReadFile(page)
	head, _, found := strings.Cut(string(text), marker)
	want := head + marker + tables()
	if *update && found {
		text, err = []byte(want), os.WriteFile(page, []byte(want), 0o644)
	}
	if err != nil || string(text) != want {
		t.Errorf("run 'go test ./internal/finding -update' (%v)", err)
	}
}

func TestEachCodeIsDefinedOnceAndInFull(t *testing.T) {
	seen := map[Code]bool{}
	for _, e := range Catalogue() {
		if seen[e.Code] || len(e.Levels) == 0 || !strings.HasSuffix(e.Cause, ".") || !strings.HasSuffix(e.Cure, ".") {
			t.Errorf("%+v is repeated, or lacks a level, a cause or a cure", e)
		}
		seen[e.Code] = true
	}
}

// Levels that the source computes are beyond this test; those that it spells out are not.
func TestTheSourceKeepsToTheListedLevels(t *testing.T) {
	listed := map[string][]verdict.Level{}
	for _, e := range Catalogue() {
		listed[strings.ReplaceAll(string(e.Code), "-", "")] = e.Levels
	}
	use := regexp.MustCompile(`finding\.(\w+)\.At\(verdict\.(\w+),|verdict\.(\w+), finding\.(\w+),`)
	uses := 0
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		for _, m := range use.FindAllStringSubmatch(string(text), -1) {
			uses++
			var level verdict.Level
			unknown := level.UnmarshalText([]byte(strings.ToLower(m[2] + m[3])))
			if unknown != nil || !slices.Contains(listed[strings.ToLower(m[1]+m[4])], level) {
				t.Errorf("%s: %s is not in the catalogue, where a code's name is the code in camel case", path, m[0])
			}
		}
		return err
	})
	if err != nil || uses == 0 {
		t.Errorf("%d uses found: %v", uses, err)
	}
}
