// Package wire reads and writes the Arrow IPC format directly. It is the guard.
//
// The stock reader believes the sizes, counts and offsets in its input, so that a few bytes can
// exhaust memory or the stack. Checking them all first is most of the work of reading, so this
// package does both at once. Every batch that a [Reader] yields has been validated, and the
// accessors of its columns cannot go out of bounds. Columns are views of the input, and a schema
// seen before is not parsed again, so reading a familiar message allocates nothing.
//
// The format is specified at https://arrow.apache.org/docs/format/Columnar.html. Slot numbers are
// the order of the fields in its Schema.fbs, Message.fbs and File.fbs.
package wire
