package parquetwriter

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
)

// levels say where an entry of a flat column stands in the nested value that it came from.
type levels struct {
	// repetition is 0 if the entry starts a row. Otherwise it is the depth of the list that the entry continues.
	repetition int16
	// definition counts the nullable fields that are not null, and the lists that are not empty, on the way to the entry.
	definition int16
}

// flatColumn is one column of a Parquet file. It has an entry for each value, each null and each empty list.
type flatColumn struct {
	source      arrow.Array
	present     []int // the positions in source of the entries that are values
	repetitions []int16
	definitions []int16
}

func (c *flatColumn) addEntry(at levels) {
	c.repetitions = append(c.repetitions, at.repetition)
	c.definitions = append(c.definitions, at.definition)
}

// branch is a field at any depth of a nested array.
type branch struct {
	source   arrow.Array
	nullable bool
	lists    int16         // how many lists enclose this field
	children []*branch     // a struct's fields, or a list's one element
	columns  []*flatColumn // all the flat columns at or beneath this field
}

// flatten returns the flat columns of an array, in the order of the Parquet schema.
func flatten(field arrow.Field, source arrow.Array) []*flatColumn {
	top := newBranch(field, source, 0)
	for row := range source.Len() {
		top.add(row, levels{})
	}
	return top.columns
}

func newBranch(field arrow.Field, source arrow.Array, lists int16) *branch {
	b := &branch{source: source, nullable: field.Nullable, lists: lists}
	switch dataType := field.Type.(type) {
	case *arrow.ListType:
		b.children = []*branch{newBranch(dataType.ElemField(), source.(*array.List).ListValues(), lists+1)}
	case *arrow.StructType:
		for i, child := range dataType.Fields() {
			b.children = append(b.children, newBranch(child, source.(*array.Struct).Field(i), lists))
		}
	default:
		b.columns = []*flatColumn{{source: source}}
	}
	for _, child := range b.children {
		b.columns = append(b.columns, child.columns...)
	}
	return b
}

// add adds element i of the branch's array to the flat columns beneath it.
func (b *branch) add(i int, at levels) {
	if b.nullable {
		if b.source.IsNull(i) {
			b.addWithoutValue(at)
			return
		}
		at.definition++
	}
	switch source := b.source.(type) {
	case *array.List:
		from, to := source.ValueOffsets(i)
		if from == to {
			b.addWithoutValue(at)
			return
		}
		at.definition++
		for k := from; k < to; k++ {
			b.children[0].add(int(k), at)
			// The first element stands where the list stands. The others continue the list.
			at.repetition = b.lists + 1
		}
	case *array.Struct:
		for _, child := range b.children {
			child.add(i, at)
		}
	default:
		column := b.columns[0]
		column.addEntry(at)
		column.present = append(column.present, i)
	}
}

// addWithoutValue records a null or an empty list, which takes one entry in each flat column beneath it.
func (b *branch) addWithoutValue(at levels) {
	for _, column := range b.columns {
		column.addEntry(at)
	}
}

func (c *flatColumn) writeTo(chunk file.ColumnChunkWriter) error {
	switch source := c.source.(type) {
	case *array.Boolean:
		return writeValues(c, chunk, source.Value)
	case *array.Int32:
		return writeValues(c, chunk, source.Value)
	case *array.Int64:
		return writeValues(c, chunk, source.Value)
	case *array.Float64:
		return writeValues(c, chunk, source.Value)
	case *array.Timestamp:
		return writeValues(c, chunk, func(i int) int64 { return int64(source.Value(i)) })
	case *array.String:
		return writeValues(c, chunk, func(i int) parquet.ByteArray { return []byte(source.Value(i)) })
	case *array.Binary:
		return writeValues(c, chunk, func(i int) parquet.ByteArray { return source.Value(i) })
	}
	return fmt.Errorf("the type %v cannot be written", c.source.DataType())
}

// storedValue is a type in which Parquet stores values.
type storedValue interface {
	bool | int32 | int64 | float64 | parquet.ByteArray
}

// typedChunk is what a [file.ColumnChunkWriter] for values of type V can also do.
type typedChunk[V storedValue] interface {
	WriteBatch(values []V, definitions, repetitions []int16) (int64, error)
}

func writeValues[V storedValue](c *flatColumn, chunk file.ColumnChunkWriter, valueAt func(int) V) error {
	values := make([]V, len(c.present))
	for k, i := range c.present {
		values[k] = valueAt(i)
	}
	_, err := chunk.(typedChunk[V]).WriteBatch(values, c.definitions, c.repetitions)
	return err
}
