package feed

import (
	"context"
	"maps"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// Board holds, for each thing that an alert has fired about, the present state of its newest alert.
type Board map[concern]schemas.Alert

// concern is what an alert is about. At most one alert is firing for each. A further alert about the same
// test is a concern of its own, because it names the alert that it follows.
type concern struct{ monitor, cause, test, follows string }

// Add takes messages of the alerts topic, and skips what it cannot read. An alert replaces one that began
// earlier, and a resolution replaces its own firing. The order of the records does not decide, because
// an instance that was paused can repeat a firing after its resolution.
func (b Board) Add(messages ...kafkaio.Message) {
	for _, message := range messages {
		alert, err := DecodeAlert(message.Value)
		if err != nil {
			continue
		}
		about := concern{alert.Monitor, alert.Cause, alert.Test, alert.Follows}
		old := b[about]
		resolvesOld := alert.ID == old.ID && alert.State == schemas.Resolved
		if alert.Since.After(old.Since) || resolvesOld {
			b[about] = alert
		}
	}
}

// All returns the alerts, the oldest first.
func (b Board) All() []schemas.Alert {
	return slices.SortedFunc(maps.Values(b), func(x, y schemas.Alert) int { return x.At.Compare(y.At) })
}

// Firing returns the alerts that have not been resolved.
func (b Board) Firing() []schemas.Alert {
	return slices.DeleteFunc(b.All(), func(alert schemas.Alert) bool { return alert.State != schemas.Firing })
}

// Board reads the whole alerts topic.
func (f *Feed) Board(ctx context.Context) (Board, error) {
	board := Board{}
	err := f.Follow(ctx, Alerts, Following{Back: -1, Once: true}, func(message kafkaio.Message) error {
		board.Add(message)
		return nil
	})
	return board, err
}
