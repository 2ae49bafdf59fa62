package notify

import (
	"encoding/json"
	"html"
	"net/url"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/output/display"
)

const (
	// secretPiece is how many bytes in a row of a secret count as giving it away. Looking for such
	// pieces also finds a secret that a destination has echoed cut short, or escaped in its own way.
	secretPiece = 8
	// excerptLength is how many characters of an answer's body are shown.
	excerptLength = 300
)

// secrets knows what a destination's logs must not show, and what other hosts must not get.
type secrets struct {
	// private are the credentials, and the long parts of a URL that came from the environment.
	private []string
	// spellings are the credentials and the parts of any URL, in each way that an answer may write them.
	spellings []string
}

// newSecrets collects the secrets of a destination. secretURL says that its URL came from the environment.
func newSecrets(address *url.URL, secretURL bool, credentials ...string) (s secrets) {
	password, hasPassword := address.User.Password()
	if !hasPassword {
		password = address.User.Username() // A user without a password is a token.
	}
	s.private = slices.DeleteFunc(append(credentials, password), func(secret string) bool { return secret == "" })
	hidden := append(slices.Clone(s.private), address.Path, address.EscapedPath(), address.RawQuery)
	parts := strings.Split(address.Path, "/")
	for _, values := range address.Query() {
		parts = append(parts, values...)
	}
	for _, part := range parts {
		// Shorter parts, such as v2, would match ordinary words.
		if len(part) >= secretPiece/2 {
			hidden = append(hidden, part)
		}
		if len(part) >= secretPiece && secretURL {
			s.private = append(s.private, part)
		}
	}
	for _, secret := range hidden {
		if secret != "" && secret != "/" {
			quoted, _ := json.Marshal(secret) // Encoding a string cannot fail.
			s.spellings = append(s.spellings, secret, url.QueryEscape(secret), html.EscapeString(secret), string(quoted[1:len(quoted)-1]))
		}
	}
	return s
}

// areIn tells whether a request to an address would carry a secret in the address itself.
func (s secrets) areIn(address *url.URL) bool {
	query, _ := url.QueryUnescape(address.RawQuery) // If it fails, the raw query is still searched.
	text := strings.Join([]string{address.Path, address.RawQuery, query}, "\n")
	return slices.ContainsFunc(s.private, func(secret string) bool { return strings.Contains(text, secret) })
}

// hide replaces each stretch of a text that is a secret, or a piece of one, by the word [hidden].
func (s secrets) hide(text string) string {
	covered := make([]bool, len(text))
	for _, secret := range s.spellings {
		length := min(len(secret), secretPiece)
		for start := 0; start+length <= len(text); start++ {
			if strings.Contains(secret, text[start:start+length]) {
				for i := range length {
					covered[start+i] = true
				}
			}
		}
	}
	var out strings.Builder
	for i := range len(text) {
		switch {
		case !covered[i]:
			out.WriteByte(text[i])
		case i == 0 || !covered[i-1]:
			out.WriteString("[hidden]")
		}
	}
	return out.String()
}

// excerpt returns the start of an answer's body on one line, without secrets.
func (s secrets) excerpt(body []byte) string {
	// Secrets are hidden first, because cutting or changing the text could make them unrecognisable.
	text := s.hide(string(body[:min(len(body), 16*excerptLength)]))
	characters := []rune(strings.Join(strings.Fields(text), " "))
	if len(characters) > excerptLength {
		characters = append(characters[:excerptLength], '…')
	}
	return display.Plain(string(characters))
}
