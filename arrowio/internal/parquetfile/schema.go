package parquetfile

import (
	"encoding/base64"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// The members of parquet.thrift's FieldRepetitionType, other than required.
const (
	optional = 1
	repeated = 2
)

const (
	// maxLists is how deep lists are read: a list of numbers, or a list of such lists.
	maxLists = 2
	// columnBytes is about the memory that a [Column] takes without its pages.
	columnBytes = 1024
	// arrowSchemaBytes bounds the memory for the embedded Arrow schema.
	arrowSchemaBytes = 64 << 20
)

// element is a node of the schema: a group if it has children, and otherwise a leaf that holds values.
type element struct {
	annotation
	name                 string
	repetition, children int64
	physical, length     int64
	converted, scale     int64
}

// columns returns the top-level fields that hold plain values or lists of numbers, and the number of
// all leaves. Of any other field only the shape is read, so a type that is unknown there does no harm.
func (f *File) columns(footer *footer) (columns []*Column, leaves int, err error) {
	if len(footer.elements) == 0 {
		return nil, 0, errThrift
	}
	durations := durationTicks(footer.arrowSchema)
	rest := footer.elements[1:]
	for range footer.elements[0].children {
		size, fieldLeaves := subtree(rest)
		if size == 0 {
			return nil, 0, damaged("its schema lacks fields that it declares")
		}
		if c := newColumn(rest[:size], durations[rest[0].name]); c != nil {
			if err := f.memory.hold(columnBytes); err != nil {
				return nil, 0, err
			}
			c.file, c.leaf = f, leaves
			columns = append(columns, c)
		}
		rest = rest[size:]
		leaves += fieldLeaves
	}
	if len(rest) > 0 {
		return nil, 0, damaged("its schema has more fields than it declares")
	}
	return columns, leaves, nil
}

// subtree counts the elements and the leaves of the first field. The size is 0 if the field is incomplete.
func subtree(elements []element) (size, leaves int) {
	for awaited := int64(1); awaited > 0; awaited-- {
		if size == len(elements) {
			return 0, 0
		}
		e := elements[size]
		if e.children < 0 || e.children > int64(len(elements)) {
			return 0, 0
		}
		if e.children == 0 && e.physical != absent {
			leaves++
		}
		awaited += e.children
		size++
	}
	return size, leaves
}

// newColumn returns the column for a field's elements. It returns nil unless the field is a leaf, or
// lists that end in a leaf of numbers. If the field's integers are durations, tick is the nanoseconds
// in their unit, and otherwise it is 0.
func newColumn(field []element, tick int64) *Column {
	c := &Column{Name: field[0].name}
	for i, e := range field {
		if e.repetition == optional || e.repetition == repeated {
			c.definitions.highest++
		}
		if e.repetition == repeated {
			c.lists = append(c.lists, c.definitions.highest)
		}
		isGroup := i < len(field)-1
		if isGroup && (e.children != 1 || !isPartOfList(field, i) || len(c.lists) > maxLists) {
			return nil
		}
	}
	leaf := field[len(field)-1]
	scalar := leaf.scalar()
	if scalar.Kind == wire.Integer && tick != 0 {
		scalar.Kind, scalar.Tick = wire.Duration, tick
	}
	c.value = scalar.Column()
	c.physical, c.width = leaf.physical, leaf.width()
	c.repetitions.highest = uint64(len(c.lists))
	holdsNumbers := c.value.Numeric() && scalar.Kind != wire.Duration
	if leaf.physical == absent || scalar.Kind == wire.Other || len(c.lists) > maxLists || c.IsList() && !holdsNumbers {
		return nil
	}
	return c
}

// isPartOfList tells the groups that make up a list from a struct or a map. A list is a group with that
// annotation around a repeated field, which is either the element or a group that only wraps it.
func isPartOfList(field []element, i int) bool {
	e := field[i]
	if e.meaning().logical == listLogical {
		return field[i+1].repetition == repeated
	}
	if i == 0 || e.repetition != repeated || field[i-1].meaning().logical != listLogical {
		return false
	}
	// By the format's rules for old files, a group of either name is the element, and so a struct.
	return e.name != "array" && e.name != field[i-1].name+"_tuple"
}

// durationTicks returns the one thing in an embedded Arrow schema that Parquet's own types do not say:
// which integer columns are durations, and the nanoseconds in the unit of each.
func durationTicks(arrowSchema string) map[string]int64 {
	frame, err := base64.StdEncoding.DecodeString(arrowSchema)
	var r wire.Reader
	if err != nil {
		return nil
	}
	if err := r.Open(frame, arrowSchemaBytes); err != nil {
		return nil
	}
	ticks := map[string]int64{}
	for _, c := range r.Schema.Columns {
		if values := c.Values(); values.Kind == wire.Duration {
			ticks[c.Name] = values.Tick
		}
	}
	return ticks
}
