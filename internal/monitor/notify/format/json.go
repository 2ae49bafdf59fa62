package format

import (
	"encoding/json"
	"net/http"
)

// plainJSON is the alert as the topic has it, for a receiver of the user's own.
var plainJSON = Format{
	Name:      "json",
	Body:      jsonBody,
	Final:     []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity},
	KeepsOpen: true,
	Manual:    Manual{URL: "Your own", Sends: "The topic's record, unchanged"},
}

func jsonBody(m Message) ([]byte, error) {
	if m.Record != nil {
		return m.Record, nil // It may have fields that a newer release added.
	}
	return json.Marshal(m.Alert)
}
