package rig

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// fold removes what does not tell keys or words apart: letter case and separators.
func fold(word string) string { return separators.Replace(strings.ToLower(word)) }

func indexFolded(words []string, word string) int {
	word = fold(word)
	return slices.IndexFunc(words, func(w string) bool { return fold(w) == word })
}

// nearest returns the word that was probably meant, or "".
func nearest(typed string, words []string) string {
	typed = fold(typed)
	if len(typed) > 60 {
		return ""
	}
	best, least := "", max(2, len(typed)/3)+1
	for _, word := range words {
		folded := fold(word)
		if d := levenshtein.ComputeDistance(typed, folded); d < least && d < len(folded) {
			best, least = word, d
		}
	}
	if best != "" {
		return best
	}
	for _, word := range words { // "rate" for sample_rate, "distance_m" for distance
		folded := fold(word)
		if min(len(typed), len(folded)) >= 3 && (strings.Contains(folded, typed) || strings.Contains(typed, folded)) {
			return word
		}
	}
	return ""
}

// unknownKey explains a key that a section does not have, and returns the key that was probably meant.
func unknownKey(key string, fields []field, root reflect.Type) (message, meant string) {
	message = fmt.Sprintf("unknown key %.60q; ", key)
	if name, _, ok := strings.Cut(key, ":"); ok && indexFolded(keysOf(fields), name) >= 0 {
		return message + "put a space after the colon", name
	}
	if homes := sectionsWith(key, root, ""); len(homes) > 0 {
		message += "it belongs " + strings.Join(homes, " or ") + ", so check its indentation"
		meant = nearest(key, keysOf(fields))
		if meant != "" {
			message += fmt.Sprintf("; or did you mean %q?", meant)
		}
		return message, meant
	}
	meant = nearest(key, keysOf(fields))
	if meant != "" {
		return message + fmt.Sprintf("did you mean %q?", meant), meant
	}
	return message + "remove it, or use one of " + strings.Join(keysOf(fields), ", "), ""
}

func sectionsWith(key string, section reflect.Type, name string) []string {
	var homes []string
	for _, f := range fieldsOf(section) {
		switch {
		case fold(f.key) != fold(key):
		case name == "":
			homes = append(homes, "at the top level")
		default:
			homes = append(homes, "under "+name)
		}
		if f.element().Kind() == reflect.Struct {
			homes = append(homes, sectionsWith(key, f.element(), subkey(name, f.key))...)
		}
	}
	return homes
}
