package starter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
)

// preview describes a few of the sample's first visits as they are read, from two subjects if it has two.
func (s *sample) preview(ctx context.Context) (lines []string, err error) {
	const shown, searched = 4, 10_000
	files, err := intake.Open(ctx, []string{s.path}, s.given, s.options)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	var firsts, others []table.Visit // each subject's first visit, and later ones
	for read := 0; read < searched && len(firsts) < shown/2; read++ {
		visit, err := files.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		switch {
		case visit.Profile == nil:
		case !slices.ContainsFunc(firsts, func(v table.Visit) bool { return v.Subject == visit.Subject }):
			firsts = append(firsts, visit)
		case len(others) < shown:
			others = append(others, visit)
		}
	}
	visits := slices.Concat(firsts, others[:min(len(others), shown-len(firsts))])
	slices.SortStableFunc(visits, func(a, b table.Visit) int { return cmp.Compare(a.Subject, b.Subject) })
	for _, visit := range visits {
		lines = append(lines, describeVisit(visit, cmp.Or(s.options.Zone, time.UTC)))
	}
	return lines, nil
}

// describeVisit writes a visit's subject, its time and its first few values on a line.
func describeVisit(visit table.Visit, zone *time.Location) string {
	const shownValues = 5
	when := strconv.FormatFloat(visit.Time, 'f', -1, 64)
	if visit.Dated {
		when = cells.InstantOf(visit.Time).In(zone).Format("Mon 2 Jan 2006 15:04")
	}
	var values []string
	for _, value := range visit.Profile[:min(len(visit.Profile), shownValues)] {
		values = append(values, strings.Replace(strconv.FormatFloat(value, 'g', 6, 64), "NaN", "missing", 1))
	}
	if len(visit.Profile) > shownValues {
		values = append(values, "...")
	}
	return fmt.Sprintf("subject %q, time %s, %s: %s", visit.Subject, when, display.Count(len(visit.Profile), "value"), strings.Join(values, " "))
}
