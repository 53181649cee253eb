package main

import (
	"cmp"
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A document is the fields of one JSON value, each as its path and its kind.
type document []string

// codecs are the generic functions through which all JSON leaves and enters: that of the commands,
// the console's answers and requests, and a session's files.
var codecs = []string{"printResult", "answer", "request", "WriteJSON"}

func documents(all []*packages.Package) (found []document) {
	for _, p := range all {
		for name, instance := range p.TypesInfo.Instances {
			if slices.Contains(codecs, name.Name) {
				found = append(found, fieldsOf("", instance.TypeArgs.At(0)))
			}
		}
	}
	found = slices.DeleteFunc(found, func(d document) bool { return len(d) == 0 })
	slices.SortFunc(found, slices.Compare)
	return slices.CompactFunc(found, slices.Equal)
}

func fieldsOf(path string, t types.Type) document {
	methods := types.NewMethodSet(types.NewPointer(t))
	if methods.Lookup(nil, "MarshalText") != nil {
		return document{path + " string"}
	}
	if _, isStruct := t.Underlying().(*types.Struct); !isStruct && methods.Lookup(nil, "MarshalJSON") != nil {
		return document{path + " encoded"}
	}
	switch t := t.Underlying().(type) {
	case *types.Pointer:
		return fieldsOf(path, t.Elem())
	case *types.Slice:
		return fieldsOf(path+"[]", t.Elem())
	case *types.Array:
		return fieldsOf(path+"[]", t.Elem())
	case *types.Map:
		return fieldsOf(path+".*", t.Elem())
	case *types.Struct:
		return membersOf(path, t)
	case *types.Basic:
		if t.Info()&types.IsNumeric != 0 {
			return document{path + " number"}
		}
		return document{path + " " + t.Name()}
	}
	return nil
}

func membersOf(path string, t *types.Struct) (d document) {
	for i := range t.NumFields() {
		field := t.Field(i)
		name, _, _ := strings.Cut(reflect.StructTag(t.Tag(i)).Get("json"), ",")
		switch {
		case name == "" && field.Embedded():
			d = append(d, fieldsOf(path, field.Type())...)
		case name != "-" && field.Exported():
			d = append(d, fieldsOf(path+"."+cmp.Or(name, field.Name()), field.Type())...)
		}
	}
	return d
}

// brokenDocuments looks for each released document among the current ones, whatever its type is called now.
func brokenDocuments(released, current []document) (broken []string) {
	for _, was := range released {
		fewest := was
		for _, is := range current {
			missing := slices.DeleteFunc(slices.Clone(was), func(field string) bool { return slices.Contains(is, field) })
			if len(missing) < len(fewest) {
				fewest = missing
			}
		}
		if len(fewest) > 0 {
			broken = append(broken, fmt.Sprintf("the JSON that begins with %q has lost %q", was[0], fewest))
		}
	}
	return broken
}
