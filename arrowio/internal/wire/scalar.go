package wire

// Scalar describes single values that come from another format, so that they convert as Arrow's do.
type Scalar struct {
	Kind Kind
	// Width is the bytes in a value. It is 0 for text and for a boolean.
	Width           int
	Unsigned, Naive bool
	Scale           int
	// Tick is the nanoseconds in a unit of a Duration or a Timestamp.
	Tick int64
}

// Column returns a column of one element, to which [Column.Set] gives its value.
func (s Scalar) Column() *Column {
	return &Column{Len: 1, dataType: dataType{
		Kind: s.Kind, layout: fixedLayout, width: s.Width, unsigned: s.Unsigned, Naive: s.Naive, scale: s.Scale, Tick: s.Tick,
	}}
}

// Set points a [Scalar]'s column at a value: Width bytes as Arrow lays them out, a byte for a boolean, or any text.
func (c *Column) Set(value []byte) { c.data = value }
