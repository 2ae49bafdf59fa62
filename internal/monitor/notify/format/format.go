// Package format turns an alert into the body that a webhook takes.
//
// Each format is defined by one [Format], in a file of its own. The values of the setting, its checks and the
// table in docs/delivery.md all follow from those. To add one, write such a file, list it in all, and run
// make generate.
package format

//go:generate go test -run TestTheManualHasTheTable -update

import (
	"bytes"
	"encoding/json"

	"github.com/meanwatch/meanwatch/schemas"
)

// Format is the form of one kind of receiver's messages.
type Format struct {
	Name Name
	// Body returns the JSON to post, which is within the receiver's limits whatever the alert says.
	Body func(Message) ([]byte, error)
	// Final lists the statuses that refuse the message itself, so that sending it again is useless.
	// A status that blames the address or the credentials is not final: once those are mended, the
	// alerts that have waited are delivered.
	Final []int
	// KeyLength is the length of the secret routing key that goes in the body, or 0 if none does.
	KeyLength int
	// KeepsOpen says that the receiver may hold an incident open until it gets the resolution.
	KeepsOpen bool
	Manual    Manual
}

// all lists the formats. The first is the default.
var all = []Format{plainJSON, slack, teams, pagerDuty}

// Name is a format's name in the configuration.
type Name string

// Words lists the names that the configuration allows.
func (Name) Words() (names []string) {
	for _, f := range all {
		names = append(names, string(f.Name))
	}
	return names
}

// Format returns the format with this name, or else the default.
func (n Name) Format() Format {
	for _, f := range all {
		if f.Name == n {
			return f
		}
	}
	return all[0]
}

// CauseTest is the cause of the alert that meanwatch test-alert sends. It is never on the topic.
const CauseTest = "test"

// MaxDashboardURL is the most bytes in the dashboard's address. A link cannot be cut to fit a
// message, so the formats leave room for one of this length.
const MaxDashboardURL = 500

// Message is an alert with what the configuration adds to it.
type Message struct {
	schemas.Alert
	// Record is the alert as the topic has it. It is nil if the alert did not come straight from there.
	Record []byte
	// Link leads to the alert's monitor on the dashboard. It is empty if no address is configured.
	Link string
	// Labels are those of the monitor and the test.
	Labels     map[string]string
	RoutingKey string
}

// encode is json.Marshal without the escapes for HTML, which would make a character six bytes long.
func encode[T any](body T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(body)
	return out.Bytes(), err
}
