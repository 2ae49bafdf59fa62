package settings

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// schema is a node of a JSON Schema, whose values are of many types.
type schema = map[string]any

// Schema returns the JSON Schema of a struct of settings.
func Schema[T any](title string) ([]byte, error) {
	root := field{}.schema(reflect.TypeFor[T]())
	root["$schema"], root["title"] = "https://json-schema.org/draft/2020-12/schema", title
	text, err := json.MarshalIndent(root, "", "  ")
	return append(text, '\n'), err
}

// schema returns the schema of a value of type t under this field's tags. For a list, it calls itself with the
// elements' type.
func (f field) schema(t reflect.Type) schema {
	switch {
	case isScalar(t):
		return schema{"type": []string{"string", "number"}}
	case t.Kind() == reflect.Pointer && isSection(t.Elem()):
		return schema{"anyOf": []schema{{"type": "boolean"}, f.schema(t.Elem())}}
	case t.Kind() == reflect.Pointer:
		return f.schema(t.Elem())
	case isSection(t):
		return sectionSchema(t)
	case t.Kind() == reflect.Slice:
		list := schema{"type": "array", "items": f.schema(t.Elem())}
		if length, fixed := f.number("length"); fixed {
			list["minItems"], list["maxItems"] = length, length
			return list
		}
		if isSection(t.Elem()) {
			return list
		}
		return schema{"anyOf": []schema{list, f.schema(t.Elem())}}
	case t.Kind() == reflect.Map:
		return schema{"type": "object", "additionalProperties": schema{"type": []string{"string", "number", "boolean"}}}
	case t.Kind() == reflect.Bool:
		return schema{"type": "boolean"}
	case t.Kind() == reflect.Int:
		return f.numberSchema("integer")
	case t.Kind() == reflect.Float64:
		return f.numberSchema("number")
	case f.Tag.Get("several") != "":
		return field{}.schema(reflect.SliceOf(t))
	case t.Kind() == reflect.String && len(f.words()) == 0:
		return schema{"type": []string{"string", "number"}}
	case t.Kind() == reflect.String:
		return schema{"enum": f.words()}
	case f.Tag.Get("or") == "list":
		return schema{"anyOf": []schema{{"enum": f.words()}, {"type": "array", "items": f.numberSchema("number")}}}
	}
	return schema{"anyOf": []schema{{"enum": f.words()}, f.numberSchema(f.Tag.Get("or"))}}
}

func (f field) numberSchema(kind string) schema {
	s := schema{"type": kind}
	for _, bound := range bounds {
		if limit, set := f.number(bound.tag); set {
			s[bound.schema] = limit
		}
	}
	return s
}

func sectionSchema(t reflect.Type) schema {
	properties := map[string]schema{}
	for _, f := range fieldsOf(t) {
		s := f.schema(f.Type)
		s["description"] = f.Tag.Get("doc")
		if text := f.Tag.Get("default"); text != "" {
			s["default"] = text
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				s["default"] = number
			}
		}
		properties[f.key()] = s
	}
	return schema{"type": "object", "additionalProperties": false, "properties": properties}
}

// Reference returns a Markdown table for each section of a struct of settings.
func Reference[T any]() string {
	var out strings.Builder
	describe(&out, reflect.TypeFor[T](), "", "")
	return out.String()
}

// describe writes the table of a section, and then those of the sections within it.
func describe(out *strings.Builder, t reflect.Type, path, doc string) {
	var rows, vocabularyTables, sections strings.Builder
	for _, f := range fieldsOf(t) {
		inner, name := f.Type, strings.TrimPrefix(path+"."+f.key(), ".")
		if inner.Kind() == reflect.Slice || inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		if isSection(inner) {
			if f.Type.Kind() == reflect.Slice {
				name += "[]"
			}
			describe(&sections, inner, name, f.Tag.Get("doc"))
			continue
		}
		meaning, byDefault := f.Tag.Get("doc"), f.Tag.Get("default")
		switch {
		case f.vocabulary() != nil:
			meaning += " The table below lists the values."
			f.describeVocabulary(&vocabularyTables)
		case len(f.words()) > 0 || f.Tag.Get("max") != "" || f.Tag.Get("below") != "":
			meaning += " Values: " + f.expected(inner) + "."
		}
		if byDefault != "" {
			byDefault = "`" + byDefault + "`"
		}
		fmt.Fprintf(&rows, "| `%s` | %s | %s |\n", f.key(), byDefault, meaning)
	}
	if rows.Len() > 0 {
		fmt.Fprintf(out, "\n### %s\n\n%s\n\n| Key | Default | Meaning |\n|---|---|---|\n%s", path, doc, &rows)
	}
	out.WriteString(vocabularyTables.String())
	out.WriteString(sections.String())
}

// describeVocabulary writes a table of the words that a setting accepts.
func (f field) describeVocabulary(out *strings.Builder) {
	fmt.Fprintf(out, "\n| `%s` | Use |\n|---|---|\n", f.key())
	for _, t := range f.vocabulary() {
		fmt.Fprintf(out, "| `%s` | %s |\n", t.word, t.meaning)
	}
}
