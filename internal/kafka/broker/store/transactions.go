package store

import (
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// abortedTransaction is an entry of kfake's snapshot. Last is the offset that ended it.
type abortedTransaction struct {
	Producer int64 `json:"producer_id"`
	First    int64 `json:"first_offset"`
	Last     int64 `json:"last_offset"`
}

// transactions follows the transactions of one log, batch by batch.
type transactions struct {
	open    map[int64]openTransaction // by producer
	aborted []abortedTransaction
	// abortedAt has the last offset of each transaction that the snapshot lists as aborted. kfake's own
	// recovery aborts a transaction without writing a marker, so the log alone does not show them all.
	abortedAt map[int64]bool
}

type openTransaction struct {
	first int64
	epoch int16
}

func newTransactions(known []abortedTransaction) transactions {
	t := transactions{open: map[int64]openTransaction{}, abortedAt: map[int64]bool{}}
	for _, aborted := range known {
		t.abortedAt[aborted.Last] = true
	}
	return t
}

// add takes the log's next batch. A producer's first transactional batch opens a transaction, and a
// marker, which is a control batch, ends it.
func (t *transactions) add(b batch) {
	if b.attributes()&transactionalBit == 0 {
		return
	}
	open, isOpen := t.open[b.producer()]
	isMarker := b.attributes()&controlBit != 0
	if !isOpen && isMarker {
		return
	}
	if !isOpen {
		open = openTransaction{first: b.first(), epoch: b.producerEpoch()}
		t.open[b.producer()] = open
	}
	isAborted := t.abortedAt[b.end()-1] || isMarker && !isCommit(b)
	if isAborted {
		t.aborted = append(t.aborted, abortedTransaction{Producer: b.producer(), First: open.first, Last: b.end() - 1})
	}
	if isAborted || isMarker {
		delete(t.open, b.producer())
	}
}

// isCommit reports whether a marker commits its transaction. An unreadable marker does not.
func isCommit(marker batch) bool {
	decoded, err := marker.decode()
	if err != nil {
		return false
	}
	records, err := kfake.BatchRecords(decoded)
	if err != nil || len(records) == 0 {
		return false
	}
	var key kmsg.ControlRecordKey
	err = key.ReadFrom(records[0].Key)
	return err == nil && key.Type == kmsg.ControlRecordKeyTypeCommit
}

// abortMarker returns the batch that aborts a producer's transaction.
func abortMarker(offset, producer int64, epoch int16) batch {
	key, value := kmsg.ControlRecordKey{Type: kmsg.ControlRecordKeyTypeAbort}, kmsg.EndTxnMarker{}
	record := kmsg.Record{Key: key.AppendTo(nil), Value: value.AppendTo(nil)}
	record.Length = int32(len(record.AppendTo(nil)) - 1) // The length does not count its own byte.
	now := time.Now().UnixMilli()
	return encode(kmsg.RecordBatch{
		FirstOffset: offset, Attributes: transactionalBit | controlBit, FirstTimestamp: now, MaxTimestamp: now,
		ProducerID: producer, ProducerEpoch: epoch, FirstSequence: -1, NumRecords: 1, Records: record.AppendTo(nil),
	})
}
