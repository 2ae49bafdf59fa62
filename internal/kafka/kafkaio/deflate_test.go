package kafkaio

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/snappy"
)

// similarMessages returns messages whose values share a template, of which a random part is changed in each.
func similarMessages(random *rand.Rand, count, size int) []Message {
	fill := func(b []byte) []byte {
		for i := range b {
			b[i] = byte(random.Uint32())
		}
		return b
	}
	template := fill(make([]byte, size+1))
	messages := make([]Message, count)
	for i := range messages {
		value := slices.Clone(template[:size-random.IntN(2)*random.IntN(size/8+1)])
		from := random.IntN(len(value) + 1)
		fill(value[from:][:random.IntN(len(value)-from+1)])
		if random.IntN(20) == 0 {
			value = nil
		}
		messages[i] = Message{Key: fill(make([]byte, random.IntN(12))), Value: value}
	}
	return messages
}

func TestABlockComparedByPositionIsValidSnappy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		messages := similarMessages(random, 1+random.IntN(40), random.IntN(1<<random.IntN(15)))
		count, _ := fitting(messages, snappyBlockBytes)
		var e encoder
		block := e.appendRecords(nil, messages[:count], 0, time.Now())
		got, err := snappy.DecodeStrict(nil, appendCompared(nil, block, e.values)[4:])
		if err != nil || !bytes.Equal(got, block) {
			t.Fatalf("%d records of %d bytes in all come back as %d bytes: %v", count, len(block), len(got), err)
		}
	}
}

func TestCompressedBatchesFitTheirRoomAndLoseNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, size := range []int{0, 30, 2600, 40_000, 200_000} {
		messages := similarMessages(random, 1_000_000/(size+1000), size)
		for rest := messages; len(rest) > 0; {
			const room = 250_000
			encoded, count := new(encoder).encodeFitting(rest, time.Now(), room, true)
			batch, err := decode(fetched{records: number(encoded, anonymous, 0)[4:]}, 0)
			same := slices.EqualFunc(batch.Messages, rest[:count], func(a, b Message) bool {
				return bytes.Equal(a.Key, b.Key) && bytes.Equal(a.Value, b.Value) && (a.Value == nil) == (b.Value == nil)
			})
			if err != nil || !same || len(encoded) > room {
				t.Fatalf("values of %d bytes: a batch of %d bytes has %d of its %d messages: %v", size, len(encoded), len(batch.Messages), count, err)
			}
			rest = rest[count:]
		}
	}
}

func TestRepeatsWithinValuesAreStillFound(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	messages := similarMessages(random, 200, 100)
	for i := range messages {
		messages[i].Value = bytes.Repeat(append(messages[i].Value, byte(i)), 20)
	}
	batch, _ := new(encoder).encodeFitting(messages, time.Now(), MaxMessage, true)
	searched := s2.EncodeSnappy(nil, new(encoder).encode(messages, time.Now()))
	if len(batch) > len(searched)*5/4 {
		t.Errorf("the batch has %d bytes, and the library makes %d of it", len(batch), len(searched))
	}
}
