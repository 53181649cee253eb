package rig

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the keys in docs/profile.md")

// reference is a table of a section's keys, and then those of the sections in it.
func reference(section reflect.Type, name string) string {
	text, inner := "| Key | Default | Values | Meaning |\n| --- | --- | --- | --- |\n", ""
	for _, f := range fieldsOf(section) {
		doc, key := f.Tag.Get("doc"), subkey(name, f.key)
		if f.element().Kind() == reflect.Struct {
			if f.Type.Kind() == reflect.Slice {
				doc += " A list."
			}
			inner += fmt.Sprintf("\n### %s\n\n%s\n\n%s", key, doc, reference(f.element(), key))
			continue
		}
		values, fallback := strings.Join(f.words, ", "), f.fallback
		if low, high := f.Tag.Get("min"), f.Tag.Get("max"); high != "" {
			values = low + " to " + high
		}
		if f.auto {
			values += ", or " + autoWord
		}
		if f.required {
			fallback = "required"
		}
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", f.key, fallback, values, doc)
	}
	if !strings.Contains(text, "`") {
		return strings.TrimPrefix(inner, "\n")
	}
	return text + inner
}

func TestTheManualListsEveryKey(t *testing.T) {
	const page, marker = "../docs/profile.md", "<!-- go test ./rig -update writes the rest -->\n\n"
	text, err := os.ReadFile(page)
	head, _, found := strings.Cut(string(text), marker)
	want := head + marker + reference(reflect.TypeFor[Profile](), "")
	if *update && found {
		text, err = []byte(want), os.WriteFile(page, []byte(want), 0o644)
	}
	if err != nil || string(text) != want {
		t.Errorf("run 'go test ./rig -update' (%v)", err)
	}
}

func TestTheSchemaDescribesTheKeys(t *testing.T) {
	var root schema
	if err := json.Unmarshal(Schema(), &root); err != nil {
		t.Fatal(err)
	}
	if output := root.Properties["loudspeakers"].Items.Properties["output"]; *output.Maximum != 512 ||
		len(root.Properties["table"].Properties["driver"].Enum) != 8 || *root.Additional {
		t.Errorf("%+v", root)
	}
}
