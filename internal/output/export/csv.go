package export

import (
	"encoding/csv"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

// csvOf returns a writer of a row for each time and a column for each point, which is the form of a baseline.
// That leaves no room for the band, so a part of ".lower" or ".upper" writes that edge instead of the mean.
func csvOf(part string) writer {
	return func(w io.Writer, look schemas.Look) error {
		e := look.Estimate
		surface := e.Mean
		switch part {
		case ".lower":
			surface = e.Lower
		case ".upper":
			surface = e.Upper
		}
		if len(surface) == 0 {
			return errors.New("the look has no band; set estimate.band, such as to 0.95, and see the warnings")
		}
		out := csv.NewWriter(w)
		zone := display.AxisOf(look.Summary).Zone
		cells := header(look)
		if err := out.Write(cells); err != nil {
			return err
		}
		for i, row := range surface {
			when := strconv.FormatFloat(e.Times[i], 'f', -1, 64)
			if look.TimeAxis == schemas.AxisTimestamp {
				when = instant(e.Times[i]).In(zone).Format(time.RFC3339Nano)
			}
			if when == cells[0] {
				continue // All visits are at one time, and a baseline must not repeat a time.
			}
			cells = append(cells[:0], when)
			for _, value := range row {
				cells = append(cells, strconv.FormatFloat(value, 'g', -1, 64))
			}
			if err := out.Write(cells); err != nil {
				return err
			}
		}
		out.Flush()
		return out.Error()
	}
}

// header returns the names of the columns. A point whose name is blank or "time" gets its number too.
func header(look schemas.Look) []string {
	profile := profileOf(look)
	names := []string{"time"}
	for point := range look.Points {
		name := profile.Describe(point)
		if plain := strings.TrimSpace(name); plain == "" || strings.EqualFold(plain, "time") {
			name = strings.TrimSpace(plain + " point " + strconv.Itoa(point+1))
		}
		names = append(names, escapeFormula(name))
	}
	return names
}

// escapeFormula puts an apostrophe before text that a spreadsheet would take for a formula. Some locales
// split cells at a semicolon or a tab whatever the quotes say, so what follows those is escaped too.
func escapeFormula(text string) string {
	if number, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(number, 0) {
		return text
	}
	var out strings.Builder
	atStart := true
	for _, r := range text {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (r == '"' || unicode.IsSpace(r))
	}
	return out.String()
}

// instant converts Unix seconds, to the nearest microsecond.
func instant(seconds float64) time.Time {
	return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC()
}
