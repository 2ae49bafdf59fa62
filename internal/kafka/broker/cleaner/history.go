package cleaner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/safefile"
)

// markEvery is how finely the ages of messages are known.
const markEvery = time.Hour

// history is what the cleaner remembers through restarts. Losing it only makes messages seem younger.
type history struct {
	// Adopted is when the cleaner first ran on the folder, if the folder already had messages then.
	Adopted time.Time `json:"adopted,omitzero"`
	// Cleaned is the time of the last clean-up, and Size the bytes that it left.
	Cleaned time.Time `json:"cleaned"`
	Size    int64     `json:"size"`
	// Marks are in the order of their times.
	Marks []mark `json:"marks"`
}

// mark says where each partition ended at a time. So all messages before there are at least that old.
type mark struct {
	At   time.Time        `json:"at"`
	Ends map[string]int64 `json:"ends"`
}

// nameOf names a partition by its topic's id, so that old marks do not apply to a topic that is created again.
func nameOf(l store.Log) string { return fmt.Sprint(l.TopicID, "/", l.Partition) }

// endAt returns an offset before which all of a log's messages were written by a time.
func (h *history) endAt(l store.Log, at time.Time) int64 {
	for _, m := range slices.Backward(h.Marks) {
		if !m.At.After(at) {
			return m.Ends[nameOf(l)]
		}
	}
	return 0
}

// clampTo moves every time that lies in the future back to now. Without that, a clock that has been
// set back would put off every clean-up.
func (h *history) clampTo(now time.Time) {
	times := []*time.Time{&h.Adopted, &h.Cleaned}
	for i := range h.Marks {
		times = append(times, &h.Marks[i].At)
	}
	for _, t := range times {
		if t.After(now) {
			*t = now
		}
	}
}

// mark notes where the partitions end, if that is due, and forgets the marks that are no longer needed.
func (c *Cleaner) mark(ctx context.Context, logs []store.Log, now time.Time) error {
	marks := c.history.Marks
	if len(marks) > 0 && now.Sub(marks[len(marks)-1].At) < markEvery {
		return nil
	}
	next := mark{At: now, Ends: map[string]int64{}}
	for _, l := range logs {
		_, end, err := c.feed.Bounds(ctx, l.Topic, l.Partition)
		if err != nil {
			return err
		}
		next.Ends[nameOf(l)] = end
	}
	marks = append(marks, next)
	for len(marks) > 1 && now.Sub(marks[1].At) >= max(c.limits.Age, keepTombstones) {
		marks = marks[1:]
	}
	c.history.Marks = marks
	return c.saveHistory()
}

func (c *Cleaner) historyPath() string { return filepath.Join(c.broker.Dir(), "cleaner.json") }

func (c *Cleaner) saveHistory() error {
	return safefile.Write(c.historyPath(), func(w io.Writer) error { return json.NewEncoder(w).Encode(c.history) })
}

// loadHistory reads the history, or begins one.
func (c *Cleaner) loadHistory(now time.Time) error {
	text, err := os.ReadFile(c.historyPath())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err == nil {
		err = json.Unmarshal(text, &c.history)
		if err == nil {
			return nil
		}
		c.log.Warn("the ages of the embedded broker's messages cannot be read, and count from now", zap.String("file", c.historyPath()), zap.Error(err))
	}
	logs, err := store.Logs(c.broker.Dir())
	if err != nil {
		return err
	}
	c.history = history{Cleaned: now}
	c.history.Size, err = sizeOf(logs)
	if err != nil {
		return err
	}
	if c.history.Size > 0 {
		c.history.Adopted = now
		c.log.Warn("the old results and the visits that ingest has read will be removed from the data folder; archive them first, or raise --keep-for and --keep-mb",
			zap.Time("on", now.Add(c.limits.Age)))
	}
	return c.saveHistory()
}
