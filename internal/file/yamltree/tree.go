// Package yamltree turns YAML into a plain tree of text with line numbers. It gives values no
// types, so that "no" and "010" mean what their reader wants.
package yamltree

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// Limits of a tree, counted after aliases are expanded.
const (
	MaxDepth = 32
	MaxNodes = 100_000
)

// Kind is the shape of a node.
type Kind int

// The shapes.
const (
	Null Kind = iota // nothing, "null" or "~"
	Scalar
	List
	Map
)

// Node is a value. Aliases are expanded and merge keys resolved.
type Node struct {
	Kind  Kind
	Line  int    // from 1
	Text  string // of a Scalar or Null, as written
	Items []*Node
	Pairs []Pair // own pairs first, then merged ones by precedence; keys may repeat

	// Glued marks an item such as the 5 in [1,5], which may be the decimals of the item before.
	Glued bool
}

// Pair is one entry of a Map.
type Pair struct {
	Key    string
	Line   int
	Value  *Node
	Merged bool // brought in by "<<", so an earlier pair with its key overrides it
}

// Error is a fault of the YAML itself.
type Error struct {
	Line    int // 0 if unknown
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

type builder struct{ nodes int }

func (b *builder) build(from *yaml.Node, depth int) (*Node, *Error) {
	if depth > MaxDepth {
		return nil, &Error{from.Line, fmt.Sprintf("this is nested more than %d deep; check for an alias inside its own anchor", MaxDepth)}
	}
	b.nodes++
	if b.nodes > MaxNodes {
		return nil, &Error{from.Line, fmt.Sprintf("there are more than %d values once aliases are expanded; use fewer", MaxNodes)}
	}
	switch from.Kind {
	case yaml.AliasNode:
		return b.build(from.Alias, depth+1)
	case yaml.MappingNode:
		return b.mapping(from, depth)
	case yaml.SequenceNode:
		node := &Node{Kind: List, Line: from.Line}
		for i, child := range from.Content {
			item, err := b.build(child, depth+1)
			if err != nil {
				return nil, err
			}
			item.Glued = i > 0 && glued(from.Content[i-1], child)
			node.Items = append(node.Items, item)
		}
		return node, nil
	}
	if from.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(from.Tag, "!!") {
		return nil, &Error{from.Line, fmt.Sprintf("the tag %.40q is not supported; put a value that starts with ! in quotes", from.Tag)}
	}
	if from.Tag == "!!null" {
		return &Node{Kind: Null, Line: from.Line, Text: from.Value}, nil
	}
	return &Node{Kind: Scalar, Line: from.Line, Text: from.Value}, nil
}

func (b *builder) mapping(from *yaml.Node, depth int) (*Node, *Error) {
	node := &Node{Kind: Map, Line: from.Line}
	var merged []Pair
	for i := 0; i+1 < len(from.Content); i += 2 {
		key := from.Content[i]
		value, err := b.build(from.Content[i+1], depth+1)
		if err != nil {
			return nil, err
		}
		switch {
		case key.Kind != yaml.ScalarNode:
			return nil, &Error{key.Line, "a key must be a plain word; check the brackets and colons"}
		case key.Tag == "!!merge":
			sources := []*Node{value}
			if value.Kind == List {
				sources = value.Items
			}
			for _, source := range sources {
				if source.Kind != Map {
					return nil, &Error{key.Line, "<< merges only sections; write <<: *name, where &name marks one"}
				}
				for _, pair := range source.Pairs {
					pair.Merged = true
					merged = append(merged, pair)
				}
			}
		case len(node.Pairs) > 0 && value.Kind == Null && value.Text == "" && glued(from.Content[i-1], key):
			// YAML reads {distance: 1,5 m} as a distance of 1 and a key "5 m".
			node.Pairs[len(node.Pairs)-1].Value.Text += "," + key.Value
		default:
			node.Pairs = append(node.Pairs, Pair{Key: key.Value, Line: key.Line, Value: value})
		}
	}
	node.Pairs = append(node.Pairs, merged...)
	return node, nil
}

// glued reports whether only a comma parts the last digit of a from the first digit of b.
func glued(a, b *yaml.Node) bool {
	plain := func(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Style == 0 && n.Value != "" }
	digit := func(c byte) bool { return c >= '0' && c <= '9' }
	if !plain(a) || !plain(b) || !digit(a.Value[len(a.Value)-1]) || !digit(b.Value[0]) {
		return false
	}
	end := a.Column + utf8.RuneCountInString(a.Value)
	if a.Anchor != "" {
		end += len("& ") + len(a.Anchor)
	}
	return a.Line == b.Line && b.Column == end+1
}
