package dashboard

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/thin"
	"github.com/meanwatch/meanwatch/schemas"
)

//go:embed web
var web embed.FS

// The scripts are joined into one module, so they share a scope. They only declare things, and
// start runs after the last of them.
var (
	script = sync.OnceValue(func() string { return hypothesisWords() + joined("web/*.js") + "start();\n" })
	style  = sync.OnceValue(func() string { return joined("web/*.css") })
)

// Report writes a look as a page that needs no other file and no network.
func Report(w io.Writer, look schemas.Look) error {
	look, shown := thin.Look(look)
	h := headingOf(look.Monitor, &look)
	// A report has no alerts, so its state must show that something is wrong with the units.
	manyAreQuiet := look.Quiet != nil && look.Quiet.Share > look.Quiet.Limit
	someMoved := look.Units != nil && look.Units.Count > 0
	if manyAreQuiet || someMoved {
		h.State = schemas.Departed
	}
	// Marshal escapes < and &, so no text can end the element that holds the data.
	data, err := json.Marshal(detail{
		heading: h, Look: &look, Shown: shown,
		History: []pastLook{}, Alerts: []schemas.Alert{}, Rejects: []reject{},
	})
	if err == nil {
		_, err = w.Write(page(data))
	}
	return err
}

// page returns the report of the given JSON, or the live page if that is nil.
func page(data []byte) []byte {
	return []byte(strings.NewReplacer(
		"{{policy}}", policy(data == nil), "{{style}}", style(), "{{script}}", script(), "{{data}}", string(data),
	).Replace(joined("web/page.html")))
}

// policy returns the Content-Security-Policy. It allows only the page's own script and style, and
// forbids making markup from strings.
func policy(isLive bool) string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return base64.StdEncoding.EncodeToString(sum[:])
	}
	text := fmt.Sprintf("default-src 'none'; script-src 'sha256-%s'; style-src 'sha256-%s'; img-src data:; "+
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'", hash(script()), hash(style()))
	if isLive {
		text += "; connect-src 'self'"
	}
	return text
}

// joined concatenates embedded files. It turns CRLF into LF, as a browser does before it hashes a script.
func joined(pattern string) string {
	var text strings.Builder
	names, _ := fs.Glob(web, pattern) // The patterns are constant and well formed.
	for _, name := range names {
		content, _ := web.ReadFile(name) // An embedded file can always be read.
		text.Write(content)
	}
	return strings.ReplaceAll(text.String(), "\r\n", "\n")
}
