package yamltree

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

var (
	indentation  = regexp.MustCompile(`(?m)^(?:[ \t]|-[ \t])+`)
	libraryError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
)

// Parse reads one document of UTF-8 text with "\n" line ends. Tabs may indent it, unless its
// structure then depends on their width. An empty document is a Null node.
func Parse(text string) (*Node, *Error) {
	tree, firstErr := parse(text)
	if firstErr == nil || expandTabs(text, 2) == text {
		return tree, firstErr
	}
	for _, width := range []int{8, 4, 2} {
		candidate, err := parse(expandTabs(text, width))
		if err != nil {
			firstErr = err
			continue
		}
		if tree != nil && !sameShape(tree, candidate) {
			line := slices.IndexFunc(strings.Split(text, "\n"), func(l string) bool { return expandTabs(l, 2) != l })
			return nil, &Error{line + 1, "tabs and spaces are mixed so that the nesting depends on the width of a tab; indent with spaces"}
		}
		tree = candidate
	}
	if tree == nil {
		return nil, firstErr
	}
	return tree, nil
}

func parse(text string) (*Node, *Error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	tree := &Node{Kind: Null, Line: 1}
	var b builder
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return tree, nil
		} else if err != nil {
			return nil, explain(err, text)
		}
		for _, root := range document.Content {
			node, err := b.build(root, 0)
			switch {
			case err != nil:
				return nil, err
			case node.Kind == Null:
			case tree.Kind != Null:
				return nil, &Error{document.Line, "a second document starts here; remove the ---"}
			default:
				tree = node
			}
		}
	}
}

func expandTabs(text string, width int) string {
	return indentation.ReplaceAllStringFunc(text, func(indent string) string {
		var out []byte
		for _, c := range []byte(indent) {
			if c == '\t' {
				out = append(out, strings.Repeat(" ", width-len(out)%width)...)
			} else {
				out = append(out, c)
			}
		}
		return string(out)
	})
}

func sameShape(a, b *Node) bool {
	return a.Kind == b.Kind && slices.EqualFunc(a.Items, b.Items, sameShape) &&
		slices.EqualFunc(a.Pairs, b.Pairs, func(p, q Pair) bool { return p.Key == q.Key && sameShape(p.Value, q.Value) })
}

// cures are matched against the library's messages, in this order.
var cures = []struct{ symptom, cure string }{
	{"mapping values are not allowed",
		"align the key with its neighbours, put a space after every key's colon, and put a value that holds ': ' in quotes"},
	{"expected ':'", "write key: value, with a space after the colon"},
	{"expected ',' or", "close the bracket, and part its entries with commas"},
	{"escape", "put text with backslashes in single quotes"},
	{"hexdecimal", "put text with backslashes in single quotes"}, //nolint:misspell // the library's spelling
	{"end of stream", "close the quotes"},
	{"unknown anchor", "define it with &name above its first use, or put a value that starts with * in quotes"},
	{"cannot start any token", "put a value that starts with a sign such as @ or % in quotes"},
	{"max depth", "nest less deeply"},
	{"", "check the indentation and quotes"},
}

// explain gives a syntax error its true line. The library names the start of the enclosing
// block, at times less one, so the line is found as the shortest beginning with the same error.
func explain(err error, text string) *Error {
	parts := libraryError.FindStringSubmatch(err.Error())
	if parts == nil {
		parts = []string{"", "", err.Error()}
	}
	lines := strings.SplitAfter(text, "\n")
	low, _ := strconv.Atoi(parts[1]) // 0 where it names none
	low, high := max(low, 1), len(lines)
	for low < high {
		middle := (low + high) / 2
		got := yaml.Unmarshal([]byte(strings.Join(lines[:middle], "")), new(yaml.Node))
		if got != nil && got.Error() == err.Error() {
			high = middle
		} else {
			low = middle + 1
		}
	}
	i := slices.IndexFunc(cures, func(c struct{ symptom, cure string }) bool { return strings.Contains(parts[2], c.symptom) })
	return &Error{min(low, len(lines)), "this is not valid YAML (" + parts[2] + "); " + cures[i].cure}
}
