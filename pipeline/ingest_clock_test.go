package pipeline

import (
	"slices"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestTimestampsAheadOfTheirTimeDoNotMoveTheClock(t *testing.T) {
	now := time.Unix(100, 0)
	for name, c := range map[string]struct {
		clock        versionClock
		stamps, want []int64 // in seconds
		erases       int     // the message with an erasure, counted from 1
	}{
		"in order":                      {stamps: []int64{10, 20, 30}, want: []int64{10, 20, 30}},
		"one is behind":                 {stamps: []int64{10, 20, 1, 30}, want: []int64{10, 20, 20, 30}},
		"one is in the future":          {stamps: []int64{10, 900, 30}, want: []int64{10, 10, 30}},
		"it came after the last fetch":  {clock: versionClock{notBefore: time.Unix(99, 0)}, stamps: []int64{900}, want: []int64{99}},
		"its time has passed meanwhile": {stamps: []int64{10, 90, 20, 30}, want: []int64{10, 10, 20, 30}},
		"an erasure is in the future":   {stamps: []int64{10, 900}, erases: 2, want: []int64{10, 100}},
		"an erasure's time has passed":  {stamps: []int64{10, 90, 20, 30}, erases: 2, want: []int64{10, 30, 30, 30}},
		"it is read again, between stored ones": {
			clock:  versionClock{stored: []storedClock{{0, 15_000}, {2, 40_000}}},
			stamps: []int64{10, 90, 95}, want: []int64{15, 40, 40},
		},
	} {
		var messages []kafkaio.Message
		for _, stamp := range c.stamps {
			messages = append(messages, kafkaio.Message{Time: time.Unix(stamp, 0)})
		}
		var got []int64
		clock := int64(0)
		for i := range messages {
			clock = c.clock.next(clock, int64(i), messages[i:], i+1 == c.erases, now)
			got = append(got, clock/1000)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: clocks %v, want %v", name, got, c.want)
		}
	}
}
