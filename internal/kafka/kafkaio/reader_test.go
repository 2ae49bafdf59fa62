package kafkaio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/snappy"
	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batchOf returns a record batch of n messages at base, without its size.
func batchOf(base int64, n int) []byte {
	batch := stampProducer(new(encoder).encode(slices.Repeat([]Message{{Value: []byte("x")}}, n), time.Unix(1, 0)), anonymous, 0)[4:]
	binary.BigEndian.PutUint64(batch, uint64(base))
	return batch
}

// sealed mends a batch's length and checksum after an edit.
func sealed(batch []byte) []byte {
	binary.BigEndian.PutUint32(batch[atLength:], uint32(len(batch)-atEpoch))
	binary.BigEndian.PutUint32(batch[atChecksum:], crc32.Checksum(batch[atAttributes:], castagnoli))
	return batch
}

func emptied(batch []byte) []byte {
	clear(batch[atCount:])
	return sealed(batch[:atRecords])
}

// serve has the broker answer the next fetch with these bytes.
func (r rig) serve(records ...[]byte) {
	r.broker.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		answer := request.ResponseKind().(*kmsg.FetchResponse)
		answer.Topics = []kmsg.FetchResponseTopic{{Topic: topic, Partitions: []kmsg.FetchResponseTopicPartition{
			{LastStableOffset: 100, RecordBatches: slices.Concat(records...)},
		}}}
		return answer, nil, true
	})
}

func (r rig) firstBatch(offset int64) (Batch, error) {
	reader := r.Read(topic, 0, offset)
	defer reader.Close()
	return reader.Next(r.ctx)
}

func TestReaderStepsPastEmptyBatchesButNotAPartialOne(t *testing.T) {
	r := newRig(t)
	r.serve(emptied(batchOf(0, 3)), emptied(batchOf(3, 2)), batchOf(9, 2), emptied(batchOf(20, 5)), batchOf(25, 9)[:70])
	b, err := r.firstBatch(0)
	if err != nil || len(b.Messages) != 2 || b.Messages[0].Offset != 9 || b.Next != 25 || b.End != 100 {
		t.Errorf("got %+v, %v", b, err)
	}
}

func TestReaderRefusesADamagedBatch(t *testing.T) {
	r := newRig(t)
	batch := batchOf(0, 3)
	batch[len(batch)-2]++
	r.serve(batch)
	if _, err := r.firstBatch(0); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("got %v", err)
	}
}

func TestReaderWaitsForALaggingLeader(t *testing.T) {
	r := newRig(t)
	lagging := r.refuse(kmsg.ListOffsets, kerr.OffsetNotAvailable, 2)
	reader := r.Read(topic, 0, 2)
	defer reader.Close()
	r.must(lagging.Wait(r.ctx, 2))
	r.must(r.write("a", "b", "c"))
	if b, err := reader.Next(r.ctx); err != nil || len(b.Messages) != 1 || b.Lost != 0 {
		t.Errorf("got %+v, %v", b, err)
	}
	if b, err := reader.Next(r.ctx); err != nil || len(b.Messages) != 0 || b.Next != 3 || b.End != 3 {
		t.Errorf("with nothing new, got %+v, %v", b, err)
	}
}

func TestReaderResumesInsideAHugeBatch(t *testing.T) {
	r := newRig(t)
	const n = maxBatchMessages + 10
	r.store(batchOf(0, n))
	messages := r.readAll()
	if len(messages) != n || messages[n-1].Offset != n-1 {
		t.Errorf("read %d messages, want %d", len(messages), n)
	}
}

func (r rig) store(batch []byte) {
	sized := append(binary.BigEndian.AppendUint32(nil, uint32(len(batch))), batch...)
	r.must(r.send(r.ctx, r.broker.ListenAddrs()[0], target{topic: topic}, sized))
}

func compressed(t testing.TB, codec compress.Compression, data []byte) []byte {
	var out bytes.Buffer
	w := codec.Codec().NewWriter(&out)
	if _, err := io.Copy(w, bytes.NewReader(data)); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return out.Bytes()
}

func TestOversizeBatchKeepsItsOffsets(t *testing.T) {
	r := newRig(t)
	r.must(r.write("a"))
	huge := stampProducer(new(encoder).encode([]Message{{Value: make([]byte, maxInflated)}, {}}, time.Now()), anonymous, 0)[4:]
	huge[atAttributes+1] = byte(compress.Zstd)
	r.store(sealed(append(huge[:atRecords], compressed(t, compress.Zstd, huge[atRecords:])...)))
	r.must(r.write("b"))
	got := r.readAll()
	if len(got) != 4 || got[1].Oversize == 0 || got[1].Value == nil || got[2].Oversize == 0 || got[2].Offset != 2 || string(got[3].Value) != "b" {
		t.Errorf("read %+v", got)
	}
}

func TestEveryCodecIsCapped(t *testing.T) {
	small, huge := bytes.Repeat([]byte("profile"), 20_000), make([]byte, maxInflated+1)
	for _, codec := range []compress.Compression{compress.Gzip, compress.Snappy, compress.Lz4, compress.Zstd} {
		if got, err := inflate(codec, compressed(t, codec, small)); err != nil || !bytes.Equal(got, small) {
			t.Errorf("%s: %d bytes, %v", codec, len(got), err)
		}
		if _, err := inflate(codec, compressed(t, codec, huge)); !errors.Is(err, errOversize) {
			t.Errorf("%s: %v", codec, err)
		}
	}
	if _, err := inflate(compress.Snappy, snappy.Encode(nil, huge)); !errors.Is(err, errOversize) {
		t.Errorf("a bare snappy block: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(batchOf(0, 3), int64(1))
	f.Add(emptied(batchOf(4, 1)), int64(0))
	f.Fuzz(func(t *testing.T, batch []byte, offset int64) {
		if len(batch) < atRecords {
			t.Skip()
		}
		batch = slices.Clone(batch)
		clear(batch[:4]) // The broker sets the base offset, so it is never absurd.
		b, err := decode(fetched{records: sealed(batch)}, offset)
		for _, m := range b.Messages {
			if err != nil || m.Offset < offset || m.Offset >= b.Next {
				t.Fatalf("offset %d is outside [%d, %d): %v", m.Offset, offset, b.Next, err)
			}
			offset = m.Offset + 1
		}
	})
}

func TestReleasingABatchLeavesTheOthersWhole(t *testing.T) {
	const letters, size = "abcdefghijklmnopqrstuvwx", 700_000 // two fill a fetch
	r := newRig(t)
	for _, letter := range letters {
		r.must(r.write(strings.Repeat(string(letter), size)))
	}
	reader := r.Read(topic, 0, First)
	defer reader.Close()
	var kept []Message
	for turn, more := 0, true; more; turn++ {
		b, err := reader.Next(r.ctx)
		r.must(err)
		more = b.Next < b.End
		if turn%2 == 0 {
			kept = append(kept, b.Messages...)
		} else {
			b.Release()
		}
	}
	if len(kept) < len(letters)/3 || len(kept) == len(letters) {
		t.Fatalf("kept %d messages of %d, want about half", len(kept), len(letters))
	}
	for _, m := range kept {
		if bytes.Count(m.Value, []byte{letters[m.Offset]}) != size {
			t.Errorf("message %d was overwritten", m.Offset)
		}
	}
}
