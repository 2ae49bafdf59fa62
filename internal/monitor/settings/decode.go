package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Error is a fault in one setting.
type Error struct {
	Line    int // 0 where the setting is not in the file
	Path    string
	Problem string
}

func (e *Error) Error() string {
	where := e.Path
	if e.Line > 0 {
		where = strings.TrimSuffix(fmt.Sprintf("line %d: %s", e.Line, e.Path), ": ")
	}
	return where + ": " + e.Problem
}

// Lines gives the line of each setting that was written, by a path such as monitors[0].every.
type Lines map[string]int

// Errorf returns an error at a setting, or at the nearest section around it that was written.
func (l Lines) Errorf(path, format string, args ...any) error {
	near := path
	for near != "" && l[near] == 0 {
		near = near[:max(0, strings.LastIndexAny(near, ".["))]
	}
	return &Error{Line: l[near], Path: path, Problem: fmt.Sprintf(format, args...)}
}

// maxValues stops a small file of nested aliases from expanding without end.
const maxValues = 5_000_000

// maxMergeDepth stops a section that merges itself.
const maxMergeDepth = 8

// decoder walks a YAML document and a struct of settings together. Each of its methods reads a node into v, under
// the definition f, and path names the setting in errors.
type decoder struct {
	lines  Lines
	values int // read so far, to be held under maxValues
}

// Decode reads one YAML document into a struct, with defaults for what is left out.
func Decode[T any](text []byte) (*T, Lines, error) {
	document, err := readDocument(text)
	if err != nil {
		return nil, nil, err
	}
	out, d := Defaults[T](), decoder{lines: Lines{}}
	if len(document.Content) == 0 {
		return &out, d.lines, nil
	}
	err = d.value(document.Content[0], reflect.ValueOf(&out).Elem(), field{}, "")
	return &out, d.lines, err
}

// readDocument parses the only document in some YAML. It has no content if the text is empty.
func readDocument(text []byte) (*yaml.Node, error) {
	var document, second yaml.Node
	reader := yaml.NewDecoder(bytes.NewReader(text))
	err := reader.Decode(&document)
	if err == nil {
		err = reader.Decode(&second)
	}
	switch {
	case err == nil:
		return nil, fmt.Errorf("line %d: a second YAML document; keep all settings in one", second.Line)
	case !errors.Is(err, io.EOF):
		return nil, explainSyntax(text, err)
	}
	return &document, nil
}

// Defaults returns a struct with every default set.
func Defaults[T any]() T {
	var out T
	setDefaults(reflect.ValueOf(&out).Elem())
	return out
}

func setDefaults(section reflect.Value) {
	for _, f := range fieldsOf(section.Type()) {
		v := section.FieldByIndex(f.Index)
		if isSection(f.Type) {
			setDefaults(v)
		} else if text := f.Tag.Get("default"); text != "" {
			if err := parse(text, v, f); err != nil {
				panic(fmt.Sprintf("settings: default of %s: %v", f.Name, err))
			}
		}
	}
}

// value reads any setting, by the kind of its field. A setting that is written with no value keeps its default.
func (d *decoder) value(node *yaml.Node, v reflect.Value, f field, path string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	fail := func(problem string) error { return &Error{Line: node.Line, Path: path, Problem: problem} }
	d.values++
	if d.values > maxValues {
		return fail("too many values")
	}
	choice, isChoice := reflect.TypeAssert[*Choice](v.Addr())
	switch {
	case node.Tag == "!!null" && v.Kind() == reflect.Float64 && f.Tag.Get("infinite") != "":
		return fail("an empty entry; for no bound, write .inf or -.inf")
	case node.Tag == "!!null" && strings.HasSuffix(path, "]"):
		return fail("an empty entry")
	case node.Tag == "!!null":
		return nil
	case v.Kind() == reflect.Pointer:
		return d.optional(node, v, f, path)
	case isSection(v.Type()) && node.Kind == yaml.MappingNode:
		return d.section(node, v, path, 0)
	case isSection(v.Type()):
		return fail("expected settings of the form key: value")
	case isChoice && node.Kind == yaml.SequenceNode && f.Tag.Get("or") == "list":
		*choice = Choice{}
		return d.list(node, reflect.ValueOf(&choice.List).Elem(), f, path)
	case v.Kind() == reflect.Slice:
		return d.list(node, v, f, path)
	case v.Kind() == reflect.Map && node.Kind == yaml.MappingNode:
		return d.dictionary(node, v, path)
	case v.Kind() == reflect.Map:
		return fail("expected pairs of the form {name: value}")
	case node.Kind == yaml.SequenceNode && f.Tag.Get("several") != "":
		var names []string
		err := d.list(node, reflect.ValueOf(&names).Elem(), field{}, path)
		v.SetString(strings.Join(names, ", "))
		return err
	case node.Kind != yaml.ScalarNode:
		return fail("expected a single value")
	}
	if err := parse(node.Value, v, f); err != nil {
		return fail(err.Error())
	}
	return nil
}

// optional reads a pointer. An optional section may be written as true, for all its defaults, or as false.
func (d *decoder) optional(node *yaml.Node, v reflect.Value, f field, path string) error {
	v.Set(reflect.New(v.Type().Elem()))
	if isSection(v.Type().Elem()) {
		setDefaults(v.Elem())
		if node.Tag == "!!bool" {
			if !strings.EqualFold(node.Value, "true") {
				v.SetZero()
			}
			return nil
		}
	}
	return d.value(node, v.Elem(), f, path)
}

// section reads a mapping into a struct, and refuses keys that are unknown or repeated. depth counts the merges
// that led here.
func (d *decoder) section(node *yaml.Node, v reflect.Value, path string, depth int) error {
	fields, seen := fieldsOf(v.Type()), map[string]bool{}
	if err := d.merge(node, v, path, depth); err != nil {
		return err
	}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0]
		if key.Tag == "!!merge" {
			continue
		}
		i := slices.IndexFunc(fields, func(f field) bool { return f.key() == key.Value })
		switch {
		case i < 0:
			var known []string
			for _, f := range fields {
				known = append(known, f.key())
			}
			return &Error{Line: key.Line, Path: path, Problem: fmt.Sprintf("unknown key %q; the keys here are %s", key.Value, strings.Join(known, ", "))}
		case seen[key.Value]:
			return &Error{Line: key.Line, Path: path, Problem: fmt.Sprintf("key %q is set twice", key.Value)}
		}
		seen[key.Value] = true
		inner := strings.TrimPrefix(path+"."+key.Value, ".")
		d.lines[inner] = key.Line
		if err := d.value(pair[1], v.FieldByIndex(fields[i].Index), fields[i], inner); err != nil {
			return err
		}
	}
	return nil
}

// merge applies a section's "<<: *anchor" first, so that its own keys win.
func (d *decoder) merge(node *yaml.Node, v reflect.Value, path string, depth int) error {
	for pair := range slices.Chunk(node.Content, 2) {
		if pair[0].Tag != "!!merge" {
			continue
		}
		source := pair[1].Alias
		d.values++
		if source == nil || source.Kind != yaml.MappingNode || depth > maxMergeDepth || d.values > maxValues {
			return &Error{Line: pair[0].Line, Path: path, Problem: "<< takes an alias of one other section"}
		}
		if err := d.section(source, v, path, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// dictionary reads a map from strings, whose keys are the user's own.
func (d *decoder) dictionary(node *yaml.Node, v reflect.Value, path string) error {
	v.Set(reflect.MakeMap(v.Type()))
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := reflect.ValueOf(pair[0].Value), reflect.New(v.Type().Elem()).Elem()
		if pair[0].Tag == "!!merge" {
			return &Error{Line: pair[0].Line, Path: path, Problem: "<< does not work here; write the pairs out, or use an alias for all of them"}
		}
		if v.MapIndex(key).IsValid() {
			return &Error{Line: pair[0].Line, Path: path, Problem: fmt.Sprintf("key %q is set twice", pair[0].Value)}
		}
		inner := path + "." + pair[0].Value
		d.lines[inner] = pair[0].Line
		if err := d.value(pair[1], value, field{}, inner); err != nil {
			return err
		}
		v.SetMapIndex(key, value)
	}
	return nil
}

// list reads a sequence. A single value stands for a list of one.
func (d *decoder) list(node *yaml.Node, v reflect.Value, f field, path string) error {
	items := node.Content
	if node.Kind == yaml.ScalarNode {
		items = []*yaml.Node{node}
	}
	if node.Kind == yaml.MappingNode {
		return &Error{Line: node.Line, Path: path, Problem: "expected a list; start each entry with a dash"}
	}
	if length, fixed := f.number("length"); fixed && len(items) != int(length) {
		return &Error{Line: node.Line, Path: path, Problem: fmt.Sprintf("expected a list of %v values", length)}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		inner := fmt.Sprintf("%s[%d]", path, i)
		if isSection(v.Type().Elem()) {
			d.lines[inner] = item.Line
			setDefaults(v.Index(i))
		}
		if err := d.value(item, v.Index(i), f, inner); err != nil {
			return err
		}
	}
	return nil
}
