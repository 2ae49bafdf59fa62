package starter

import (
	_ "embed"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

//go:embed config.yaml.tmpl
var templateText string

// configTemplate writes a configuration from a [templateData].
var configTemplate = template.Must(template.New("config").Funcs(template.FuncMap{
	"comment": comment, "quote": quote, "sentence": sentence,
	"list":    func(names []string) string { return list(names, quote) },
	"numbers": func(values []float64) string { return list(values, func(v float64) string { return fmt.Sprint(v) }) },
}).Parse(templateText))

// templateData is what the template shows.
type templateData struct {
	Name    string
	Table   table.Options
	Profile config.Profile
	// Unordered says that the points have no positions along a curve.
	Dated, Unordered bool
	Guesses, Doubts  []string
	advice
}

// bareWord matches the text that needs no quotes in YAML, unless it is null or a boolean.
var bareWord = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// quote writes text so that YAML reads it back as that text.
func quote(text string) string {
	if bareWord.MatchString(text) && !slices.Contains([]string{"null", "true", "false"}, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

// sentence writes text in single quotes, within which YAML leaves double quotes as they are.
func sentence(text string) string {
	return "'" + strings.ReplaceAll(display.Plain(text), "'", "''") + "'"
}

// comment writes a sentence as YAML comments, on lines of a readable length.
func comment(sentence string) string {
	const width = 110
	lines := []string{"#"}
	for word := range strings.SplitSeq(display.Plain(sentence), " ") {
		if len(lines[len(lines)-1])+len(word) > width {
			lines = append(lines, "#  ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}

// list writes a YAML sequence in brackets, with eight values on a line.
func list[T any](values []T, write func(T) string) string {
	var lines []string
	for chunk := range slices.Chunk(values, 8) {
		var texts []string
		for _, v := range chunk {
			texts = append(texts, write(v))
		}
		lines = append(lines, strings.Join(texts, ", "))
	}
	return "[" + strings.Join(lines, ",\n        ") + "]"
}
