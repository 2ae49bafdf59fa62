package kafkaio

import (
	"slices"
	"testing"

	"github.com/segmentio/kafka-go"
)

// BenchmarkCopy moves messages the size of a visit between topics, here and in a bare kafka-go loop.
func BenchmarkCopy(b *testing.B) {
	const messages, size, out = 50_000, 1424, "copies"
	r := newRig(b)
	r.must(r.Produce(r.ctx, topic, 0, slices.Repeat([]Message{{Key: []byte("subject"), Value: make([]byte, size)}}, messages)))
	r.must(r.Ensure(r.ctx, Topic{Name: out}))
	measure := func(name string, copyAll func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				copyAll()
				r.must(r.broker.DeleteRecords(out, 0, -1))
			}
			b.ReportMetric(float64(b.N*messages)/b.Elapsed().Seconds(), "messages/s")
		})
	}

	measure("kafkaio", func() {
		reader := r.Read(topic, 0, 0)
		defer reader.Close()
		for next := int64(0); next < messages; {
			batch, err := reader.Next(r.ctx)
			r.must(err)
			r.must(r.Produce(r.ctx, out, 0, batch.Messages))
			next = batch.Next
		}
	})

	transport := &kafka.Transport{}
	defer transport.CloseIdleConnections()
	bare := &kafka.Client{Addr: kafka.TCP(r.broker.ListenAddrs()...), Transport: transport}
	measure("kafka-go", func() {
		for next := int64(0); next < messages; {
			got, err := bare.Fetch(r.ctx, &kafka.FetchRequest{Topic: topic, Offset: next, MinBytes: 1, MaxBytes: 1 << 20})
			r.must(err)
			var records []kafka.Record
			for record, err := got.Records.ReadRecord(); err == nil; record, err = got.Records.ReadRecord() {
				records, next = append(records, *record), record.Offset+1
			}
			put, err := bare.Produce(r.ctx, &kafka.ProduceRequest{Topic: out, RequiredAcks: kafka.RequireAll, Records: kafka.NewRecordReader(records...)})
			r.must(err)
			r.must(put.Error)
		}
	})
}
