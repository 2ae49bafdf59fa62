package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

func TestSignInSettingsMustFitTheirMechanism(t *testing.T) {
	const bearer, issuer = "mechanism: oauthbearer, ", "token_url: 'https://issuer.invalid', client_id: c"
	for settings, says := range map[string]string{
		bearer + issuer + ", scope: a b, extensions: 'a=1, b=lkc-2'": "<nil>",
		bearer + "token_file: t":                                     "<nil>",
		"mechanism: plain":                                           "username: it is needed",
		issuer:                                                       "need mechanism oauthbearer",
		bearer + "client_id: c":                                      "one of token_url and token_file",
		bearer + issuer + ", token_file: t":                          "one of token_url and token_file",
		bearer + issuer + ", username: u":                            "has no username",
		bearer + "token_url: issuer.invalid, client_id: c":           "must start with https://",
		bearer + "token_url: 'https://c:s@issuer.invalid'":           "no credentials",
		bearer + "token_url: 'https://issuer.invalid'":               "client_id: token_url needs it",
		bearer + "token_file: t, scope: a":                           "leave those out",
		bearer + "token_file: t, extensions: 'a=1,b'":                "NAME=VALUE",
		bearer + `token_file: t, extensions: "a=\x01"`:               "NAME=VALUE",
		bearer + "token_file: t, extensions: 'a=1, auth=2'":          "reserved",
	} {
		_, err := config.Parse([]byte("kafka: {sasl: {" + settings + "}}\nmonitors: [{name: m}]"))
		if !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s: got %v, want %s", settings, err, says)
		}
	}
}
