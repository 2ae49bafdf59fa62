package schemas_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

type stamped struct {
	At   time.Time `json:"at"`
	Unit int       `json:"unit"`
}

type inspection struct {
	stamped
	Unit   string      `json:"unit,omitempty"`
	Score  *float64    `json:"score"`
	Grid   [][]float64 `json:"grid"`
	Remark string      `json:"-"`
}

func (inspection) Kind() string { return "inspections" }

func ExampleOf() {
	schema := schemas.Of[inspection]()
	for _, field := range schema.Fields() {
		fmt.Println(field.Name, field.Type, field.Nullable)
	}
	fmt.Println(schema.Metadata())
	// Output:
	// at timestamp[us, tz=UTC] true
	// unit utf8 false
	// score float64 true
	// grid list<item: list<item: float64, nullable>, nullable> true
	// ["meanwatch.kind": "inspections", "meanwatch.version": "1"]
}

type tally struct{ Counts map[string]int }

func (tally) Kind() string { return "tallies" }

func TestOfNamesAnUnsupportedType(t *testing.T) {
	defer func() {
		if got, want := recover(), "schemas: no Arrow type for map[string]int"; got != want {
			t.Errorf("got panic %v, want %q", got, want)
		}
	}()
	schemas.Of[tally]()
}
