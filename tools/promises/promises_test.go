package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"testing"
)

type importer map[string]*types.Package

func (i importer) Import(path string) (*types.Package, error) { return i[path], nil }

// library compiles a public package that may import an internal one.
func library(t *testing.T, internal, public string) []*types.Package {
	known := importer{}
	for _, p := range [][2]string{{module + "/internal/inner", "package inner;" + internal}, {module + "/lib", "package lib;" + public}} {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "", p[1], 0)
		if err == nil {
			known[p[0]], err = (&types.Config{Importer: known}).Check(p[0], files, []*ast.File{file}, nil)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return []*types.Package{known[module+"/lib"]}
}

func TestAMovedTypeKeepsThePromiseOnlyIfItKeepsItsShape(t *testing.T) {
	released := library(t, "", "type T struct{ A int }; func (T) M() {}; func F(T) {}")
	const moved = `import "hrtfrig/internal/inner"; type T = inner.T; `
	for _, c := range []struct {
		internal, public string
		keeps            bool
	}{
		{"type T struct{ A, B int }; func (T) M() {}", moved + "func F(T) {}", true},
		{"type T struct{ A bool }; func (T) M() {}", moved + "func F(T) {}", false},
		{"type T struct{ A int }", moved + "func F(T) {}", false},
		{"type T struct{ A int; B []int }; func (T) M() {}", moved + "func F(T) {}", false},
		{"type T struct{ A int }; func (T) M() {}", moved + "func F(*T) {}", false},
		{"type T struct{ A int }; func (T) M() {}", moved, false},
	} {
		if broken := brokenNames(released, library(t, c.internal, c.public)); (broken == nil) != c.keeps {
			t.Errorf("%+v: %q", c, broken)
		}
	}
}

func TestJSONMayGainFieldsButNotLoseThem(t *testing.T) {
	of := func(fields string) []document {
		return []document{fieldsOf("", library(t, "", "type T struct{"+fields+"}")[0].Scope().Lookup("T").Type())}
	}
	released := of("A int `json:\"a\"`")
	for fields, keeps := range map[string]bool{"Renamed float64 `json:\"a\"`; B int": true, "A int": false, "A string `json:\"a\"`": false} {
		if broken := brokenDocuments(released, of(fields)); (broken == nil) != keeps {
			t.Errorf("%s: %q", fields, broken)
		}
	}
}
