package changelog

import (
	"sync"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// batchDecoder holds the memory that one batch's records are decoded into.
type batchDecoder struct {
	records []Record
	arrow   *arrowio.ContributionDecoder
	compact compactDecoder
}

var batchDecoders = sync.Pool{New: func() any { return &batchDecoder{arrow: arrowio.NewContributionDecoder()} }}

// DecodeBatch decodes all messages, and then calls use with their records. The memory of the contributions'
// changes and profiles is reused afterwards, so use must copy those that it keeps. A restore would otherwise
// make as much garbage as the changelog has bytes.
func DecodeBatch(messages []kafkaio.Message, use func([]Record) error) error {
	d := batchDecoders.Get().(*batchDecoder)
	defer batchDecoders.Put(d)
	d.records = d.records[:0]
	d.arrow.Reset()
	d.compact.reset()
	for _, message := range messages {
		record, err := decodeRecord(message, d.readContribution)
		if err != nil {
			return err
		}
		d.records = append(d.records, record)
	}
	return use(d.records)
}

func (d *batchDecoder) readContribution(value []byte) (c sufficient.Contribution, block []float64, err error) {
	if !IsCompact(value) {
		return d.arrow.Decode(value)
	}
	c, err = d.compact.decode(value)
	return c, nil, err
}
