package feed

import (
	"context"
	"maps"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// Board holds the present state of each alert that has ever fired.
type Board map[concern]schemas.Alert

// concern is what an alert is about. One alert at most is firing for each: a further one differs
// in the alert that it follows.
type concern struct{ monitor, cause, test, follows string }

// Add takes messages of the alerts topic, and skips what it cannot read. The later state wins, and
// not the later record: an instance that was paused can repeat a firing after its resolution.
func (b Board) Add(messages ...kafkaio.Message) {
	for _, message := range messages {
		alert, err := DecodeAlert(message.Value)
		if err != nil {
			continue
		}
		about := concern{alert.Monitor, alert.Cause, alert.Test, alert.Follows}
		if old := b[about]; alert.Since.After(old.Since) || alert.ID == old.ID && alert.State == schemas.Resolved {
			b[about] = alert
		}
	}
}

// All returns the alerts, the oldest first.
func (b Board) All() []schemas.Alert {
	return slices.SortedFunc(maps.Values(b), func(x, y schemas.Alert) int { return x.At.Compare(y.At) })
}

// Firing returns those that have not been resolved.
func (b Board) Firing() []schemas.Alert {
	return slices.DeleteFunc(b.All(), func(alert schemas.Alert) bool { return alert.State != schemas.Firing })
}

// Board reads the whole alerts topic.
func (f *Feed) Board(ctx context.Context) (Board, error) {
	board := Board{}
	return board, f.Follow(ctx, Alerts, Following{Back: -1, Once: true}, func(message kafkaio.Message) error {
		board.Add(message)
		return nil
	})
}
