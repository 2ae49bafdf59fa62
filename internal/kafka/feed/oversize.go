package feed

// This file writes records to topics whose max.message.bytes may be too small for them. Each kind of
// record has its own way of becoming smaller.

import (
	"context"
	"errors"
	"fmt"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// writeFitting writes messages in order. In place of one that the topic refuses for its size, it writes
// those that shrink returns. If there are none, the refusal is the error.
func writeFitting(messages []kafkaio.Message, write func([]kafkaio.Message) error, shrink func(kafkaio.Message) ([]kafkaio.Message, error)) error {
	for len(messages) > 0 {
		err := write(messages)
		refusal, tooLarge := errors.AsType[*kafkaio.TooLargeError](err)
		if !tooLarge {
			return err
		}
		smaller, shrinkErr := shrink(messages[refusal.Index])
		if shrinkErr != nil || len(smaller) == 0 {
			return errors.Join(err, shrinkErr)
		}
		if err := writeFitting(smaller, write, shrink); err != nil {
			return err
		}
		messages = messages[refusal.Index+1:]
	}
	return nil
}

// WriteChangelog appends records to a partition of a monitor's changelog, cutting the contributions that
// are too large for it. It returns how many coefficient blocks it had to leave out.
func (f *Feed) WriteChangelog(ctx context.Context, monitor string, partition int, records []kafkaio.Message) (blocksLeftOut int, err error) {
	write := func(messages []kafkaio.Message) error {
		if changelog.IsCompact(messages[0].Value) {
			return f.Produce(ctx, f.Changelog(monitor), partition, messages)
		}
		// Each Arrow record repeats its schema, which is most of a small one.
		return f.ProduceCompressed(ctx, f.Changelog(monitor), partition, messages)
	}
	err = writeFitting(records, write, func(record kafkaio.Message) ([]kafkaio.Message, error) {
		smaller, leftOut, err := changelog.Halve(record)
		if leftOut {
			blocksLeftOut++
		}
		return smaller, err
	})
	return blocksLeftOut, err
}

// PublishRejects writes messages from [RejectMessage], cutting the originals that are too large for the topic.
func (f *Feed) PublishRejects(ctx context.Context, monitor string, messages []kafkaio.Message) error {
	write := func(messages []kafkaio.Message) error { return f.Publish(ctx, Rejects, monitor, messages) }
	return writeFitting(messages, write, halveOriginal)
}

// halveOriginal returns a reject with half of its copy of the input, or nothing if it has none left.
func halveOriginal(message kafkaio.Message) ([]kafkaio.Message, error) {
	rejects, err := arrowio.Decode[schemas.Reject](message.Value)
	if err != nil || len(rejects[0].Original) == 0 {
		return nil, err
	}
	reject := rejects[0]
	reject.Original, reject.Truncated = reject.Original[:len(reject.Original)/2], true
	message, err = RejectMessage(reject)
	return []kafkaio.Message{message}, err
}

// publishTests writes a look's tests. One that is too large for the topic goes without its values
// for each point, and a warning for the look says so: its verdict matters more than they do.
func (f *Feed) publishTests(ctx context.Context, look schemas.Look) (warnings []string, err error) {
	var messages []kafkaio.Message
	for i, test := range look.Tests {
		message, err := testMessage(schemas.TestRecord{Stamp: look.Stamp, Index: i, Test: test})
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
	}
	write := func(messages []kafkaio.Message) error { return f.Publish(ctx, Tests, look.Monitor, messages) }
	err = writeFitting(messages, write, func(message kafkaio.Message) ([]kafkaio.Message, error) {
		records, err := arrowio.Decode[schemas.TestRecord](message.Value)
		if err != nil || !dropPoints(&records[0].Test) {
			return nil, err
		}
		warnings = append(warnings, fmt.Sprintf("test %s is published without its values for each point; for those, raise max.message.bytes of %s above %d",
			records[0].Name, f.Topic(Tests), len(message.Value)))
		message, err = testMessage(records[0])
		return []kafkaio.Message{message}, err
	})
	return warnings, err
}

func testMessage(record schemas.TestRecord) (kafkaio.Message, error) {
	value, err := arrowio.Encode(record)
	return kafkaio.Message{Key: []byte(record.Monitor + "/" + record.Name), Value: value}, err
}

// dropPoints empties a test's lists that have a value for each point, and reports whether it had any.
func dropPoints(test *schemas.Test) (dropped bool) {
	if departure := test.Departure; departure != nil {
		dropped = len(departure.ByPoint) > 0
		departure.ByPoint = nil
	}
	if change := test.Change; change != nil {
		dropped = dropped || len(change.Profile) > 0
		change.Profile, change.Before = nil, nil
	}
	return dropped
}

// publishEstimate writes a look's estimate. If the topic refuses a part, it writes the whole again in
// smaller parts. The parts already written do no harm, since an [Assembler] never completes them.
func (f *Feed) publishEstimate(ctx context.Context, look schemas.Look) error {
	// The rest of a message is for the summary and the framing.
	for room := kafkaio.MaxMessage * 2 / 3; ; room /= 2 {
		var messages []kafkaio.Message
		for _, part := range split(look, room) {
			value, err := arrowio.Encode(part)
			if err != nil {
				return err
			}
			messages = append(messages, kafkaio.Message{Key: []byte(look.Monitor), Value: value})
		}
		err := f.Publish(ctx, Estimates, look.Monitor, messages)
		if _, tooLarge := errors.AsType[*kafkaio.TooLargeError](err); !tooLarge || len(messages) >= look.Points {
			return err
		}
	}
}
