// Package settings reads YAML into structs whose tags are the one definition of each setting:
//
//	key:"terms" default:"auto" words:"auto rate" or:"integer" min:"1" max:"200" doc:"..."
//
// From the same tags it writes a JSON Schema and a reference table.
package settings

import (
	"reflect"
	"strconv"
	"strings"
)

// Choice is a setting that is one of some words, or what its or tag says: an integer, a number,
// or a list of numbers.
type Choice struct {
	Word   string
	Number float64
	List   []float64
}

// Scalar is a type that reads itself from one YAML value.
type Scalar interface {
	Parse(text string) error
}

// field is a setting's definition.
type field struct {
	reflect.StructField
}

func fieldsOf(t reflect.Type) (fields []field) {
	for _, f := range reflect.VisibleFields(t) {
		if f.Tag.Get("key") != "" {
			fields = append(fields, field{f})
		}
	}
	return fields
}

func (f field) key() string { return f.Tag.Get("key") }

// enumeration is a string type that lists its own values, in place of a words tag.
type enumeration interface {
	Words() []string
}

func (f field) words() []string {
	if f.Type != nil {
		if values, ok := reflect.TypeAssert[enumeration](reflect.Zero(f.Type)); ok {
			return values.Words()
		}
	}
	words := strings.Fields(f.Tag.Get("words"))
	for _, t := range f.vocabulary() {
		words = append(words, t.word)
	}
	return words
}

func (f field) vocabulary() []term { return vocabularies[f.Tag.Get("vocabulary")] }

// number returns a numeric tag: min, max, above, below or length.
func (f field) number(tag string) (float64, bool) {
	v, err := strconv.ParseFloat(f.Tag.Get(tag), 64)
	return v, err == nil
}

func isScalar(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[Scalar]())
}

// isSection reports whether a type is a mapping of further settings.
func isSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != reflect.TypeFor[Choice]() && !isScalar(t)
}
