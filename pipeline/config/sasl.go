package config

import (
	"cmp"
	"net/url"
	"regexp"
)

// validExtensions follows RFC 7628: a name is letters, and a value is printable. A comma ends a value here.
var validExtensions = regexp.MustCompile(`^( *[A-Za-z]+=[ -+\--~]+(,|$))*$`)

var reservedExtension = regexp.MustCompile(`(^|,) *auth=`)

// ClientSecret returns the OAuth client's secret.
func (s SASL) ClientSecret() (string, error) {
	return secret("OAuth client's secret", cmp.Or(s.ClientSecretEnv, "MEANWATCH_SASL_CLIENT_SECRET"), s.ClientSecretFile)
}

func (s SASL) faults() []fault {
	issuerSettings := s.ClientID + s.ClientSecretEnv + s.ClientSecretFile + s.Scope + s.Audience + s.IssuerCAFile
	if s.Mechanism != "oauthbearer" {
		return []fault{
			{s.TokenURL+s.TokenFile+s.Extensions+issuerSettings != "", ".mechanism", "the settings of tokens and OAuth clients need mechanism oauthbearer"},
			{s.Username == "", ".username", "it is needed"},
		}
	}
	endpoint, err := url.Parse(s.TokenURL)
	return []fault{
		{s.Username+s.PasswordFile != "", ".mechanism", "oauthbearer has no username or password; set client_id and its secret, or token_file"},
		{(s.TokenURL == "") == (s.TokenFile == ""), "", "oauthbearer needs one of token_url and token_file"},
		{s.TokenURL != "" && !isHTTP(s.TokenURL), ".token_url", "it must start with https:// or http:// and name a host"},
		{err == nil && endpoint.User != nil, ".token_url", "it must hold no credentials; set client_id and its secret"},
		{s.TokenURL != "" && s.ClientID == "", ".client_id", "token_url needs it"},
		{s.TokenFile != "" && issuerSettings != "", ".token_file", "it takes the place of the client, its secret, scope, audience and issuer_ca_file; leave those out"},
		{!validExtensions.MatchString(s.Extensions), ".extensions", "write NAME=VALUE,NAME=VALUE, with names of letters only"},
		{reservedExtension.MatchString(s.Extensions), ".extensions", "the name auth is reserved for the token"},
	}
}
