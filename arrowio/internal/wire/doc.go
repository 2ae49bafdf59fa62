// Package wire reads Arrow IPC data that is not trusted, and writes the few schemas that must be fast.
//
// Arrow's own reader believes the sizes, counts and offsets in its input, so that a few bytes can
// exhaust memory or the stack. Checking them all first is most of the work of reading, so this
// package does both at once. Every batch that a [Reader] yields has been validated, and the
// accessors of its columns cannot go out of bounds. Columns are views of the input, and a schema
// seen before is not parsed again, so reading a familiar message allocates nothing.
//
// A [Reader] takes frames from a stream (frame.go) or a file (file.go). The first frame gives the
// [Schema], and each batch then points the schema's [Column] values at its buffers (batch.go,
// validate.go). An [Arena] copies lists out as numbers. A [Budget] bounds what decompressing and
// copying may cost. For writing, a [Template] holds a schema's fixed bytes and a [Writer] adds a batch.
//
// The format is specified at https://arrow.apache.org/docs/format/Columnar.html, and its metadata
// in the files Schema.fbs, Message.fbs and File.fbs.
package wire
