package yamltree

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// flat writes a tree in YAML's flow style, with every text as it was read.
func flat(n *Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, flat(item))
	}
	for _, pair := range n.Pairs {
		parts = append(parts, pair.Key+"="+flat(pair.Value))
	}
	if n.Kind == List || n.Kind == Map {
		return "(" + strings.Join(parts, " ") + ")"
	}
	return n.Text
}

func TestTextStaysAsItWasWritten(t *testing.T) {
	for text, want := range map[string]string{
		"a: no\nb: 010\n":                      "(a=no b=010)",
		"a:\n\tb: [1, 2]\n":                    "(a=(b=(1 2)))",
		"a: {distance: 1,5 m}\n":               "(a=(distance=1,5 m))",
		"a: &x {p: 1}\nb: {<<: *x, q: 2}\n---": "(a=(p=1) b=(q=2 p=1))",
	} {
		tree, err := Parse(text)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if flat(tree) != want {
			t.Errorf("%q is read as %s", text, flat(tree))
		}
	}
}

func TestAnErrorHasItsLineAndCure(t *testing.T) {
	for text, want := range map[string]string{
		"a: 1\nb: 2\n c: 3\n":    "line 3: this is not valid YAML (mapping values are not allowed in this context); align",
		"a: 1\n---\nb: 2\n":      "line 2: a second document",
		"a: 1\nb: \"C:\\Users\"": "line 2: this is not valid YAML",
		"a: &x [*x]\n":           "line 1: this is nested more than",
	} {
		if _, err := Parse(text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestAnyTextGivesATreeOrAnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("ab1:,-[]{}&*<!\"' \t\n"))).Draw(t, "text")
		if tree, err := Parse(text); (tree == nil) == (err == nil) {
			t.Fatalf("the tree is %v and the error %v", tree, err)
		}
	})
}
