package arrowio

import (
	"errors"
	"io"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

type Limits struct{ MessageBytes, Rows, Points int }
type VisitDecoder struct{}
type CellKind uint8

const (
	Null CellKind = iota
	Text
	Number
	Instant
	List
)

type Cell struct {
	Kind   CellKind
	Text   string
	Number float64
	Naive  bool
	List   []float64
}
type Table struct{}

var errPending = errors.ErrUnsupported

func NewVisitDecoder(limits Limits, zone *time.Location) *VisitDecoder { return &VisitDecoder{} }
func (d *VisitDecoder) Decode(message []byte) ([]Row, error)           { return nil, errPending }
func AppendVisits(dst []byte, rows []Row) ([]byte, error)              { return nil, errPending }
func AppendContribution(dst []byte, c sufficient.Contribution, coefficients []float64, points int) []byte {
	return dst
}
func DecodeContribution(message []byte) (c sufficient.Contribution, coefficients []float64, err error) {
	return c, nil, errPending
}
func Encode[T schemas.Record](rows ...T) ([]byte, error)         { return nil, errPending }
func Decode[T schemas.Record](message []byte) ([]T, error)       { return nil, errPending }
func KindOf(message []byte) (string, error)                      { return "", errPending }
func WriteParquet[T schemas.Record](w io.Writer, rows []T) error { return errPending }
func WriteFile[T schemas.Record](w io.Writer, rows []T) error    { return errPending }
func OpenIPC(r io.Reader) (*Table, error)                        { return nil, errPending }
func OpenParquet(r io.ReaderAt, size int64) (*Table, error)      { return nil, errPending }
func (t *Table) Columns() []string                               { return nil }
func (t *Table) Next() ([]Cell, error)                           { return nil, errPending }
func (t *Table) Close() error                                    { return nil }
