package source

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// NEM12 is the Australian electricity market's format for meter readings. The first cell of a line tells its kind:
// 100 opens the file, 200 names a meter and a channel, 300 holds one day of that channel, 400 gives the quality
// of some of that day's intervals, 500 is about a visit to the meter, and 900 ends the file.
// It is read as a table with a row for each interval, and these columns.
const (
	NEM12Meter   = "nmi"
	NEM12Channel = "suffix"
	NEM12Time    = "time"
	NEM12Value   = "value"
	NEM12Quality = "quality"
)

var (
	// Some retailers leave the 100 record out, and a spreadsheet may have saved the file with another delimiter.
	startsAsNEM12 = regexp.MustCompile(`^[\s\x{feff},;]*(?:sep=.\s+)?(?:"?100"?([,;\t]) *"?NEM12\b|"?200"?([,;\t])[^\r\n]*\s+"?300"?[,;\t] *"?\d{8}"?[,;\t])`)
	startsAsNEM13 = regexp.MustCompile(`^[\s\x{feff},]*"?100"?,"?NEM13\b`)
	// qualityFlag matches a letter for the quality, and the number of the method by which a value was estimated.
	qualityFlag = regexp.MustCompile(`^[AEFNSV](\d\d)?$`)
	// powerUnit matches a unit of energy or power in upper case. Its first group is the prefix for kilo or mega.
	powerUnit = regexp.MustCompile(`^([KM]?)(?:W|VAR|VA)H?$`)

	errNEM13 = errors.New("this is a NEM13 file, which holds a meter's totals and no intervals; ask for the NEM12 file")
)

const minutesPerDay = 24 * 60

// nem12Reader turns NEM12 records into a row for each interval. It holds a day's rows back until the 400 records after
// it have been read, since those change the rows' quality.
type nem12Reader struct {
	splitter splitter
	note     func(kind string, line int, text string)
	// channel is from the last 200 record.
	channel nem12Channel
	// day holds the rows of the last 300 record, and ready those that are complete.
	day, ready []Record
	// closed says that the last record was a 900, and ended that there are no more lines.
	closed, ended bool
	// badDay says that the last 300 record was rejected.
	badDay bool
}

type nem12Channel struct {
	meter, suffix string
	minutes       int
	// perKilo is how many of the file's units make one unit with the prefix kilo: 1000 for Wh. It is 1 for a quantity
	// that is not converted.
	perKilo float64
}

func (f *File) nem12Rows(text *lines, sample []byte, observer Observer) *Rows {
	m := startsAsNEM12.FindSubmatch(sample)
	delimiter := slices.Concat(m[1], m[2])[0]
	r := &nem12Reader{splitter: splitter{lines: text, delimiter: delimiter}, note: func(kind string, line int, text string) {
		observer.Note(kind, fmt.Sprintf("%s line %d: %s", f.Name, line, text))
	}}
	return &Rows{Names: []string{NEM12Meter, NEM12Channel, NEM12Time, NEM12Value, NEM12Quality}, IsNEM12: true, Next: r.next}
}

func (r *nem12Reader) next() (Record, error) {
	for len(r.ready) == 0 {
		if r.ended {
			return Record{}, io.EOF
		}
		if err := r.readRecord(); err != nil {
			return Record{}, err
		}
	}
	row := r.ready[0]
	r.ready = r.ready[1:]
	return row, nil
}

// readRecord reads one line, and adds to ready the rows that it completes.
func (r *nem12Reader) readRecord() error {
	record, err := r.splitter.next()
	if errors.Is(err, io.EOF) {
		r.ended = true
		r.finishDay()
		if !r.closed {
			r.note("no 900", r.splitter.lines.number, "the file does not end with a 900 record, so it may have been cut short")
		}
		return nil
	}
	if err != nil {
		return err
	}
	kind := field(record, 0)
	if kind == "" {
		return nil
	}
	r.closed = kind == "900"
	if kind == "400" {
		return r.markIntervals(record)
	}
	afterBadDay := r.badDay
	r.finishDay()
	switch kind {
	case "100", "900":
		r.channel = nem12Channel{}
	case "200":
		return r.startChannel(record)
	case "300":
		return r.startDay(record)
	case "500":
	default:
		if afterBadDay && !slices.ContainsFunc(record.Cells, namesUnit) {
			r.badDay = true // this is the rest of a 300 record that was broken over several lines
			return nil
		}
		// It may be a damaged 200 record, and the days after it would then go to the wrong meter.
		return lineError{record.Line, fmt.Sprintf("%.20q is no kind of NEM12 record; mend the line", kind)}
	}
	return nil
}

func namesUnit(c arrowio.Cell) bool { return powerUnit.MatchString(strings.ToUpper(c.Text)) }

// field returns "" for a cell that the record lacks.
func field(record Record, place int) string {
	if place >= len(record.Cells) {
		return ""
	}
	return record.Cells[place].Text
}

// startChannel applies a 200 record, which names the meter and the channel of the days that follow.
func (r *nem12Reader) startChannel(record Record) error {
	const meterField, suffixField, unitField, minutesField = 1, 4, 7, 8
	minutes, err := strconv.Atoi(field(record, minutesField))
	if err != nil || minutes < 1 || minutesPerDay%minutes != 0 {
		return lineError{record.Line, fmt.Sprintf("the 200 record gives intervals of %.20q minutes, which do not divide a day; mend the line", field(record, minutesField))}
	}
	r.channel = nem12Channel{meter: field(record, meterField), suffix: field(record, suffixField), minutes: minutes, perKilo: 1}
	unit := field(record, unitField)
	if m := powerUnit.FindStringSubmatch(strings.ToUpper(unit)); m != nil && m[1] != "K" {
		r.channel.perKilo = map[string]float64{"": 1e3, "M": 1e-3}[m[1]]
		r.note("unit", record.Line, fmt.Sprintf("values in %s were converted to k%s", unit, unit[len(m[1]):]))
	}
	return nil
}

// startDay makes a row of each interval. A day that cannot be read becomes one row with a problem.
func (r *nem12Reader) startDay(record Record) error {
	const firstValue = 2
	c := r.channel
	if c.minutes == 0 {
		return lineError{record.Line, "a 300 record has no 200 record above it to name its meter; mend the file"}
	}
	intervals := minutesPerDay / c.minutes
	quality := strings.ToUpper(field(record, firstValue+intervals))
	midnight, err := time.Parse("20060102", field(record, 1))
	problem := ""
	switch {
	case err != nil:
		problem = fmt.Sprintf("the 300 record's date %.20q is not written as YYYYMMDD", field(record, 1))
	case !qualityFlag.MatchString(quality):
		problem = fmt.Sprintf("the 300 record does not have %d values and then a quality flag, as intervals of %d minutes need", intervals, c.minutes)
	}
	if problem != "" {
		r.badDay = true
		r.ready = append(r.ready, Record{Line: record.Line, Cells: []arrowio.Cell{textCell(c.meter), textCell(c.suffix)}, Problem: problem})
		return nil
	}
	for i, value := range record.Cells[firstValue:][:intervals] {
		value = r.converted(value)
		start := arrowio.Cell{Kind: arrowio.Instant, Naive: true, Number: float64(midnight.Unix()) + float64(60*c.minutes*i)}
		r.day = append(r.day, Record{Line: record.Line, Cells: []arrowio.Cell{textCell(c.meter), textCell(c.suffix), start, value, textCell(quality[:1])}})
	}
	return nil
}

// converted returns a value in the channel's common unit. The format never groups thousands, so a comma is a decimal mark.
func (r *nem12Reader) converted(value arrowio.Cell) arrowio.Cell {
	mark := byte('.')
	if strings.Contains(value.Text, ",") && !strings.Contains(value.Text, ".") {
		mark = ','
	}
	number, ok := spell.Number(value.Text, mark)
	if !ok {
		return value
	}
	return arrowio.Cell{Kind: arrowio.Number, Number: number / r.channel.perKilo}
}

func textCell(text string) arrowio.Cell { return arrowio.Cell{Kind: arrowio.Text, Text: text} }

// The places of the cells that a 400 record can change.
const valuePlace, qualityPlace = 3, 4

// markIntervals applies a 400 record, which numbers the intervals from 1.
func (r *nem12Reader) markIntervals(record Record) error {
	if r.day == nil {
		return nil // its day was rejected
	}
	first, _ := strconv.Atoi(field(record, 1))
	last, _ := strconv.Atoi(field(record, 2))
	quality := strings.ToUpper(field(record, 3))
	if first < 1 || last < first || last > len(r.day) || !qualityFlag.MatchString(quality) {
		return lineError{record.Line, fmt.Sprintf("the 400 record does not give a quality flag to some of the intervals 1 to %d; mend the line", len(r.day))}
	}
	for _, row := range r.day[first-1 : last] {
		row.Cells[qualityPlace] = textCell(quality[:1])
	}
	return nil
}

// finishDay moves the last day's rows to ready. It blanks the intervals that have no data, which the format writes as
// zeros with the flag N.
func (r *nem12Reader) finishDay() {
	estimated := false
	for _, row := range r.day {
		switch row.Cells[qualityPlace].Text {
		case "A":
		case "N":
			row.Cells[valuePlace] = arrowio.Cell{}
		default:
			estimated = true
		}
	}
	if estimated {
		r.note("estimated", r.day[0].Line, "the day has estimated or substituted values; they count as readings unless columns.where has quality=A")
	}
	r.ready, r.day = append(r.ready, r.day...), nil
	r.badDay = false
}
