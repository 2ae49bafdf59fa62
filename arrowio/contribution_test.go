package arrowio_test

import (
	"math"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var contribution = sufficient.Contribution{
	Subject: "pump",
	Origin:  sufficient.Origin{Clock: -1, Partition: 3, Offset: 1 << 40},
	Changes: []sufficient.Change{
		{Op: sufficient.Erase},
		{Row: 2, Time: 1.5, Dated: true, Filled: 1, Profile: []float64{7, 8}},
		{Op: sufficient.Retract, Row: 1, Time: 4, Dated: true},
	},
}

func decodesTo(t *testing.T, message []byte, want sufficient.Contribution, wantCoefficients []float64) {
	t.Helper()
	got, coefficients, err := arrowio.DecodeContribution(message)
	if err != nil {
		t.Fatal(err)
	}
	clear(message)
	equal(t, got, want)
	equal(t, coefficients, wantCoefficients)
	for _, change := range got.Changes {
		equal(t, cap(change.Profile), len(change.Profile))
	}
}

func TestContributionRoundTrip(t *testing.T) {
	for _, coefficients := range [][]float64{nil, {1, 2, 3, 4, 5, 6}, {1, 2, 3}} {
		message := arrowio.AppendContribution(nil, contribution, coefficients, 2)
		dirty := make([]byte, 1<<13)
		for i := range dirty {
			dirty[i] = 0xAA
		}
		equal(t, arrowio.AppendContribution(dirty[:3], contribution, coefficients, 2)[3:], message)
		decodesTo(t, message, contribution, coefficients)
	}
}

func TestContributionAgreesWithTheLibrary(t *testing.T) {
	int32s := arrow.PrimitiveTypes.Int32
	want := array.NewRecord(schemas.Contributions(), batch(nil,
		col("subject", text, `["pump", "pump", "pump"]`), col("clock", integer, `[-1, -1, -1]`),
		col("partition", int32s, `[3, 3, 3]`), col("offset", integer, `[1099511627776, 1099511627776, 1099511627776]`),
		col("row", int32s, `[0, 2, 1]`), col("op", text, `["erase", "upsert", "retract"]`), col("time", number, `[0, 1.5, 4]`),
		col("dated", arrow.FixedWidthTypes.Boolean, `[false, true, true]`), col("filled", int32s, `[0, 1, 0]`),
		col("profile", numbers, `[null, [7, 8], null]`), col("coefficients", arrow.ListOf(numbers), `[null, null, [[1, 2], [3, 4]]]`),
	).Columns(), 3)
	block := []float64{1, 2, 3, 4}
	if got := stockRead(arrowio.AppendContribution(nil, contribution, block, 2)); !array.RecordEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	decodesTo(t, stockStream([]arrow.Record{want.NewSlice(0, 1), want.NewSlice(1, 3)}), contribution, block)
}

// The fixture was written by the first release, and every later one must read it.
func TestContributionOfVersion1(t *testing.T) {
	decodesTo(t, fixture("contribution-v1.stream"), contribution, []float64{1, 2, 3, 4})
}

func TestContributionWithOtherColumns(t *testing.T) {
	message := own("contributions", "1", col("later", text, `["x"]`), col("time", number, `[2]`), col("subject", text, `["a"]`))
	decodesTo(t, message, sufficient.Contribution{Subject: "a", Changes: []sufficient.Change{{Time: 2}}}, nil)
}

func TestContributionRefusals(t *testing.T) {
	subject := col("subject", text, `["a"]`)
	with := func(changes ...sufficient.Change) []byte {
		return arrowio.AppendContribution(nil, sufficient.Contribution{Changes: changes}, nil, 0)
	}
	for words, message := range map[string][]byte{
		"upgrade meanwatch": own("contributions", "2", subject),
		`kind "visits"`:     own("visits", "1", subject),
		"did not write it":  stream(subject),
		"cannot hold text":  own("contributions", "1", col("clock", text, `["a"]`)),
		"no rows":           with(),
		"is unknown":        with(sufficient.Change{Op: 9}),
		"not finite":        with(sufficient.Change{Profile: []float64{math.MaxFloat64, math.Inf(-1)}}),
	} {
		_, _, err := arrowio.DecodeContribution(message)
		failsWith(t, err, words)
	}
}

func TestDamagedContributions(t *testing.T) {
	message := arrowio.AppendContribution(nil, contribution, []float64{1, 2}, 2)
	for size := range len(message) {
		if _, _, err := arrowio.DecodeContribution(message[:size]); err == nil {
			t.Fatalf("%d of %d bytes gave no error", size, len(message))
		}
	}
	damage(message, func(damaged []byte) { _, _, _ = arrowio.DecodeContribution(damaged) })
	decodesTo(t, message, contribution, []float64{1, 2})
}
