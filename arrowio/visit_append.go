package arrowio

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"unicode/utf8"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var (
	undatedVisits = sync.OnceValue(func() *wire.Template { return wire.NewTemplate(schemas.Visits(false)) })
	datedVisits   = sync.OnceValue(func() *wire.Template { return wire.NewTemplate(schemas.Visits(true)) })
)

// AppendVisits appends to dst one complete Arrow IPC stream of the rows, in the schema of
// [schemas.Visits]. A [VisitDecoder] gives the same values back, except that a dated time is
// rounded to a whole microsecond. [Row.Problem] is not written.
//
// The rows must be all dated or all not, leaving aside erasures and rows without a time.
// On an error, dst is returned as it was.
func AppendVisits(dst []byte, rows []Row) ([]byte, error) {
	dated, size, err := surveyVisits(rows)
	if err != nil {
		return dst, err
	}
	template := undatedVisits
	if dated {
		template = datedVisits
	}
	n := len(rows)
	w := template().Begin(dst, n, size)
	// The columns must be written in the schema's order: subject, time, profile, op and positions.
	w.Strings(n, func(i int) string { return rows[i].Subject })
	w.Column(n, func(i int) bool { return !math.IsNaN(rows[i].Time) && rows[i].Dated == dated })
	w.Words(n, 8, func(i int) uint64 {
		if !dated {
			return math.Float64bits(rows[i].Time)
		}
		if micros, ok := microseconds(rows[i].Time); ok {
			return uint64(micros)
		}
		return 0
	})
	w.Lists(n, func(i int) []float64 { return rows[i].Profile })
	w.Strings(n, func(i int) string { return rows[i].Op.String() })
	w.Lists(n, func(i int) []float64 { return rows[i].Positions })
	return w.End(), nil
}

// surveyVisits checks that rows can be written. It returns whether their times are dated, and an
// upper bound on the size of the message's body.
func surveyVisits(rows []Row) (dated bool, size int, err error) {
	const padding, perRow = 128, 32
	var undated bool
	size = padding
	for i := range rows {
		row := &rows[i]
		if !utf8.ValidString(row.Subject) {
			return false, 0, fmt.Errorf("row %d: subject %.40q is not valid UTF-8", i, row.Subject)
		}
		size += perRow + len(row.Subject) + 8*(len(row.Profile)+len(row.Positions))
		if size > math.MaxInt32 {
			return false, 0, errors.New("the rows exceed 2 GiB; write fewer in each message")
		}
		if math.IsNaN(row.Time) || row.Op == sufficient.Erase && !row.Dated {
			continue
		}
		dated = dated || row.Dated
		undated = undated || !row.Dated
		if dated && undated {
			return false, 0, fmt.Errorf("row %d: dated and undated times cannot share a message", i)
		}
		if _, ok := microseconds(row.Time); row.Dated && !ok {
			return false, 0, fmt.Errorf("row %d: %g Unix seconds is beyond the range of a timestamp", i, row.Time)
		}
	}
	return dated, size, nil
}
