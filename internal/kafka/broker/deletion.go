package broker

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
)

// deleteRecords relays a request to delete records, after it has stored where their logs will start.
//
// kfake stores that only as it closes. After a kill the records would come back, and a log that had
// lost all of its files would look damaged or count its offsets again.
func (r *relay) deleteRecords() error {
	request, err := parseDeletion(r.request)
	if err != nil {
		return err
	}
	// No write may come in between, since the request can ask for all that a log has.
	r.broker.serving.Lock()
	defer r.broker.serving.Unlock()
	if err := r.connect(); err != nil {
		return err
	}
	if err := r.broker.storeStarts(request); err != nil {
		r.broker.log.Error("the embedded broker could not delete records", zap.Error(err))
		return err
	}
	return r.roundTrip()
}

// parseDeletion decodes a request to delete records.
func parseDeletion(frame []byte) (*kmsg.DeleteRecordsRequest, error) {
	in := kbin.Reader{Src: frame[sizeBytes+typeBytes:]}
	request := &kmsg.DeleteRecordsRequest{Version: in.Int16()}
	in.Int32()          // correlation id
	in.NullableString() // client id
	if request.IsFlexible() {
		kmsg.SkipTags(&in)
	}
	if request.Version < 0 || request.Version > request.MaxVersion() {
		return nil, errNotKafka
	}
	if err := request.ReadFrom(in.Src); err != nil {
		return nil, errNotKafka
	}
	return request, nil
}

// storeStarts stores the new start of each log for which kfake will grant the request.
// The caller must hold b.serving for writing.
func (b *Broker) storeStarts(request *kmsg.DeleteRecordsRequest) error {
	// wholeLog is the offset that asks for all records to be deleted.
	const wholeLog = -1
	for _, topic := range request.Topics {
		for _, asked := range topic.Partitions {
			bounds := b.engine.cluster.PartitionInfo(topic.Topic, asked.Partition)
			if bounds == nil {
				continue
			}
			start := asked.Offset
			if start == wholeLog {
				start = bounds.HighWatermark
			}
			if start <= bounds.LogStartOffset || start > bounds.HighWatermark {
				continue
			}
			if err := store.MoveStart(b.dir, topic.Topic, int(asked.Partition), start); err != nil {
				return fmt.Errorf("%s partition %d: %w", topic.Topic, asked.Partition, err)
			}
		}
	}
	return nil
}
