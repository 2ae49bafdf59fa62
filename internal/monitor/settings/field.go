// Package settings reads YAML into structs whose tags are the one definition of each setting:
//
//	key:"terms" default:"auto" words:"auto rate" or:"integer" min:"1" max:"200" doc:"..."
//
// [Decode] reads and checks a file (decode.go, parse.go). [Schema] and [Reference] write a JSON Schema and the
// manual's tables from the same tags (describe.go). A nested struct is a section. The tags are:
//
//	key           the name in YAML; a field without one is no setting
//	doc           the setting's explanation
//	default       the value if the setting is left out
//	words         the words that are allowed, separated by spaces
//	vocabulary    the name of a list of allowed words in vocabulary.go
//	or            what a Choice may be besides a word: integer, number or list
//	min, max      limits that a number may reach
//	above, below  limits that it may not reach
//	infinite      a number may be .inf or -.inf
//	length        the exact length of a list
//	several       a string may be written as a list, which is joined with commas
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

// fieldsOf returns the settings of a struct type.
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

// words returns the words that the setting allows. A string setting with none takes any text.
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
