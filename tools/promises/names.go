package main

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
)

// brokenNames is apidiff's list of incompatible changes. But apidiff calls a type changed when it has
// only moved behind an alias, so where it says that, the type's shape decides.
func brokenNames(released, current []*types.Package) (broken []string) {
	report := apidiff.ModuleChanges(&apidiff.Module{Path: module, Packages: released}, &apidiff.Module{Path: module, Packages: current})
	for _, change := range report.Changes {
		typeChanged := strings.Contains(change.Message, ": changed from ")
		if !change.Compatible && !typeChanged {
			broken = append(broken, change.Message)
		}
	}
	was, is := shapeOf(released), shapeOf(current)
	for _, path := range slices.Sorted(maps.Keys(was.parts)) {
		if was.parts[path] != is.parts[path] {
			broken = append(broken, fmt.Sprintf("%s was %q and is %q", path, was.parts[path], is.parts[path]))
		}
	}
	return broken
}

// shape describes everything that a program can reach from the exported names, by the way to it.
type shape struct {
	parts map[string]string
	// names are those by which a program can spell the module's types.
	names map[*types.TypeName]string
}

func shapeOf(public []*types.Package) shape {
	s := shape{map[string]string{}, map[*types.TypeName]string{}}
	objects := map[string]types.Object{}
	for _, p := range public {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				objects[p.Name()+"."+name] = object
			}
		}
	}
	paths := slices.Sorted(maps.Keys(objects))
	for _, path := range paths {
		_, isType := objects[path].(*types.TypeName)
		if named, ok := types.Unalias(objects[path].Type()).(*types.Named); ok && isType && s.names[named.Obj()] == "" {
			s.names[named.Obj()] = path
		}
	}
	for _, path := range paths {
		t := types.Unalias(objects[path].Type())
		if named, ok := t.(*types.Named); ok && s.names[named.Obj()] == path {
			s.addNamed(path, named)
		} else {
			s.add(path, t)
		}
	}
	return s
}

func (s shape) addNamed(path string, t *types.Named) {
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method.Obj().Exported() {
			s.add(path+"."+method.Obj().Name(), method.Type())
		}
	}
	if types.Comparable(t) {
		s.parts[path+" =="] = "comparable"
	}
	s.add(path, t.Underlying())
}

// deepest ends the walk through types that hold themselves.
const deepest = 12

func (s shape) add(path string, t types.Type) {
	if strings.Count(path, ".") > deepest {
		return
	}
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		switch name := s.names[t.Obj()]; {
		case name != "":
			s.parts[path] = name
		case t.Obj().Pkg() != nil && strings.HasPrefix(t.Obj().Pkg().Path(), module):
			s.addNamed(path, t)
		default:
			s.parts[path] = t.String()
		}
	case *types.Struct:
		s.parts[path] = "struct"
		for field := range t.Fields() {
			if field.Exported() {
				s.add(path+"."+field.Name(), field.Type())
			}
		}
	case *types.Interface:
		s.parts[path] = fmt.Sprintf("interface of %d methods", t.NumMethods())
		for method := range t.Methods() {
			s.add(path+"."+method.Name(), method.Type())
		}
	case *types.Signature:
		s.parts[path] = fmt.Sprintf("func of %d to %d, variadic %t", t.Params().Len(), t.Results().Len(), t.Variadic())
		for i, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			s.add(fmt.Sprintf("%s.%d", path, i), v.Type())
		}
	case *types.Map:
		s.add(path+"[key]", t.Key())
		s.add(path+"[value]", t.Elem())
	case *types.Array:
		s.add(fmt.Sprintf("%s[%d]", path, t.Len()), t.Elem())
	case *types.Slice:
		s.add(path+"[]", t.Elem())
	case *types.Pointer:
		s.add(path+"*", t.Elem())
	default:
		s.parts[path] = t.String()
	}
}
