package settings

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// parse sets a single value from its text, and checks it against the field's definition.
func parse(text string, v reflect.Value, f field) error {
	if scalar, ok := reflect.TypeAssert[Scalar](v.Addr()); ok {
		return scalar.Parse(text)
	}
	ok := false
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
		ok = len(f.words()) == 0 || slices.Contains(f.words(), text)
	case reflect.Bool:
		v.SetBool(strings.EqualFold(text, "true"))
		ok = v.Bool() || strings.EqualFold(text, "false")
	case reflect.Int:
		var number float64
		number, ok = f.parseNumber(text, true)
		v.SetInt(int64(number))
	case reflect.Float64:
		var number float64
		number, ok = f.parseNumber(text, false)
		v.SetFloat(number)
	default: // a Choice
		choice, or := Choice{Word: text}, f.Tag.Get("or")
		ok = slices.Contains(f.words(), text)
		if !ok && or != "list" {
			choice.Word = ""
			choice.Number, ok = f.parseNumber(text, or == "integer")
		}
		v.Set(reflect.ValueOf(choice))
	}
	if !ok {
		return fmt.Errorf("%q is not allowed; expected %s", text, f.expected(v.Type()))
	}
	return nil
}

// bounds lists the tags that limit a number, each with its keyword in a JSON Schema and its phrase in a message.
var bounds = []struct {
	tag, schema, phrase string
	holds               func(v, limit float64) bool
}{
	{"min", "minimum", "from", func(v, limit float64) bool { return v >= limit }},
	{"above", "exclusiveMinimum", "above", func(v, limit float64) bool { return v > limit }},
	{"max", "maximum", "up to", func(v, limit float64) bool { return v <= limit }},
	{"below", "exclusiveMaximum", "below", func(v, limit float64) bool { return v < limit }},
}

// infinities gives the sign of each spelling. Only a field with the tag infinite takes them.
var infinities = map[string]int{".inf": 1, "+.inf": 1, "inf": 1, "+inf": 1, "-.inf": -1, "-inf": -1}

// parseNumber reads a number, and reports whether it is within the field's bounds, and whole if it must be.
func (f field) parseNumber(text string, whole bool) (float64, bool) {
	if sign := infinities[strings.ToLower(text)]; sign != 0 {
		return math.Inf(sign), f.Tag.Get("infinite") != ""
	}
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	// The comparison is negated so that it refuses NaN too.
	if err != nil || !(math.Abs(v) <= 1e100) {
		return 0, false
	}
	// Above 2^53, a float64 no longer holds every whole number.
	if whole && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
		return 0, false
	}
	for _, bound := range bounds {
		if limit, set := f.number(bound.tag); set && !bound.holds(v, limit) {
			return 0, false
		}
	}
	return v, true
}

// expected says in words what a value of this field, or an element of it, may be.
func (f field) expected(t reflect.Type) string {
	number := func(kind string) string {
		for _, bound := range bounds {
			if limit := f.Tag.Get(bound.tag); limit != "" {
				kind += " " + bound.phrase + " " + limit
			}
		}
		return kind
	}
	words := strings.Join(f.words(), ", ")
	switch {
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Int:
		return number("a whole number")
	case t.Kind() == reflect.Float64 && f.Tag.Get("infinite") != "":
		return number("a number") + ", .inf or -.inf"
	case t.Kind() == reflect.Float64:
		return number("a number")
	case t == reflect.TypeFor[Choice]():
		kinds := map[string]string{"integer": "a whole number", "number": "a number", "list": "a list of numbers"}
		return words + ", or " + number(kinds[f.Tag.Get("or")])
	}
	return words
}
