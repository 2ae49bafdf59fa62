package main

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

// bareCopy is the most that kafka-go can do: it fetches and produces each partition, with all
// acknowledgements, and looks at nothing.
func bareCopy(ctx context.Context, broker, source, target string) error {
	client := &kafka.Client{Addr: kafka.TCP(broker)}
	group, ctx := errgroup.WithContext(ctx)
	for partition := range partitions {
		group.Go(func() error {
			for next := int64(0); ; {
				fetched, err := client.Fetch(ctx, &kafka.FetchRequest{Topic: source, Partition: partition, Offset: next, MinBytes: 1, MaxBytes: 1_000_000, MaxWait: time.Second})
				if err == nil {
					err = fetched.Error
				}
				if err != nil {
					return err
				}
				var records []kafka.Record
				for {
					record, err := fetched.Records.ReadRecord()
					if errors.Is(err, io.EOF) {
						break
					}
					if err != nil {
						return err
					}
					records, next = append(records, kafka.Record{Key: record.Key, Value: record.Value}), record.Offset+1
				}
				if len(records) == 0 {
					continue
				}
				produced, err := client.Produce(ctx, &kafka.ProduceRequest{Topic: target, Partition: partition, RequiredAcks: kafka.RequireAll, Records: kafka.NewRecordReader(records...)})
				if err != nil {
					return err
				}
				if produced.Error != nil {
					return produced.Error
				}
			}
		})
	}
	return group.Wait()
}
