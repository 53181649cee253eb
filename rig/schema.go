package rig

import (
	"encoding/json"
	"math"
	"reflect"

	"hrtfrig/internal/file/quantity"
)

// schema is as much of JSON Schema as the format needs.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Patterns    map[string]*schema `json:"patternProperties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *bool              `json:"additionalProperties,omitempty"`
}

// Schema is the JSON Schema of a profile in its usual spelling. Parse accepts more, and checks more.
func Schema() []byte {
	root := sectionSchema(reflect.TypeFor[Profile]())
	root.Dialect, root.Description = "http://json-schema.org/draft-07/schema#", "The profile of a rig for hrtfrig."
	root.Patterns = map[string]*schema{"^x-": {Description: "A place for anchors and notes."}}
	text, _ := json.MarshalIndent(root, "", "  ") // it holds only text and finite numbers
	return append(text, '\n')
}

func sectionSchema(t reflect.Type) *schema {
	s := &schema{Type: []string{"object"}, Properties: map[string]*schema{}, Additional: new(false)}
	for _, f := range fieldsOf(t) {
		one := f.schema()
		if f.Type.Kind() == reflect.Slice {
			one = &schema{Type: []string{"array"}, Items: one}
		}
		one.Description = f.Tag.Get("doc")
		s.Properties[f.key] = one
		if f.fallback != "" {
			one.Description += " Default: " + f.fallback + "."
		}
		if f.required {
			s.Required = append(s.Required, f.key)
		}
	}
	return s
}

func (f field) schema() *schema {
	switch t := f.element(); {
	case t.Kind() == reflect.Struct:
		return sectionSchema(t)
	case t.Kind() == reflect.Bool:
		return &schema{Type: []string{"boolean"}}
	case t.Kind() == reflect.String:
		return &schema{Type: []string{"string"}, Enum: f.words}
	case quantities[t] != quantity.Plain:
		return &schema{Type: []string{"string", "number"}}
	}
	s, r := &schema{Type: []string{"integer"}}, f.bounds()
	if f.auto {
		s.Type, s.Pattern = append(s.Type, "string"), "^"+autoWord+"$"
	}
	if math.Abs(r.Min) < math.MaxInt32 {
		s.Minimum = &r.Min
	}
	if math.Abs(r.Max) < math.MaxInt32 {
		s.Maximum = &r.Max
	}
	return s
}
