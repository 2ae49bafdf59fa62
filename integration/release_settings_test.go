package integration

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// The JSON Schema stands for the parser here: both come from the same tags, and a test in
// pipeline/config fails if the file is out of date.
func TestReleasedSettings(t *testing.T) {
	schema := testkit.Must(os.ReadFile(filepath.Join(checkout, "schemas", "config.schema.json")))(t)
	keepsPromises(t, "settings.txt", listSettings(t, string(schema)))
}

// A settingSchema is the part of JSON Schema that says which keys and values are accepted.
type settingSchema struct {
	Type       json.RawMessage // one name, or a list of them
	Enum       []json.RawMessage
	Default    json.RawMessage
	AnyOf      []settingSchema
	Items      *settingSchema
	Properties map[string]settingSchema
}

func listSettings(t *testing.T, schema string) listing {
	var root settingSchema
	testkit.Check(t, json.Unmarshal([]byte(schema), &root))
	offered := listing{}
	for key, setting := range root.Properties {
		offered.addSetting(key, setting)
	}
	return offered
}

// addSetting lists the types, words and default of a key, and the keys below it.
func (l listing) addSetting(key string, schema settingSchema) {
	for _, kind := range []string{"object", "array", "string", "boolean", "number", "integer"} {
		if strings.Contains(string(schema.Type), kind) {
			l.add("%s accepts the type %s", key, kind)
		}
	}
	if strings.Contains(string(schema.Type), "number") {
		l.add("%s accepts the type integer", key) // So a setting may go from whole numbers to all numbers.
	}
	for _, word := range schema.Enum {
		l.add("%s accepts the word %s", key, word)
	}
	if schema.Default != nil {
		l.add("%s is by default %s", key, strings.Join(strings.Fields(string(schema.Default)), " "))
	}
	for _, alternative := range schema.AnyOf {
		l.addSetting(key, alternative)
	}
	if schema.Items != nil {
		l.addSetting(key+"[]", *schema.Items)
	}
	for name, inner := range schema.Properties {
		l.addSetting(key+"."+name, inner)
	}
}

func TestGuardJudgesSettings(t *testing.T) {
	const schema = `{"properties": {"tests": {"type": "array", "items": {"type": "object", "properties": {
		"draws": {"type": "integer", "default": 1999},
		"groups": {"anyOf": [{"enum": ["off"]}, {"type": "integer"}]},
		"hypothesis": {"enum": ["zero", "constant"]}}}}}}`
	judgesEdits(t, schema, func(text string) listing { return listSettings(t, text) }, []edit{
		{"draws", "samples", "tests[].draws accepts the type integer"},
		{"1999", "999", "tests[].draws is by default 1999"},
		{`"zero", `, "", `tests[].hypothesis accepts the word "zero"`},
		{"off", "none", `tests[].groups accepts the word "off"`},
		{`"zero"`, `"zero", "unchanged"`, ""},
		{`"integer"`, `"number"`, ""},
		{`"draws"`, `"trend": {"type": "boolean"}, "draws"`, ""},
	})
}
