package integration

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// This covers what the commands print and write with no broker. TestReleasedStages covers the rest.
func TestReleasedFileFields(t *testing.T) {
	s, offered := withoutBroker(t), listing{}
	const settings = `
monitors:
  - name: fleet
    profile: {channels: [x, y], range: [0, 1]}
    estimate: {band: 0.95}
    tests: [{hypothesis: zero}]`
	config := testkit.File(t, "meanwatch.yaml", settings)
	numbered := s.file(worn(simulated(200, 1)))
	offered.addJSON(t, "analyze --json", s.run("analyze", numbered, "--config", config, "--json", "--replay", "4"))
	for axis, input := range map[string]string{"numbers": "wide.csv", "dates": "dated.csv"} {
		out := filepath.Join(t.TempDir(), "surface")
		s.run("analyze", filepath.Join(inputsFolder, input), "--config", config, "--out", out+".arrow", "--out", out+".parquet")
		offered.addTable(t, "analyze --out of "+axis, out+".arrow")
		offered.addTable(t, "analyze --out of "+axis, out+".parquet")
	}
	offered.addJSON(t, "study --json", s.run("study", "--json"))
	offered.addJSON(t, "study reference --json", s.run("study", "reference", "--runs", "2", "--json"))
	keepsPromises(t, "files.txt", offered)
}

// addJSON lists the path and type of every value in some JSON documents.
func (l listing) addJSON(t *testing.T, where, documents string) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(documents))
	for {
		var document any
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			t.Fatalf("%s is not JSON: %v", where, err)
		}
		l.addJSONValue(where+": ", document)
	}
}

// addJSONValue lists a decoded value. A null has no type, and so promises nothing.
func (l listing) addJSONValue(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			l.addJSONValue(path+"."+key, inner)
		}
	case []any:
		l.add("%s is a list", path)
		for _, element := range value {
			l.addJSONValue(path+"[]", element)
		}
	case string:
		l.add("%s is text", path)
	case float64:
		l.add("%s is a number", path)
	case bool:
		l.add("%s is true or false", path)
	}
}

// addMessage lists the fields of a topic's message, which is JSON or an Arrow stream.
func (l listing) addMessage(t *testing.T, where string, message []byte) {
	t.Helper()
	if json.Valid(message) {
		l.addJSON(t, where, string(message))
		return
	}
	reader := testkit.Must(ipc.NewReader(bytes.NewReader(message)))(t)
	defer reader.Release()
	l.addArrow(where, reader.Schema())
}

// addTable lists the columns of an Arrow or Parquet file.
func (l listing) addTable(t *testing.T, where, path string) {
	t.Helper()
	content := bytes.NewReader(testkit.Must(os.ReadFile(path))(t))
	if filepath.Ext(path) == ".arrow" {
		reader := testkit.Must(ipc.NewFileReader(content))(t)
		defer reader.Close()
		l.addArrow(where, reader.Schema())
		return
	}
	reader := testkit.Must(file.NewParquetReader(content))(t)
	defer reader.Close()
	schema := reader.MetaData().Schema
	for i := range schema.NumColumns() {
		l.add("%s, Parquet: %s is %s", where, schema.Column(i).Path(), schema.Column(i).PhysicalType())
	}
}

// addArrow lists a schema's columns under the kind that its metadata name.
func (l listing) addArrow(where string, schema *arrow.Schema) {
	kind, _ := schema.Metadata().GetValue("meanwatch.kind")
	for _, column := range schema.Fields() {
		l.addArrowColumn(where+", Arrow "+kind+": "+column.Name, column.Type)
	}
}

func (l listing) addArrowColumn(path string, dataType arrow.DataType) {
	switch dataType := dataType.(type) {
	case *arrow.StructType:
		for _, field := range dataType.Fields() {
			l.addArrowColumn(path+"."+field.Name, field.Type)
		}
	case *arrow.ListType:
		l.addArrowColumn(path+"[]", dataType.Elem())
	default:
		l.add("%s is %s", path, dataType)
	}
}

func TestGuardJudgesJSONFields(t *testing.T) {
	const look = `{"look_id": "a1", "tests": [{"p_value": 0.5, "reason": "none"}], "cv_error": null}`
	list := func(text string) listing {
		offered := listing{}
		offered.addJSON(t, "look", text)
		return offered
	}
	judgesEdits(t, look, list, []edit{
		{"p_value", "p", "look: .tests[].p_value is a number"},
		{"0.5", `"0.5"`, "look: .tests[].p_value is a number"},
		{`"a1"`, "null", "look: .look_id is text"},
		{"a1", "b2", ""},
		{`"none"`, `"other words", "change": {"size": 1}`, ""},
	})
}

func TestGuardJudgesArrowColumns(t *testing.T) {
	// The text is the fields of a struct in a list, each as name:type.
	list := func(text string) listing {
		known := map[string]arrow.DataType{"float64": arrow.PrimitiveTypes.Float64, "utf8": arrow.BinaryTypes.String}
		var fields []arrow.Field
		for field := range strings.FieldsSeq(text) {
			name, dataType, _ := strings.Cut(field, ":")
			fields = append(fields, arrow.Field{Name: name, Type: known[dataType]})
		}
		offered := listing{}
		offered.addArrowColumn("leaders", arrow.ListOf(arrow.StructOf(fields...)))
		return offered
	}
	judgesEdits(t, "subject:utf8 share:float64", list, []edit{
		{"subject:utf8", "", "leaders[].subject is utf8"},
		{"float64", "utf8", "leaders[].share is float64"},
		{"share", "size:float64 share", ""},
	})
}
