package settings

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// explainSyntax names the usual causes, from pasting and from editors, that YAML's own errors hide.
func explainSyntax(text []byte, err error) error {
	isUTF16 := bytes.HasPrefix(text, []byte{0xff, 0xfe}) || bytes.HasPrefix(text, []byte{0xfe, 0xff})
	original := errors.New(strings.TrimPrefix(err.Error(), "yaml: "))
	if isUTF16 {
		// YAML reads UTF-16, and the checks below would misjudge its bytes.
		return original
	}
	for i, line := range strings.Split(string(text), "\n") {
		var cause string
		switch code, _, _ := strings.Cut(line, "#"); {
		case !utf8.ValidString(line):
			cause = "it is not UTF-8; save the file in that encoding"
		case strings.HasPrefix(strings.TrimLeft(code, " "), "\t") && strings.TrimSpace(code) != "":
			cause = "it is indented with a tab; YAML needs spaces"
		case strings.Contains(code, "\u00a0"):
			cause = "it has a non-breaking space; type a plain one"
		case strings.HasPrefix(code, "```"):
			cause = "remove the Markdown fence"
		}
		if cause != "" {
			return fmt.Errorf("line %d: %s", i+1, cause)
		}
	}
	return original
}
