package arrowio_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

type verdict string

type Heading struct {
	Monitor string    `json:"monitor"`
	At      time.Time `json:"at"`
}

type part struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

type sample struct {
	Heading
	Verdict verdict     `json:"verdict,omitempty"`
	Sound   bool        `json:"sound"`
	Count   int         `json:"count"`
	Small   int32       `json:"small"`
	Level   *float64    `json:"level"`
	Raw     []byte      `json:"raw"`
	Words   []string    `json:"words"`
	Mean    [][]float64 `json:"mean"`
	Main    part        `json:"main"`
	Spare   *part       `json:"spare"`
	Parts   []part      `json:"parts"`
	Hidden  int         `json:"-"`
}

func (sample) Kind() string { return "sample" }

var samples = []sample{
	{},
	{
		Heading: Heading{"pumps", time.Date(2026, 3, 4, 5, 6, 7, 8000, time.UTC)},
		Verdict: "departed", Sound: true, Count: -1 << 30, Small: 7, Level: new(0.05), Raw: []byte{0xFF, 0},
		Words: []string{"a", ""}, Mean: [][]float64{{1, 2}, nil, {}, {3}},
		Main: part{"m", []float64{1}}, Spare: &part{}, Parts: []part{{"p", []float64{2, 3}}, {}},
	},
	{Raw: []byte{}, Words: []string{}, Parts: []part{}},
}

func TestRecordsRoundTrip(t *testing.T) {
	message := must(arrowio.Encode(samples...))
	kind, _ := must(ipc.NewReader(bytes.NewReader(message))).Schema().Metadata().GetValue(schemas.KindKey)
	equal(t, kind, "sample")
	equal(t, must(arrowio.Decode[sample](message)), samples)
	equal(t, must(arrowio.Decode[sample](must(arrowio.Encode[sample]()))), nil)

	mended := must(arrowio.Decode[sample](must(arrowio.Encode(sample{Verdict: "a\xffb", Hidden: 1}))))
	equal(t, mended, []sample{{Verdict: "a\uFFFDb"}})
}

func TestRecordsOfOtherReleases(t *testing.T) {
	count := col("count", integer, `[3]`)
	equal(t, must(arrowio.Decode[sample](own("sample", "1", col("later", text, `["x"]`), count))), []sample{{Count: 3}})
	for words, message := range map[string][]byte{
		"upgrade meanwatch":      own("sample", "2", count),
		`kind "other"`:           own("other", "1", count),
		"column sound: its text": own("sample", "1", col("sound", text, `["x"]`)),
		"column small":           own("sample", "1", col("small", integer, `[3000000000]`)),
		"too large":              own("sample", "1", column{"count", repeated(2_000_000_000, count)}),
	} {
		_, err := arrowio.Decode[sample](message)
		failsWith(t, err, words)
	}
}

// disk fails once it has no room, and notes whether it was closed.
type disk struct {
	bytes.Buffer
	room   int
	closed bool
}

var errFull = errors.New("disk full")

func (d *disk) Write(p []byte) (int, error) {
	if d.Len()+len(p) > d.room {
		return 0, errFull
	}
	return d.Buffer.Write(p)
}

func (d *disk) Close() error {
	d.closed = true
	return nil
}

func TestFilesHoldTheRows(t *testing.T) {
	for name, format := range map[string]struct {
		write func(io.Writer, []sample) error
		read  func(*bytes.Reader) arrow.Record
	}{
		"arrow": {arrowio.WriteFile[sample], func(r *bytes.Reader) arrow.Record { return must(must(ipc.NewFileReader(r)).Record(0)) }},
		"parquet": {arrowio.WriteParquet[sample], func(r *bytes.Reader) arrow.Record {
			table := must(pqarrow.ReadTable(context.Background(), r, nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator))
			rows := array.NewTableReader(table, -1)
			rows.Next()
			return rows.Record()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			file := &disk{room: 1 << 20}
			must(0, format.write(file, samples))
			equal(t, file.closed, false)
			got := format.read(bytes.NewReader(file.Bytes()))
			equal(t, string(must(got.MarshalJSON())), string(must(stockRead(must(arrowio.Encode(samples...))).MarshalJSON())))
			if !bytes.Contains(file.Bytes(), []byte(schemas.VersionKey)) {
				t.Error("the file has no format version")
			}
			for _, room := range []int{0, file.Len() / 2, file.Len() - 1} {
				failsWith(t, format.write(&disk{room: room}, samples), errFull.Error())
			}
		})
	}
}
