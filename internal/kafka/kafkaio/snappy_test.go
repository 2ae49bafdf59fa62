package kafkaio

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/snappy"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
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

// The lengths lie around those at which a word, a copy, the fast comparison, a literal's header or a block ends.
func TestAwkwardValuesComeBackFromABlockComparedByPosition(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	noise := func(size int) []byte {
		b := make([]byte, size)
		for i := range b {
			b[i] = byte(random.Uint32())
		}
		return b
	}
	var sizes []int
	for _, edge := range []int{1, wordBytes, 60, 64, 128, 192, 256, snappyBlockBytes/2 - 40} {
		sizes = append(sizes, edge-1, edge, edge+1)
	}
	for _, size := range sizes {
		value, zeros := noise(size), make([]byte, size)
		lastDiffers := append(slices.Clone(value[:max(0, size-1)]), 0)
		for name, values := range map[string][][]byte{
			"equal":                  {value, value},
			"unrelated":              {value, noise(size)},
			"all zeros":              {zeros, zeros},
			"the last byte differs":  {value, lastDiffers},
			"shifted by one byte":    {value, append([]byte{0}, value...)},
			"long after short":       {{0}, slices.Concat(zeros, zeros)},
			"one long literal":       {nil, slices.Concat(value, noise(size))},
			"a tombstone in between": {value, nil, value},
		} {
			var messages []Message
			for _, value := range values {
				messages = append(messages, Message{Value: value})
			}
			var e encoder
			block := e.appendRecords(nil, messages, 0, time.Now())
			got, err := snappy.DecodeStrict(nil, appendCompared(nil, block, e.values)[4:])
			if err != nil || !bytes.Equal(got, block) {
				t.Errorf("%s, %d bytes: a block of %d bytes comes back as %d: %v", name, size, len(block), len(got), err)
			}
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
			batch, err := decode(fetched{records: stampProducer(encoded, anonymous, 0)[4:]}, 0)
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

// BenchmarkChangelogCompression compresses one block of contributions, each of one visit, in both ways.
// The profiles are noise, either exact or rounded to two decimals as a sensor's would be.
func BenchmarkChangelogCompression(b *testing.B) {
	for _, points := range []int{10, 100, 200} {
		for _, rounded := range []bool{false, true} {
			var e encoder
			block := e.appendRecords(nil, blockOfContributions(points, rounded), 0, time.Now())
			run := func(way string, compress func(out []byte) []byte) {
				b.Run(fmt.Sprintf("points=%d/rounded=%t/%s", points, rounded, way), func(b *testing.B) {
					b.SetBytes(int64(len(block)))
					var out []byte
					for b.Loop() {
						out = compress(out[:0])
					}
					b.ReportMetric(float64(len(block))/float64(len(out)), "ratio")
				})
			}
			run("searched", func(out []byte) []byte { return appendSearched(out, block) })
			run("compared", func(out []byte) []byte { return appendCompared(out, block, e.values) })
		}
	}
}

func blockOfContributions(points int, rounded bool) (messages []Message) {
	random := rand.New(rand.NewPCG(9, 10))
	for offset := range int64(200) {
		profile := make([]float64, points)
		for i := range profile {
			profile[i] = random.NormFloat64()
			if rounded {
				profile[i] = math.Round(100*profile[i]) / 100
			}
		}
		c := sufficient.Contribution{
			Subject: fmt.Sprintf("unit-%05d", random.IntN(10_000)), Origin: sufficient.Origin{Offset: offset},
			Changes: []sufficient.Change{{Time: random.Float64(), Profile: profile}},
		}
		key := fmt.Appendf(nil, "v/%d/0/%s", offset, c.Subject)
		messages = append(messages, Message{Key: key, Value: arrowio.AppendContribution(nil, c, nil, points)})
	}
	count, _ := fitting(messages, snappyBlockBytes)
	return messages[:count]
}
