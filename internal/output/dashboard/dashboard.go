// Package dashboard shows looks in a browser: live from the output topics, or as a report in one file.
//
// [Dashboard.Run] reads every partition (follow.go) and checks each record (records.go). The store
// keeps a bounded state for each monitor: its newest look (monitor.go), the verdicts of past looks
// (history.go), and its alerts and rejects (events.go). The page in the folder web polls the API
// (api.go) for that state. A [Report] is the same page with one look written into it.
package dashboard

import (
	"encoding/json"
	"net/http"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Dashboard follows the output topics, and serves what they say. It writes nothing to Kafka.
type Dashboard struct {
	kafka config.Kafka
	log   *zap.Logger
	store *store
}

// New returns a dashboard that lists the expected monitors at once, and others as they publish.
func New(kafka config.Kafka, expected []config.Monitor, log *zap.Logger) *Dashboard {
	var names []string
	for _, m := range expected {
		names = append(names, m.Name)
	}
	return &Dashboard{kafka: kafka, log: log, store: newStore(names)}
}

// Register adds the page and its API.
func (d *Dashboard) Register(routes *http.ServeMux) {
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", policy(true)+"; frame-ancestors 'none'")
		respond(w, http.StatusOK, "text/html; charset=utf-8", page(nil))
	})
	routes.HandleFunc("GET /api/v1/monitors", func(w http.ResponseWriter, _ *http.Request) {
		respondJSON(w, http.StatusOK, d.store.overview())
	})
	routes.HandleFunc("GET /api/v1/monitors/{name}", func(w http.ResponseWriter, r *http.Request) {
		if found, ok := d.store.detail(r.PathValue("name")); ok {
			respondJSON(w, http.StatusOK, found)
		} else {
			respondJSON(w, http.StatusNotFound, failure{"no such monitor; /api/v1/monitors lists them"})
		}
	})
}

func respondJSON[T overview | detail | failure](w http.ResponseWriter, status int, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		respondJSON(w, http.StatusInternalServerError, failure{err.Error()})
		return
	}
	respond(w, status, "application/json", append(body, '\n'))
}

func respond(w http.ResponseWriter, status int, contentType string, body []byte) {
	header := w.Header()
	header.Set("Content-Type", contentType)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(body) // An error means that the client has gone.
}
