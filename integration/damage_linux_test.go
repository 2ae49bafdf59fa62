package integration

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestDamagedMessagesUnderAMemoryCap(t *testing.T) {
	const damaged, capKiB = 10_000, 1 << 20
	s := newSite(t, fleet)
	// The kernel refuses the process any writable memory beyond the cap.
	ingest := s.launch("sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$0"`, capKiB), filepath.Join(programs, "ingest"))
	s.start("aggregator")

	good, random := simulated(200, 1), rand.New(rand.NewPCG(1, 2))
	otherSchema := testkit.Must(arrowio.Encode(schemas.Checkpoint{Next: 1}))(t)
	var partitions [4][]kafkaio.Message
	sent := map[[2]int][]byte{} // by partition and offset
	for i := range damaged {
		partition, whole := random.IntN(4), s.message(good[i%len(good)]).Value
		if i < len(good) {
			partitions[partition] = append(partitions[partition], kafkaio.Message{Value: whole})
		}
		value := damage(i, slices.Clone(whole), otherSchema, random)
		sent[[2]int{partition, len(partitions[partition])}] = value
		partitions[partition] = append(partitions[partition], kafkaio.Message{Value: value})
	}
	for partition, messages := range partitions {
		s.produce(partition, messages...)
	}

	look := s.awaitRows(damaged + len(good))
	s.matches(look, good)
	seen := map[[2]int]bool{}
	for _, reject := range s.rejects() {
		place := [2]int{reject.Partition, int(reject.Offset)}
		original, bad := sent[place]
		seen[place] = true
		if !bad || reject.Reason == "" || !bytes.Equal(reject.Original, original) {
			t.Fatalf("an unexpected reject: %+v", reject)
		}
	}
	s.stop(ingest)
	peak := ingest.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	if len(seen) != damaged || look.Rejected != damaged || peak > capKiB {
		t.Errorf("%d rejects on the topic, %d in the look, and a peak of %d KiB", len(seen), look.Rejected, peak)
	}
	t.Logf("%d rejects, %+v; ingest's peak was at most %d MiB", len(seen), look.Input, peak>>10)
}

// damage spoils a message in the i-th way.
func damage(i int, whole, otherSchema []byte, random *rand.Rand) []byte {
	const prefix, endMarker = 8, 8 // a frame starts with a marker and the length of its metadata
	batch := prefix + int(binary.LittleEndian.Uint32(whole[4:]))
	switch i % 8 {
	case 0:
		return fmt.Appendf(nil, `{"reading": %d}`, i)
	case 1:
		return [][]byte{nil, {}}[i/8%2]
	case 2:
		return whole[:1+random.IntN(len(whole)-endMarker-1)]
	case 3:
		return otherSchema
	case 4:
		binary.LittleEndian.PutUint32(whole[4:], 1<<30+random.Uint32N(1<<30))
	case 5:
		binary.LittleEndian.PutUint32(whole[batch+4:], 1<<30+random.Uint32N(1<<30))
	case 6:
		metadata := whole[batch+prefix:][:binary.LittleEndian.Uint32(whole[batch+4:])]
		body := binary.LittleEndian.AppendUint64(nil, uint64(len(whole)-batch-prefix-len(metadata)-endMarker))
		copy(metadata, bytes.Replace(metadata, body, binary.LittleEndian.AppendUint64(nil, 1<<(31+random.IntN(20))), 1))
	default:
		return fmt.Appendf(nil, `{"subject": "unit", "time": %d, "profile": [1, 2`, i)
	}
	return whole
}
