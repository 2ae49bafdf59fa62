package kafkaio

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

// MaxMessage is a size of key plus value that always fits a broker with default settings.
const MaxMessage = 900_000

// batchRoom is how many bytes go into a batch, unless its topic has refused one. A broker with default settings
// takes a million. Producers fill their batches nearly that far, so what ingest makes of one mostly fits in one too.
const batchRoom = 990_000

// limitMemory is how long a refusal for size is remembered. Larger batches are then tried again, in case
// the limit has been raised.
const limitMemory = time.Minute

// TooLargeError means that a topic refuses a message even in a batch of its own.
type TooLargeError struct {
	Topic string
	// Index is the message's place among those given to Produce. All before it have been written.
	Index int
	// Bytes is the size of its batch.
	Bytes int
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%s refuses a message of %d bytes; raise the topic's max.message.bytes above that", e.Topic, e.Bytes)
}

// Unwrap returns the broker's error.
func (e *TooLargeError) Unwrap() error { return kafka.MessageSizeTooLarge }

func tooLarge(err error) bool {
	return errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge)
}

// A sizeLimit is what refusals have shown of a topic's max.message.bytes, which limits a whole batch.
// Asking for the setting would take a right that a writer need not have.
type sizeLimit struct {
	// room is how many bytes to put in a batch.
	room int
	// refused is the size of the smallest batch that was refused, or zero.
	refused int
	// learned is when the broker last refused a batch.
	learned time.Time
}

// sizeLimits holds the sizeLimit of each topic.
type sizeLimits struct {
	mu     sync.Mutex
	topics map[string]sizeLimit
}

func (l *sizeLimits) of(topic string) sizeLimit {
	l.mu.Lock()
	defer l.mu.Unlock()
	if limit := l.topics[topic]; time.Since(limit.learned) < limitMemory {
		return limit
	}
	return sizeLimit{room: batchRoom}
}

func (l *sizeLimits) set(topic string, limit sizeLimit) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.topics[topic] = limit
}

// FillsBatch reports whether so many messages, whose keys and values have so many bytes, leave no room in
// a batch for another of their mean size.
func FillsBatch(messages, bytes int) bool {
	size := bytes + messages*maxRecordOverhead
	return messages > 0 && size+size/messages > batchRoom
}

// fitting returns how many leading messages fit in room bytes, but at least one, and an upper bound on their size.
func fitting(messages []Message, room int) (count, size int) {
	for i := range messages {
		own := len(messages[i].Key) + len(messages[i].Value) + maxRecordOverhead
		if size+own > room && i > 0 {
			return i, size
		}
		size += own
	}
	return len(messages), size
}
