package arrowio_test

import (
	"bytes"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

func hundredPoints(subject string) []byte {
	return must(arrowio.AppendVisits(nil, []arrowio.Row{{Subject: subject, Time: 1, Profile: make([]float64, 100)}}))
}

func BenchmarkDecodeVisits(b *testing.B) {
	many := make([]arrowio.Row, 1000)
	for i := range many {
		many[i] = arrowio.Row{Subject: "unit-" + string(rune('a'+i%26)), Profile: make([]float64, 100)}
	}
	float32s, thousand := fixture("one-visit.stream"), must(arrowio.AppendVisits(nil, many))
	// Two messages alternate, so that each brings a new subject.
	for name, messages := range map[string][2][]byte{
		"float64":  {hundredPoints("unit-1"), hundredPoints("unit-2")},
		"float32":  {float32s, bytes.Replace(float32s, []byte("unit-1"), []byte("unit-2"), 1)},
		"1000rows": {thousand, thousand},
	} {
		b.Run(name, func(b *testing.B) {
			decoder := arrowio.NewVisitDecoder(arrowio.Limits{}, nil)
			for i := 0; b.Loop(); i++ {
				must(decoder.Decode(messages[i%2]))
			}
		})
		b.Run(name+"-stock", func(b *testing.B) {
			for b.Loop() {
				r := must(ipc.NewReader(bytes.NewReader(messages[0])))
				must(r.Read())
				r.Release()
			}
		})
	}
}

func BenchmarkAppendVisits(b *testing.B) {
	rows := []arrowio.Row{{Subject: "unit-1", Time: 1, Profile: make([]float64, 100)}}
	var message []byte
	for b.Loop() {
		message = must(arrowio.AppendVisits(message[:0], rows))
	}
}

func BenchmarkContribution(b *testing.B) {
	c := sufficient.Contribution{Subject: "unit-1", Changes: []sufficient.Change{{Time: 1, Profile: make([]float64, 100)}}}
	message := arrowio.AppendContribution(nil, c, nil, 100)
	b.Run("append", func(b *testing.B) {
		for b.Loop() {
			message = arrowio.AppendContribution(message[:0], c, nil, 100)
		}
		b.ReportMetric(float64(len(message)), "bytes")
	})
	b.Run("decode", func(b *testing.B) {
		for b.Loop() {
			if _, _, err := arrowio.DecodeContribution(message); err != nil {
				b.Fatal(err)
			}
		}
	})
}
