// Package starter writes a first configuration from a sample of a user's data.
package starter

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/meanwatch/meanwatch/internal/display"
	"github.com/meanwatch/meanwatch/internal/intake"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

//go:embed config.yaml.tmpl
var source string

var page = template.Must(template.New("config").Funcs(template.FuncMap{
	"plain": display.Plain, "quote": quote,
	"list":    func(names []string) string { return list(names, quote) },
	"numbers": func(values []float64) string { return list(values, func(v float64) string { return fmt.Sprint(v) }) },
}).Parse(source))

var (
	bare    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	notName = regexp.MustCompile(`[^a-z0-9_]+`)
)

// quote writes text so that YAML reads it back as that text.
func quote(text string) string {
	if bare.MatchString(text) && !slices.Contains([]string{"null", "true", "false"}, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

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

// proposal is what the template shows.
type proposal struct {
	Name             string
	Table            table.Options
	Profile          config.Profile
	Dated, Unordered bool
	Guesses          []string
}

// Configuration returns YAML for a file, and what was guessed. m holds what the user has said.
func Configuration(ctx context.Context, path string, m config.Monitor) (text []byte, guesses []string, err error) {
	stem, _, _ := strings.Cut(strings.ToLower(filepath.Base(path)), ".")
	stem = strings.Trim(notName.ReplaceAllString(stem, "-"), "-")
	p := proposal{Name: cmp.Or(m.Name, stem[:min(len(stem), 100)], "fleet")}
	if err := config.CheckName(p.Name); err != nil {
		return nil, nil, err
	}
	var layout table.Layout
	if p.Table, layout, p.Guesses, err = table.Guess(path, intake.TableOptions(m)); err != nil {
		return nil, nil, err
	}
	files, err := intake.Open(ctx, []string{path}, m, p.Table)
	if err != nil {
		return nil, nil, err
	}
	defer files.Close()
	var state sufficient.State
	if _, _, err := files.Load(&state, config.Default(p.Name).Limits); err != nil {
		return nil, nil, err
	}
	p.Profile, p.Dated = files.Monitor.Profile, layout.Dated
	// Along one curve, spreads that differ are part of the picture.
	if p.Unordered = layout.Positions == nil; (p.Unordered || len(layout.Channels) > 1) && spreadsDiffer(state.Sample(false), p.Profile.Points) {
		p.Profile.Scale = "standardize"
		p.Guesses = append(p.Guesses, "The points' spreads differ over a hundredfold, so they are taken for separate sensors and standardized.")
	}

	var out bytes.Buffer
	if err := page.Execute(&out, p); err != nil {
		return nil, nil, err
	}
	if _, err := config.Parse(out.Bytes()); err != nil {
		return nil, nil, fmt.Errorf("the guesses do not make a valid configuration: %w", err)
	}
	return out.Bytes(), p.Guesses, nil
}

func spreadsDiffer(sample sufficient.Sample, points int) bool {
	pool, err := sufficient.NewPool(sample, -config.MaxTime, config.MaxTime, sufficient.Metric{Measure: sufficient.Trapezoid(points)})
	if err != nil {
		return false
	}
	least, most := math.Inf(1), 0.0
	for _, variance := range pool.Variance {
		if variance > 0 {
			least, most = min(least, variance), max(most, variance)
		}
	}
	return most > 100*100*least
}
