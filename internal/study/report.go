package study

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// Report is what an experiment found.
type Report struct {
	Experiment string  `json:"experiment"`
	Runs       int     `json:"runs"`
	Seed       uint64  `json:"seed"`
	Tables     []Table `json:"tables"`

	figures []figure
}

// Table is one of a report's tables. Its name is that of its CSV file.
type Table struct {
	Name    string   `json:"name"`
	Title   string   `json:"title"`
	Columns []string `json:"columns"`
	Rows    [][]Cell `json:"rows"`
}

// Cell is a label or a figure. A figure has its Value, and a simulated one its standard error.
type Cell struct {
	Text          string   `json:"text"`
	Value         *float64 `json:"value,omitempty"`
	StandardError *float64 `json:"standard_error,omitempty"`
}

func label(text string) Cell { return Cell{Text: text} }

func count(n int) Cell { return number("%.0f", float64(n)) }

// number returns a cell with a figure, or with a dash if that is not finite.
func number(format string, value float64) Cell {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return label("-")
	}
	return Cell{Text: fmt.Sprintf(format, value), Value: &value}
}

// estimated returns a cell with a figure and, in parentheses, its standard error.
func estimated(format string, value, standardError float64) Cell {
	// The error is written without a sign, and with a significant digit fewer.
	errorFormat := strings.NewReplacer("+", "", ".3g", ".2g").Replace(format)
	cell, spread := number(format, value), number(errorFormat, standardError)
	if cell.Value != nil && spread.Value != nil {
		cell.Text += " (" + spread.Text + ")"
		cell.StandardError = spread.Value
	}
	return cell
}

func newTable(name, title string, columns ...string) Table {
	return Table{Name: name, Title: title, Columns: columns}
}

func (t *Table) add(row ...Cell) { t.Rows = append(t.Rows, row) }

// lines returns the header and the rows as text.
func (t Table) lines() [][]string {
	lines := [][]string{t.Columns}
	for _, row := range t.Rows {
		var line []string
		for _, cell := range row {
			line = append(line, cell.Text)
		}
		lines = append(lines, line)
	}
	return lines
}

func (r Report) heading() string {
	return fmt.Sprintf("%s: %d runs, seed %d; standard errors in parentheses", r.Experiment, r.Runs, r.Seed)
}

// WriteText writes the tables for a terminal.
func (r Report) WriteText(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, r.heading())
	for _, table := range r.Tables {
		fmt.Fprintf(out, "\n%s\n", table.Title)
		for _, line := range table.lines() {
			fmt.Fprintf(out, "  %s\n", strings.Join(line, "\t"))
		}
	}
	fmt.Fprintln(out)
	return out.Flush()
}

func (r Report) writeMarkdown(w io.Writer) error {
	text := "# " + r.heading() + "\n"
	for _, table := range r.Tables {
		text += "\n" + table.Title + "\n\n"
		for i, line := range table.lines() {
			text += "| " + strings.Join(line, " | ") + " |\n"
			if i == 0 {
				text += strings.Repeat("|---", len(line)) + "|\n"
			}
		}
	}
	_, err := io.WriteString(w, text)
	return err
}

// writeCSV writes figures in full, and standard errors in columns of their own.
func (t Table) writeCSV(w io.Writer) error {
	lines := make([][]string, 1+len(t.Rows))
	column := func(name string, text func(row []Cell) string) {
		lines[0] = append(lines[0], name)
		for i, row := range t.Rows {
			lines[i+1] = append(lines[i+1], text(row))
		}
	}
	for c, name := range t.Columns {
		column(name, func(row []Cell) string { return inFull(row[c].Value, row[c].Text) })
		if slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[c].StandardError != nil }) {
			column(name+" se", func(row []Cell) string { return inFull(row[c].StandardError, "") })
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// inFull writes a figure with all of its digits, or a text if there is no figure.
func inFull(value *float64, otherwise string) string {
	if value == nil {
		return otherwise
	}
	return strconv.FormatFloat(*value, 'g', -1, 64)
}

// Save writes the report to a folder: a Markdown page, each table as CSV, and each plot as SVG and PNG.
func (r Report) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	files := map[string]func(io.Writer) error{r.Experiment + ".md": r.writeMarkdown}
	for _, table := range r.Tables {
		files[table.Name+".csv"] = table.writeCSV
	}
	for _, figure := range r.figures {
		for _, format := range []string{"svg", "png"} {
			files[figure.name+"."+format] = func(w io.Writer) error { return figure.write(w, format) }
		}
	}
	for name, content := range files {
		if err := safefile.Write(filepath.Join(dir, name), content); err != nil {
			return err
		}
	}
	return nil
}
