package rig

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"hrtfrig/internal/file/quantity"
	"hrtfrig/internal/file/yamltree"
)

// decoder fills a struct from a tree as the struct's tags direct, and gathers what is wrong.
type decoder struct {
	root   reflect.Type
	folder string         // that paths are relative to
	lines  map[string]int // of every key that was written
	broken map[string]bool
	faults []fault
}

// decode fills the struct that target points to.
func decode(target any, tree *yamltree.Node, folder string) *decoder {
	v := reflect.ValueOf(target).Elem()
	d := &decoder{root: v.Type(), folder: folder, lines: map[string]int{}, broken: map[string]bool{}}
	d.section(v, tree, "")
	return d
}

// refuse notes a key that has no usable value.
func (d *decoder) refuse(line int, key, message string) {
	d.broken[key] = true
	d.faults = append(d.faults, fault{line, problem{key, message}})
}

// section fills a struct; node is nil if it was left out.
func (d *decoder) section(v reflect.Value, node *yamltree.Node, name string) {
	fields := fieldsOf(v.Type())
	var pairs []yamltree.Pair
	if node != nil && node.Kind != yamltree.Null {
		if node.Kind != yamltree.Map {
			d.refuse(node.Line, name,
				fmt.Sprintf("%s stands where keys are expected; write lines of key: value, with a space after the colon, from %s",
					describe(node), strings.Join(keysOf(fields), ", ")))
			return
		}
		pairs = node.Pairs
	}
	given, misspelt := d.match(pairs, fields, name)
	for i, f := range fields {
		key, target := subkey(name, f.key), v.FieldByIndex(f.Index)
		pair := given[i]
		if pair != nil {
			d.lines[key] = pair.Line
		}
		switch {
		case pair != nil && pair.Value.Kind != yamltree.Null:
			d.value(target, pair.Value, f, key)
		case misspelt[f.key] && (f.required || f.Type.Kind() == reflect.Struct):
			d.broken[key] = true // already reported
		case f.required:
			d.refuse(d.lineOf(key), key, "this is missing; add it. "+f.hint())
		case pair != nil && pair.Value.Text == "" && f.fallback != "":
			d.refuse(pair.Line, key, fmt.Sprintf("the value is missing; give one, or remove the line to get %s", f.fallback))
		case f.Type.Kind() == reflect.Struct:
			d.section(target, nil, key)
		case f.fallback != "":
			d.setDefault(target, f, f.fallback)
		}
	}
}

// match finds each field's pair, and the fields that unknown keys were probably meant for.
func (d *decoder) match(pairs []yamltree.Pair, fields []field, name string) (given []*yamltree.Pair, misspelt map[string]bool) {
	given, misspelt = make([]*yamltree.Pair, len(fields)), map[string]bool{}
	keys := keysOf(fields)
	for _, pair := range pairs {
		i := indexFolded(keys, pair.Key)
		switch {
		case i < 0 && name == "" && strings.HasPrefix(strings.ToLower(pair.Key), "x-"): // a place for anchors and notes
		case len(d.faults) > maxFaults:
			return given, misspelt
		case i < 0:
			message, meant := unknownKey(pair.Key, fields, d.root)
			d.faults = append(d.faults, fault{pair.Line, problem{name, message}})
			misspelt[meant], d.broken[subkey(name, meant)] = true, true
		case given[i] == nil:
			given[i] = &pair
		case !pair.Merged:
			d.refuse(pair.Line, subkey(name, keys[i]), fmt.Sprintf("this was already given on line %d; keep one of the two", given[i].Line))
		}
	}
	return given, misspelt
}

func (d *decoder) value(v reflect.Value, node *yamltree.Node, f field, key string) {
	switch {
	case len(d.faults) > maxFaults:
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.value(v.Elem(), node, f, key)
	case v.Kind() == reflect.Struct:
		d.section(v, node, key)
	case v.Kind() == reflect.Slice:
		d.list(v, node, f, key)
	case node.Kind != yamltree.Scalar:
		d.refuse(node.Line, key, describe(node)+" stands where one value is expected; write one, in quotes if it holds brackets or colons")
	default:
		if err := f.set(v, node.Text); err != nil {
			d.refuse(node.Line, key, err.Error())
		}
		d.resolvePath(v)
	}
}

func (d *decoder) list(v reflect.Value, node *yamltree.Node, f field, key string) {
	items := node.Items
	if node.Kind != yamltree.List {
		items = []*yamltree.Node{node}
	}
	if len(items) == 0 && f.required {
		d.refuse(node.Line, key, "the list is empty; add an entry")
	}
	if i := decimalComma(items); i > 0 && (f.element().Kind() == reflect.Float64 || quantities[f.element()] == quantity.Time) {
		d.refuse(items[i].Line, key,
			fmt.Sprintf("\"%.20s,%.20s\" may be one value or two; write decimals with a point, and a space after each comma",
				items[i-1].Text, items[i].Text))
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.lines[itemKey(key, i)] = item.Line
		d.value(v.Index(i), item, f, itemKey(key, i))
	}
}

// decimalComma finds an item that may be the decimals of the one before, or returns 0. In
// [1,2,3] or [0.5,1] commas can only part items; in [1,5] and [1,5, 2] they may not.
func decimalComma(items []*yamltree.Node) int {
	found := 0
	for i := len(items) - 1; i > 0; i-- {
		if !items[i].Glued {
			continue
		}
		if items[i-1].Glued || strings.Contains(items[i-1].Text+items[i].Text, ".") {
			return 0
		}
		found = i
	}
	return found
}

func (d *decoder) setDefault(v reflect.Value, f field, text string) {
	var err error
	switch number, notBare := strconv.ParseFloat(text, 64); {
	case v.Kind() == reflect.Pointer: // nil says that the key was left out
	case v.Kind() == reflect.Slice:
		items := f.defaults()
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
		for i, item := range items {
			d.setDefault(v.Index(i), f, item)
		}
	case notBare == nil && (v.CanInt() || v.CanFloat()):
		err = setNumber(v, number)
	default:
		err = f.set(v, text)
		d.resolvePath(v)
	}
	if err != nil {
		panic(fmt.Sprintf("rig: default of %s: %v", f.Name, err))
	}
}

func (d *decoder) resolvePath(v reflect.Value) {
	if v.Type() == reflect.TypeFor[Path]() {
		v.SetString(resolve(v.String(), d.folder))
	}
}

// lineOf is the line of a key, or of the nearest section around it that was written, or 0.
func (d *decoder) lineOf(key string) int {
	for ; key != ""; key = parentKey(key) {
		if line, ok := d.lines[key]; ok {
			return line
		}
	}
	return 0
}

func parentKey(key string) string { return key[:max(0, strings.LastIndexAny(key, ".["))] }

func (f field) hint() string {
	if f.words != nil {
		return "The choices are " + strings.Join(f.words, ", ")
	}
	return strings.TrimSuffix(f.Tag.Get("doc"), ".")
}

func describe(node *yamltree.Node) string {
	switch node.Kind {
	case yamltree.List:
		return "a list"
	case yamltree.Map:
		return "a section"
	case yamltree.Null:
		return "an empty entry"
	}
	return fmt.Sprintf("%.40q", node.Text)
}
