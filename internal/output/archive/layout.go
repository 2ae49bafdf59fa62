package archive

import (
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

// topic is one of the archive's tables.
type topic struct {
	name string
	// timeless says that a row can be published again with another time. Its time then cannot choose
	// the index file.
	timeless bool
	write    func(io.Writer, Format, []row) error
}

var (
	estimates = &topic{name: "estimates", timeless: true, write: write[schemas.ArchivedEstimate]}
	tests     = &topic{name: "tests", timeless: true, write: write[schemas.ArchivedTest]}
	alerts    = &topic{name: "alerts", timeless: true, write: write[schemas.ArchivedAlert]}
	rejects   = &topic{name: "rejects", write: write[schemas.ArchivedReject]}
	visits    = &topic{name: "visits", write: write[schemas.ArchivedVisit]}

	topics = []*topic{estimates, tests, alerts, rejects, visits}
)

// write writes rows whose records are of type T as one file.
func write[T schemas.Record](w io.Writer, format Format, rows []row) error {
	records := make([]T, len(rows))
	for i, r := range rows {
		records[i] = r.record.(T)
	}
	if format == Arrow {
		return arrowio.WriteFile(w, records)
	}
	return arrowio.WriteParquet(w, records)
}

// row is a record of its topic's type, together with what decides its folder and its index file.
type row struct {
	topic   *topic
	monitor string
	at      time.Time
	id      identity
	record  schemas.Record
}

// dir returns the row's folder within the archive.
func (r row) dir() string {
	return path.Join(r.topic.name, "monitor="+escape(r.monitor), "date="+r.at.UTC().Format(time.DateOnly))
}

// index returns the index file for the row. Unless the topic is timeless there is one for each hour,
// so that looking for repeats does not slow down as the archive grows.
func (r row) index() string {
	name := "all"
	if !r.topic.timeless {
		name = r.at.UTC().Format("2006-01-02T15")
	}
	return path.Join(ownDir, "index", r.topic.name, escape(r.monitor), name+".ids")
}

// longestName is the most bytes in an escaped name. File systems allow 255.
const longestName = 240

// escape percent-encodes any text so that it is safe as one element of a path. It leaves a valid
// monitor's name as it is, and readers of Hive partitions decode it.
func escape(name string) string {
	var out strings.Builder
	for _, c := range []byte(name) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_' {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}
