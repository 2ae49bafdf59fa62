package feed

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestBoardIgnoresLateRepeats(t *testing.T) {
	board, since := Board{}, map[string]int64{"first": 100, "second": 200}
	for i, step := range []struct{ id, state, firing string }{
		{"first", schemas.Firing, "first"},
		{"first", schemas.Resolved, ""},
		{"first", schemas.Firing, ""},
		{"second", schemas.Firing, "second"},
		{"first", schemas.Resolved, "second"},
		{"second", schemas.Resolved, ""},
	} {
		alert := schemas.Alert{Version: schemas.AlertVersion, ID: step.id, State: step.state, Since: time.Unix(since[step.id], 0)}
		board.Add(kafkaio.Message{Value: testkit.Must(json.Marshal(alert))(t)}, kafkaio.Message{Value: []byte("noise")})
		firing := ""
		for _, alert := range board.Firing() {
			firing += alert.ID
		}
		if firing != step.firing {
			t.Errorf("step %d: %q is firing, want %q", i, firing, step.firing)
		}
	}
}
