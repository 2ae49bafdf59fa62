package changelog

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestTheRecordsOfABatchDoNotOverwriteEachOther(t *testing.T) {
	for _, size := range []int{3, 50, 10} { // The memory of the first batch is outgrown, and that of the second reused.
		var messages []kafkaio.Message
		var want []Record
		for i := range size {
			at := float64(size + i)
			c := sufficient.Contribution{Subject: "a", Changes: []sufficient.Change{{Time: at, Profile: []float64{at, 1}}, {Time: at + 1, Profile: []float64{2, at}}}}
			messages = append(messages, recordOf(AppendCompact(nil, c)), recordOf(arrowio.AppendContribution(nil, c, nil, 2)), Filler())
		}
		for _, message := range messages {
			want = append(want, testkit.Must(Decode(message))(t))
		}
		diff := "use was not called"
		testkit.Check(t, DecodeBatch(messages, func(got []Record) error {
			diff = cmp.Diff(want, got)
			return nil
		}))
		if diff != "" {
			t.Error(diff)
		}
	}
}
