package schemas

import _ "embed"

// Config is the JSON Schema of the configuration, for editors and other tools.
// The parser also checks that settings fit one another, which a schema cannot.
//
//go:embed config.schema.json
var Config string
