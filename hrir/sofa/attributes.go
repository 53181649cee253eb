package sofa

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// The conventions that are read.
const (
	responsesConvention  = "SimpleFreeFieldHRIR"
	spectraConvention    = "SimpleFreeFieldHRTF"
	headphonesConvention = "SimpleHeadphoneIR"
)

// conventionOf is spelt as the standard has it, if it is one of those.
func conventionOf(attributes map[string]string) string {
	name := strings.TrimSpace(attributes["SOFAConventions"])
	for _, known := range []string{responsesConvention, spectraConvention, headphonesConvention} {
		if strings.EqualFold(name, known) {
			return known
		}
	}
	return name
}

func isHeadphones(attributes map[string]string) bool {
	return conventionOf(attributes) == headphonesConvention
}

// isOurs reports whether hrtfrig wrote the file, even if another tool has saved it since.
func isOurs(attributes map[string]string) bool {
	return attributes["APIName"] == "hrtfrig" || attributes["ApplicationName"] == "hrtfrig"
}

// formatAttributes describe the file rather than the set: Write fixes them and Read drops them.
var formatAttributes = map[string]string{
	"Conventions":            "SOFA",
	"Version":                "1.0",
	"SOFAConventions":        responsesConvention,
	"SOFAConventionsVersion": "1.0",
	"APIName":                "hrtfrig",
	"APIVersion":             "1.0",
	"DataType":               "FIR",
	"RoomType":               "free field",
}

// libmysofa cannot load a file with a long attribute, or with too much text in all. So a long
// text goes on in NameContinued1, NameContinued2 and so on, and a very long one is cut.
const (
	partBytes     = 3500
	maxParts      = 8
	cutMark       = " [cut]"
	maxAttributes = 200
	maxTextBytes  = 48000
)

var attributeName = regexp.MustCompile(`^[\pL\pN]([^/\pC]{0,78}[^/\pC ])?$`)

func partName(name string, part int) string {
	if part == 0 {
		return name
	}
	return fmt.Sprintf("%sContinued%d", name, part)
}

// storedAttributes are the global attributes of a file that holds a set with the given ones.
func storedAttributes(given map[string]string) (map[string]string, error) {
	now := time.Now().UTC().Format(time.DateTime)
	all := map[string]string{
		"AuthorContact": "", "Organization": "", "Title": "", "Comment": "", "DatabaseName": "", "ListenerShortName": "",
		"License":         "No license provided, ask the author for permission",
		"ApplicationName": "hrtfrig",
		"DateCreated":     now,
	}
	for name, text := range given {
		if !attributeName.MatchString(name) {
			return nil, fmt.Errorf("%q cannot name an attribute; use up to 80 letters and digits", name)
		}
		if text != "" || all[name] == "" {
			all[name] = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), "\uFFFD")
		}
	}
	maps.Copy(all, formatAttributes)
	all["DateModified"] = now
	if isHeadphones(given) {
		all["SOFAConventions"] = headphonesConvention
		for _, mandatory := range []string{"ReceiverDescription", "EmitterDescription"} {
			all[mandatory] = cmp.Or(all[mandatory], "not stated")
		}
	}

	limit := textLimit(all)
	stored := map[string]string{}
	for name, text := range all {
		if len(text) > limit {
			text = prefix(text, limit-len(cutMark)) + cutMark
		}
		for part := 0; part == 0 || text != ""; part++ {
			head := prefix(text, partBytes)
			stored[partName(name, part)], text = head, text[len(head):]
		}
	}
	if len(stored) > maxAttributes {
		return nil, fmt.Errorf("%d attributes are more than the %d that players load; remove some", len(stored), maxAttributes)
	}
	return stored, nil
}

// writingOrder puts the format's attributes first and the longest last, because libmysofa sees
// only the first few kilobytes.
func writingOrder(attributes map[string]string) []string {
	rank := func(name string) int {
		if _, ofFormat := formatAttributes[name]; ofFormat {
			return -1
		}
		return len(attributes[name])
	}
	return slices.SortedFunc(maps.Keys(attributes), func(a, b string) int {
		return cmp.Or(rank(a)-rank(b), strings.Compare(a, b))
	})
}

// textLimit is the length to which the longest texts must be cut for all to fit.
func textLimit(attributes map[string]string) int {
	for limit := maxParts * partBytes; ; limit = limit * 7 / 8 {
		total := 0
		for _, text := range attributes {
			total += min(len(text), limit)
		}
		if total <= maxTextBytes || limit < maxTextBytes/maxAttributes {
			return limit
		}
	}
}

// prefix is as many whole characters as fit in n bytes.
func prefix(text string, n int) string {
	if len(text) <= n {
		return text
	}
	for !utf8.RuneStart(text[n]) {
		n--
	}
	return text[:n]
}

// setAttributes undoes storedAttributes, in place.
func setAttributes(stored map[string]string) map[string]string {
	for name := range stored {
		if _, ofFormat := formatAttributes[name]; ofFormat || !attributeName.MatchString(name) {
			delete(stored, name)
			continue
		}
		for part := 1; stored[partName(name, part)] != ""; part++ {
			stored[name] += stored[partName(name, part)]
			delete(stored, partName(name, part))
		}
	}
	return stored
}
