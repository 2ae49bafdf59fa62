package wire

import (
	"errors"
	"fmt"
)

const (
	maxDepth     = 16
	maxNameBytes = 4096
	// columnBytes is about the memory that a [Column] takes.
	columnBytes = 256
	// fieldBytes is the least metadata that describes a field, unless fields share their bytes.
	fieldBytes = 12
)

// Schema is a stream's columns. They hold the values of the [Reader]'s current batch.
type Schema struct {
	Columns []*Column

	encoded      string // the flatbuffer, which names and metadata are cut from
	pos          int    // of the schema's table in encoded
	metadata     [][2]string
	nodes        []*Column // Columns and their descendants, in the order of a batch's buffers
	dictionaries map[int64]*dictionary
}

// Metadata returns the value of a key of the schema's metadata, or "".
func (s *Schema) Metadata(key string) string {
	for _, pair := range s.metadata {
		if pair[0] == key {
			return pair[1]
		}
	}
	return ""
}

// Named returns the first of the columns that has the given name, or nil.
func Named(columns []*Column, name string) *Column {
	for _, c := range columns {
		if c.Name == name {
			return c
		}
	}
	return nil
}

// schemaParser builds a [Schema]. It limits the number of fields as it goes, because a flatbuffer can
// nest a table in itself, or use it twice at each level.
type schemaParser struct {
	*Schema
	fieldsLeft   int
	inDictionary bool
}

func parseSchema(header table, maxFields int) (*Schema, error) {
	data := header.buffer.data
	p := schemaParser{
		Schema:     &Schema{encoded: string(data), pos: header.pos},
		fieldsLeft: min(maxFields, len(data)/fieldBytes),
	}
	if header.number(schemaEndianness, 2, 0) != 0 {
		return nil, errors.New("the Arrow data is big-endian; write it little-endian")
	}
	start, count := header.vector(schemaMetadata, 4)
	for i := range min(count, maxFields) {
		pair := header.buffer.table(start + 4*i)
		p.metadata = append(p.metadata, [2]string{p.text(pair, pairKey), p.text(pair, pairValue)})
	}
	var err error
	p.Columns, err = p.fields(header, schemaFields, 0)
	if header.buffer.bad {
		return nil, damaged("the schema is unreadable")
	}
	if err != nil {
		return nil, err
	}
	p.nodes = preorder(nil, p.Columns...)
	return p.Schema, nil
}

func (p *schemaParser) text(t table, slot int32) string {
	start, count := t.vector(slot, 1)
	return p.encoded[start : start+count]
}

// fields parses a vector of fields: those of the schema, or a field's children.
func (p *schemaParser) fields(parent table, slot int32, depth int) ([]*Column, error) {
	start, count := parent.vector(slot, 4)
	p.fieldsLeft -= count
	if p.fieldsLeft < 0 {
		return nil, errors.New("the Arrow schema has too many columns")
	}
	if count > 0 && depth >= maxDepth {
		return nil, fmt.Errorf("the Arrow schema nests more than %d levels deep", maxDepth)
	}
	columns := make([]*Column, count)
	for i := range columns {
		var err error
		columns[i], err = p.field(parent.buffer.table(start+4*i), depth)
		if err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// field parses a field and its descendants. For a dictionary it returns the column of indices.
func (p *schemaParser) field(field table, depth int) (*Column, error) {
	c := &Column{Name: p.text(field, fieldName)}
	if len(c.Name) > maxNameBytes {
		return nil, fmt.Errorf("the name of column %.40q is longer than %d bytes", c.Name, maxNameBytes)
	}
	var ok bool
	c.dataType, ok = parseType(field.number(fieldTypeMember, 1, 0), field.table(fieldType))
	if !ok {
		return nil, fmt.Errorf("column %.40q has an Arrow type that is unknown or damaged", c.Name)
	}
	encoding, nested := field.table(fieldEncoding), p.inDictionary
	if encoding.exists() && nested {
		return nil, fmt.Errorf("column %.40q is a dictionary inside a dictionary; use plain values for one", c.Name)
	}
	p.inDictionary = nested || encoding.exists()
	var err error
	c.Children, err = p.fields(field, fieldChildren, depth+1)
	if err != nil {
		return nil, err
	}
	p.inDictionary = nested
	if want := layouts[c.layout].children; want != anyChildren && want != len(c.Children) {
		return nil, damaged("column %.40q has %d children", c.Name, len(c.Children))
	}
	if c.layout == runLayout && c.Children[0].Kind != Integer {
		return nil, damaged("the run ends of column %.40q are not integers", c.Name)
	}
	if encoding.exists() {
		return p.indices(c, encoding)
	}
	return c, nil
}

// indices returns the column of indices into a dictionary of the given values.
func (p *schemaParser) indices(values *Column, encoding table) (*Column, error) {
	c := &Column{Name: values.Name, dataType: dataType{width: 4}}
	ok := true
	if index := encoding.table(encodingIndexType); index.exists() {
		c.dataType, ok = parseType(typeInt, index)
	}
	if !ok {
		return nil, damaged("the indices of column %.40q are not integers", c.Name)
	}
	c.Kind, c.layout = encoded, dictionaryLayout
	id := encoding.number(encodingID, 8, 0)
	if p.dictionaries == nil {
		p.dictionaries = map[int64]*dictionary{}
	}
	if p.dictionaries[id] == nil {
		p.dictionaries[id] = &dictionary{values: values, nodes: preorder(nil, values)}
	}
	c.dictionary = p.dictionaries[id]
	return c, nil
}

// preorder appends the columns and their descendants to nodes, each parent before its children.
func preorder(nodes []*Column, columns ...*Column) []*Column {
	for _, c := range columns {
		nodes = preorder(append(nodes, c), c.Children...)
	}
	return nodes
}
