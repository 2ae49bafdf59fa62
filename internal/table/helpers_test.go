package table_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func zone(t testing.TB, name string) *time.Location {
	t.Helper()
	location, err := time.LoadLocation(name)
	testkit.Check(t, err)
	return location
}

// result is all that a reader gave.
type result struct {
	table.Layout
	visits []table.Visit
	notes  string
}

func readAll(o table.Options, paths ...string) (result, error) {
	r, err := layouts.Open(paths, o)
	if err != nil {
		return result{}, err
	}
	got := result{Layout: r.Layout()}
	for {
		v, err := r.Next()
		if errors.Is(err, io.EOF) {
			got.notes = strings.Join(r.Notes(), "\n")
			return got, r.Close()
		}
		if err != nil {
			return got, errors.Join(err, r.Close())
		}
		got.visits = append(got.visits, v)
	}
}

// lines writes each visit briefly, to compare with what a test expects.
func (r result) lines() []string {
	var lines []string
	for _, v := range r.visits {
		when := fmt.Sprint(v.Time)
		if v.Dated {
			when = cells.InstantOf(v.Time).Format("2006-01-02T15:04")
		}
		switch {
		case v.Problem != "":
			lines = append(lines, fmt.Sprintf("line %d: %s", v.Line, v.Problem))
		case v.Profile == nil:
			lines = append(lines, fmt.Sprint(v.Subject, " ", when, " ", v.Op))
		case v.Positions != nil:
			lines = append(lines, fmt.Sprint(v.Subject, " ", when, " ", v.Profile, " at ", v.Positions))
		default:
			lines = append(lines, fmt.Sprint(v.Subject, " ", when, " ", v.Profile))
		}
	}
	return lines
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("got %q, want it to say %q", got, part)
		}
	}
}

var (
	long  = table.Options{Position: "x", Value: "y"}
	daily = table.Options{Value: "y", Period: 24 * time.Hour}
)
