package export_test

import (
	"encoding/base64"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/output/export"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// written exports a look, and opens the result.
func written(t *testing.T, name string, look schemas.Look) *os.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := export.Write(path, look); err != nil {
		t.Fatal(err)
	}
	file := testkit.Must(os.Open(path))(t)
	t.Cleanup(func() { file.Close() })
	return file
}

func shapes() map[string]schemas.Look {
	all := map[string]schemas.Look{"one point": sample.Look("m", 1, 1), "long": sample.Look("m", 1, 3000), "hostile": sample.HostileLook("m")}
	vary := func(name string, change func(*schemas.Look, *schemas.Estimate)) {
		look := sample.Look("m", 1, 4)
		change(&look, &look.Estimate)
		all[name] = look
	}
	vary("channels", func(_ *schemas.Look, e *schemas.Estimate) {
		e.Channels, e.Positions = []string{"x", "=y"}, []float64{-1.5, 2, -1.5, 2}
	})
	vary("dated", func(l *schemas.Look, e *schemas.Estimate) {
		l.TimeAxis, l.Zone, e.Times = schemas.AxisTimestamp, "Europe/Paris", []float64{1.7e9, 1.71e9 + 0.5, 1.72e9, 1.73e9, 1.74e9}
	})
	vary("awkward labels", func(_ *schemas.Look, e *schemas.Estimate) { e.Labels = []string{"Time", "", "a;b\n\x00", "-3"} })
	vary("own scale", func(l *schemas.Look, e *schemas.Estimate) { l.Tests[0].Standardized, e.Lower, e.Upper = true, nil, nil })
	vary("flat", func(_ *schemas.Look, e *schemas.Estimate) { e.Mean = slices.Repeat([][]float64{{0, 0, 0, 0}}, 5) })
	return all
}

func TestCSVReadsBackAsABaseline(t *testing.T) {
	for name, look := range shapes() {
		times, layout, profiles, err := layouts.ReadSurface(written(t, "s.CSV", look).Name(), table.Options{})
		dated := layout.Dated
		if diff := cmp.Diff(look.Estimate.Times, times) + cmp.Diff(look.Estimate.Mean, profiles); err != nil || diff != "" || dated != (name == "dated") {
			t.Errorf("%s: dated %t, error %v, off by %.300s", name, dated, err, diff)
		}
	}
}

func TestOneTimeIsOneRow(t *testing.T) {
	look := sample.Look("m", 1, 3)
	look.Estimate.Times = slices.Repeat([]float64{7}, 5)
	if times, _, _, err := layouts.ReadSurface(written(t, "s.csv", look).Name(), table.Options{}); err != nil || !slices.Equal(times, []float64{7}) {
		t.Errorf("times %v, error %v", times, err)
	}
	testkit.Must(png.Decode(written(t, "s.png", look)))(t)
}

func TestBandAsCSV(t *testing.T) {
	look := sample.Look("m", 1, 3)
	for name, want := range map[string][][]float64{"s.lower.csv": look.Estimate.Lower, "s.upper.csv": look.Estimate.Upper} {
		if _, _, got, err := layouts.ReadSurface(written(t, name, look).Name(), table.Options{}); err != nil || !cmp.Equal(want, got) {
			t.Errorf("%s holds %v, error %v", name, got, err)
		}
	}
	dir := t.TempDir()
	err := export.Write(filepath.Join(dir, "s.lower.csv"), shapes()["own scale"])
	if left := testkit.Must(os.ReadDir(dir))(t); err == nil || !strings.Contains(err.Error(), "estimate.band") || len(left) > 0 {
		t.Errorf("without a band: error %v, files %v", err, left)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	look := sample.Look("m", 1, 10)
	look.Estimate.Labels = []string{"=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "-3.5", "a-b", "../<b>"}
	want := []string{"time", "'=1+1", "'+A1", "'-A1", "'@SUM(A1)", " '=1", "\t'=1", "a;'=1", "-3.5", "a-b", "../<b>"}
	if diff := cmp.Diff(want, testkit.Must(csv.NewReader(written(t, "s.csv", look)).Read())(t)); diff != "" {
		t.Error(diff)
	}
	if got := testkit.Must(csv.NewReader(written(t, "s.csv", shapes()["channels"])).Read())(t)[4]; got != "'=y, position 2" {
		t.Errorf("a channel's column is %q", got)
	}
}

func TestTablesHaveARowForEachCell(t *testing.T) {
	null := arrowio.Cell{}
	number := func(v float64) arrowio.Cell { return arrowio.Cell{Kind: arrowio.Number, Number: v} }
	for name, want := range map[string][]arrowio.Cell{
		"channels": {number(40), number(3), {Kind: arrowio.Text, Text: "=y"}, number(2), null, number(1), number(0.75), number(1.5), null},
		"dated":    {{Kind: arrowio.Instant, Number: 1.74e9}, number(3), null, null, null, number(1), number(0.75), number(1.5), null},
	} {
		parquet := written(t, "s.parquet", shapes()[name])
		for _, file := range []*arrowio.Table{
			testkit.Must(arrowio.OpenParquet(parquet, testkit.Must(parquet.Stat())(t).Size()))(t),
			testkit.Must(arrowio.OpenIPC(written(t, "s.arrow", shapes()[name])))(t),
		} {
			if got := strings.Join(file.Columns(), " "); got != "time point channel position label mean lower upper standard_error" {
				t.Errorf("the columns are %s", got)
			}
			var last []arrowio.Cell
			for range 5 * 4 {
				last = slices.Clone(testkit.Must(file.Next())(t))
			}
			if _, err := file.Next(); !errors.Is(err, io.EOF) || !cmp.Equal(want, last) {
				t.Errorf("%s ends with %v, then %v", name, last, err)
			}
			file.Close()
		}
	}
}

func TestSVGHoldsOnlyDrawing(t *testing.T) {
	for name, look := range shapes() {
		decoder, text := xml.NewDecoder(written(t, "s.svg", look)), ""
		for token, err := decoder.Token(); !errors.Is(err, io.EOF); token, err = decoder.Token() {
			switch token := testkit.Must(token, err)(t).(type) {
			case xml.StartElement:
				if !slices.Contains([]string{"svg", "g", "path", "text", "image"}, token.Name.Local) {
					t.Errorf("%s has an element %s", name, token.Name.Local)
				}
			case xml.CharData:
				text += string(token)
			}
		}
		if !strings.Contains(text, "Trend at") || name == "hostile" && !strings.Contains(text, "</script><script>") {
			t.Errorf("%s reads %q", name, text)
		}
	}
}

// A browser fits a picture into its frame without stretching it, which would take it off the axes.
func TestSVGHeatMapHasTheShapeOfItsFrame(t *testing.T) {
	var drawing struct {
		Images []struct {
			Width  float64 `xml:"width,attr"`
			Height float64 `xml:"height,attr"`
			Link   string  `xml:"href,attr"`
		} `xml:"g>image"`
	}
	if err := xml.NewDecoder(written(t, "s.svg", sample.Look("m", 1, 9))).Decode(&drawing); err != nil || len(drawing.Images) == 0 {
		t.Fatalf("found no picture: %v", err)
	}
	frame := drawing.Images[0]
	_, data, _ := strings.Cut(frame.Link, ",")
	picture := testkit.Must(png.DecodeConfig(base64.NewDecoder(base64.StdEncoding, strings.NewReader(data))))(t)
	testkit.Near(t, "width over height", float64(picture.Width)/float64(picture.Height), frame.Width/frame.Height, 0.01)
}

func TestFigureHasRawMeansAndTheUnit(t *testing.T) {
	look := sample.Changed("m", 1, 3)
	drawing := string(testkit.Must(io.ReadAll(written(t, "s.svg", look)))(t))
	// A dot is a path in their grey. The trend has one for each group, and the profile one for each point.
	dots := strings.Count(drawing, "fill:#5A5A5A")
	if want := len(look.Estimate.RawMean) + look.Points; dots != want || !strings.Contains(drawing, ">kWh<") {
		t.Errorf("%d dots, want %d; the unit is there: %t", dots, want, strings.Contains(drawing, ">kWh<"))
	}
}

func TestPNGShowsTheSurface(t *testing.T) {
	picture := testkit.Must(png.Decode(written(t, "s.png", sample.Look("m", 1, 1))))(t)
	size := picture.Bounds().Size()
	early, _, _, _ := picture.At(size.X/6, size.Y/4).RGBA()
	late, _, _, _ := picture.At(size.X*5/6, size.Y/4).RGBA()
	if early>>8 != 68 || late>>8 != 253 {
		t.Errorf("red goes from %d to %d, not from one end of the scale to the other", early>>8, late>>8)
	}
}

func TestRefusals(t *testing.T) {
	for _, name := range []string{"s.pdf", "s", "s.csv.gz", "-"} {
		if _, usage := errors.AsType[*config.Error](export.Check(name)); !usage {
			t.Errorf("%s is not a usage error", name)
		}
	}
	if err := export.Write(filepath.Join(t.TempDir(), "s.png"), schemas.Look{}); err == nil {
		t.Error("a look with no surface was drawn")
	}
}
