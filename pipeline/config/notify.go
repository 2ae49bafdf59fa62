package config

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
)

// Notify lists destinations for alerts.
type Notify struct {
	Webhooks      []Destination `key:"webhooks" doc:"Each receives every alert as a POST: see [delivery](delivery.md)."`
	Alertmanagers []Destination `key:"alertmanagers" doc:"Alertmanager instances, by base URL. List every member of a cluster."`
	DashboardURL  string        `key:"dashboard_url" doc:"The dashboard's address, as people's browsers reach it. Messages link to their monitor there."`
}

// Destination is an HTTP endpoint. A URL that is itself a secret can come from the environment.
type Destination struct {
	URL            string      `key:"url" doc:"An http or https URL."`
	URLEnv         string      `key:"url_env" doc:"The environment variable that holds the URL instead."`
	TokenEnv       string      `key:"token_env" doc:"The environment variable that holds a bearer token."`
	TokenFile      string      `key:"token_file" doc:"A file that holds the token instead."`
	Username       string      `key:"username" doc:"The user, for basic authentication."`
	PasswordEnv    string      `key:"password_env" doc:"The environment variable that holds that user's password."`
	PasswordFile   string      `key:"password_file" doc:"A file that holds the password instead."`
	CAFile         string      `key:"ca_file" doc:"A PEM file of the certificate authorities to trust instead of the system's."`
	Format         format.Name `key:"format" doc:"For a webhook: the form of its messages. Left out: json."`
	RoutingKeyEnv  string      `key:"routing_key_env" doc:"For a webhook whose [format](delivery.md#webhooks) needs a routing key: the environment variable that holds it."`
	RoutingKeyFile string      `key:"routing_key_file" doc:"A file that holds the routing key instead."`
}

func (n Notify) faults() []fault {
	faults := dashboardFaults(n.DashboardURL)
	for i, d := range n.Webhooks {
		faults = append(faults, d.faults(fmt.Sprintf("webhooks[%d]", i))...)
	}
	for i, d := range n.Alertmanagers {
		path := fmt.Sprintf("alertmanagers[%d]", i)
		faults = append(faults, fault{d.Format != "", path + ".format", "it is for webhooks"})
		faults = append(faults, d.faults(path)...)
	}
	return faults
}

func dashboardFaults(address string) []fault {
	const key = "dashboard_url"
	u, err := url.Parse(address)
	if err != nil || !isHTTP(address) {
		return []fault{{address != "", key, notHTTP}}
	}
	return []fault{
		{u.User != nil, key, "it is shown in every message, so it must not hold a user or a password"},
		{strings.ContainsAny(address, ` "<>|`), key, `write spaces and the characters "<>| in percent encoding`},
		{len(address) > format.MaxDashboardURL, key, fmt.Sprintf("it is over %d bytes long", format.MaxDashboardURL)},
	}
}

func (d Destination) faults(path string) []fault {
	hasToken := d.TokenEnv != "" || d.TokenFile != ""
	hasPassword := d.PasswordEnv != "" || d.PasswordFile != ""
	hasKey := d.RoutingKeyEnv != "" || d.RoutingKeyFile != ""
	needsKey := d.Format.Format().KeyLength > 0
	return []fault{
		{(d.URL == "") == (d.URLEnv == ""), path, "set one of url and url_env"},
		{d.URL != "" && !isHTTP(d.URL), path + ".url", notHTTP},
		{d.Username != "" && !hasPassword, path + ".username", "it needs password_env or password_file"},
		{d.Username == "" && hasPassword, path + ".username", "the password needs it"},
		{strings.Contains(d.Username, ":"), path + ".username", "basic authentication allows no colon in it"},
		{d.Username != "" && hasToken, path + ".username", "a request carries a username or a token; keep one"},
		{needsKey && !hasKey, path + ".format", string(d.Format) + " needs routing_key_env or routing_key_file"},
		{!needsKey && hasKey, path + ".format", "this format has no routing key"},
	}
}

const notHTTP = "it must start with http:// or https:// and name a host"

func isHTTP(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}

var (
	// validLabel is what every version of Alertmanager takes as a label's name.
	validLabel = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)
	// ownLabels tell alerts apart in Alertmanager, so a user's label must not replace one.
	ownLabels = []string{"alertname", "monitor", "test", "follows"}
)

// labelFaults checks the labels of a monitor and of its tests.
func (m Monitor) labelFaults() (faults []fault) {
	check := func(path string, labels map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(labels)) {
			faults = append(faults,
				fault{!validLabel.MatchString(name), path + name, "a label's name has only letters, digits and underscores, and no digit first"},
				fault{slices.Contains(ownLabels, name), path + name, "meanwatch sets this label itself; choose another name"},
				fault{labels[name] == "", path + name, "it needs a value"},
			)
		}
	}
	check("labels.", m.Labels)
	for i, t := range m.Tests {
		check(fmt.Sprintf("tests[%d].labels.", i), t.Labels)
	}
	return faults
}
