// Package parquetwriter writes Arrow batches as a Parquet file.
//
// Arrow's own package for this job, pqarrow, links gRPC and all of Arrow's compute kernels into every program that
// uses it. This package does the small part of that job which the types of package schemas need. It turns an Arrow
// schema into a Parquet schema (schema.go) and nested arrays into flat columns (flatten.go). Arrow's
// parquet/file package does the rest: encodings, compression, statistics and the footer.
package parquetwriter

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// Writer writes one Parquet file, compressed with Zstandard.
type Writer struct {
	file *file.Writer
}

// New starts a file with the columns and the metadata of an Arrow schema.
// Writes to out must not fail, because parquet/file panics on some failures and overlooks others.
func New(out io.Writer, columns *arrow.Schema) (*Writer, error) {
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd))
	nodes, err := nodesOf(columns.Fields())
	if err != nil {
		return nil, err
	}
	root, err := schema.NewGroupNode(properties.RootName(), properties.RootRepetition(), nodes, noFieldID)
	if err != nil {
		return nil, err
	}
	pairs := metadata.NewKeyValueMetadata()
	for i, key := range columns.Metadata().Keys() {
		if err := pairs.Append(key, columns.Metadata().Values()[i]); err != nil {
			return nil, err
		}
	}
	return &Writer{file.NewParquetWriter(out, root, file.WithWriterProps(properties), file.WithWriteMetadata(pairs))}, nil
}

// Write adds a batch as one row group. The batch must have the schema that [New] was given.
func (w *Writer) Write(batch arrow.Record) error {
	group := w.file.AppendRowGroup()
	for i, field := range batch.Schema().Fields() {
		for _, column := range flatten(field, batch.Column(i)) {
			chunk, err := group.NextColumn()
			if err != nil {
				return err
			}
			if err := column.writeTo(chunk); err != nil {
				return err
			}
		}
	}
	return group.Close()
}

// Close writes the footer, without which the file cannot be read.
func (w *Writer) Close() error { return w.file.Close() }
