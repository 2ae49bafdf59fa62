package arrowio_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/arrowio"
)

var (
	nan     = math.NaN()
	text    = arrow.BinaryTypes.String
	number  = arrow.PrimitiveTypes.Float64
	integer = arrow.PrimitiveTypes.Int64
	numbers = arrow.ListOf(number)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func failsWith(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want one that says %q", err, words)
	}
}

type column struct {
	name   string
	values arrow.Array
}

// col builds a column from a JSON array.
func col(name string, dataType arrow.DataType, values string) column {
	built, _, err := array.FromJSON(memory.DefaultAllocator, dataType, strings.NewReader(values), array.WithUseNumber())
	return column{name, must(built, err)}
}

func batch(metadata map[string]string, columns ...column) arrow.Record {
	var fields []arrow.Field
	var arrays []arrow.Array
	for _, c := range columns {
		fields = append(fields, arrow.Field{Name: c.name, Type: c.values.DataType(), Nullable: true})
		arrays = append(arrays, c.values)
	}
	pairs := arrow.MetadataFrom(metadata)
	return array.NewRecord(arrow.NewSchema(fields, &pairs), arrays, -1)
}

// stockStream writes batches with the library's writer.
func stockStream(batches []arrow.Record, options ...ipc.Option) []byte {
	var message bytes.Buffer
	w := ipc.NewWriter(&message, append(options, ipc.WithSchema(batches[0].Schema()))...)
	for _, b := range batches {
		must(0, w.Write(b))
	}
	must(0, w.Close())
	return message.Bytes()
}

func stream(columns ...column) []byte { return stockStream([]arrow.Record{batch(nil, columns...)}) }

func own(kind, version string, columns ...column) []byte {
	return stockStream([]arrow.Record{batch(map[string]string{"meanwatch.kind": kind, "meanwatch.version": version}, columns...)})
}

// stockRead reads a stream's first batch with the library's reader.
func stockRead(message []byte) arrow.Record {
	return must(must(ipc.NewReader(bytes.NewReader(message))).Read())
}

// visit writes one sound visit, with the given columns in place of the usual ones or beside them.
func visit(changed ...column) []byte {
	for _, usual := range []column{col("subject", text, `["a"]`), col("time", number, `[1]`), col("profile", numbers, `[[1, 2]]`)} {
		replaced := false
		for _, c := range changed {
			replaced = replaced || c.name == usual.name
		}
		if !replaced {
			changed = append(changed, usual)
		}
	}
	return stream(changed...)
}

func decode(message []byte) ([]arrowio.Row, error) {
	return arrowio.NewVisitDecoder(arrowio.Limits{}, nil).Decode(message)
}

func fixture(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name))) }

// fixtures returns the files that match a pattern, by name. testdata/generate.py writes them.
func fixtures(pattern string) map[string][]byte {
	files := map[string][]byte{}
	for _, path := range must(filepath.Glob(filepath.Join("testdata", pattern))) {
		files[filepath.Base(path)] = must(os.ReadFile(path))
	}
	if len(files) == 0 {
		panic("no fixture matches " + pattern)
	}
	return files
}

// damage calls read with each byte of message changed in turn, in a few ways.
func damage(message []byte, read func(damaged []byte)) {
	damaged := bytes.Clone(message)
	for i, original := range message {
		for _, damaged[i] = range []byte{original + 1, original ^ 0x80, 0x7F} {
			read(damaged)
		}
		damaged[i] = original
	}
}

func allocatedBytes(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
