package rig

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"hrtfrig/internal/file/quantity"
)

// autoWord leaves a value to be chosen from the calibration.
const autoWord = "auto"

// field is a key of the format, as its struct tags define it.
type field struct {
	reflect.StructField
	key      string
	fallback string // the default, as it would be written
	required bool
	words    []string // nil for free text
	// auto lets a number be given as autoWord, which is stored as 0.
	auto bool
}

func fieldsOf(section reflect.Type) []field {
	var fields []field
	for f := range section.Fields() {
		if key := f.Tag.Get("key"); key != "" {
			words := wordsOf(f.Tag.Get("oneof"))
			fields = append(fields, field{
				StructField: f, key: key, fallback: f.Tag.Get("default"), words: words,
				required: f.Tag.Get("required") == "true", auto: f.Tag.Get("auto") == "true",
			})
		}
	}
	return fields
}

var quantities = map[reflect.Type]quantity.Kind{
	reflect.TypeFor[time.Duration]():     quantity.Time,
	reflect.TypeFor[Degrees]():           quantity.Angle,
	reflect.TypeFor[Metres]():            quantity.Length,
	reflect.TypeFor[Hertz]():             quantity.Frequency,
	reflect.TypeFor[Decibels]():          quantity.Level,
	reflect.TypeFor[Ratio]():             quantity.Ratio,
	reflect.TypeFor[Celsius]():           quantity.Temperature,
	reflect.TypeFor[DegreesPerSecond]():  quantity.Speed,
	reflect.TypeFor[DegreesPerSecond2](): quantity.Acceleration,
}

// isAuto reports whether a value of the field stands for autoWord.
func (f field) isAuto(v reflect.Value) bool { return f.auto && v.IsZero() }

// element is the field's type without its pointers and slices.
func (f field) element() reflect.Type {
	t := f.Type
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t
}

// bounds is the range of a numeric field, or of each item of a list.
func (f field) bounds() quantity.Range {
	r := quantity.Any(quantities[f.element()])
	if text := f.Tag.Get("min"); text != "" {
		r.Min = f.tagNumber(text)
	}
	if text := f.Tag.Get("max"); text != "" {
		r.Max = f.tagNumber(text)
	}
	return r
}

// tagNumber reads a number in a tag, where one without a unit is always in the base unit.
func (f field) tagNumber(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		value, err = quantity.Any(quantities[f.element()]).Parse(text)
		if err != nil {
			panic(fmt.Sprintf("rig: tag of %s: %v", f.Name, err))
		}
	}
	return value
}

// defaults splits the default of a list into its items.
func (f field) defaults() []string {
	return strings.FieldsFunc(f.fallback, func(r rune) bool { return strings.ContainsRune("[], ", r) })
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	return keys
}

func subkey(section, key string) string { return strings.TrimPrefix(section+"."+key, ".") }

func itemKey(list string, index int) string { return fmt.Sprintf("%s[%d]", list, index) }

// setKey changes one value of a section as a profile would.
func setKey(section reflect.Value, key, text string) error {
	for _, f := range fieldsOf(section.Type()) {
		if f.key != key {
			continue
		}
		target := section.FieldByIndex(f.Index)
		if target.Kind() == reflect.Pointer {
			target.Set(reflect.New(target.Type().Elem()))
			target = target.Elem()
		}
		return f.set(target, text)
	}
	return fmt.Errorf("there is no key %q", key)
}
