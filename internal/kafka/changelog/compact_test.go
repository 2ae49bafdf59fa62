package changelog

import (
	"encoding/hex"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

var ofEachOp = sufficient.Contribution{
	Subject: "é/7",
	Origin:  sufficient.Origin{Clock: -2, Partition: 3, Offset: 1 << 40},
	Changes: []sufficient.Change{
		{Op: sufficient.Erase},
		{Op: sufficient.Upsert, Row: 1, Time: 1, Dated: true, Filled: 1, Profile: []float64{2, -2}},
		{Op: sufficient.Retract, Row: 258, Time: 2},
	},
}

// storedVersion1 is ofEachOp as changelogs hold it. It must stay readable, so never rewrite it.
const storedVersion1 = `
	6d776331 feffffffffffffff 03000000 0000000000010000 04000000 c3a92f37
	02 00 00000000 00000000 0000000000000000 00000000
	00 01 01000000 01000000 000000000000f03f 02000000 0000000000000040 00000000000000c0
	01 00 02010000 00000000 0000000000000040 00000000`

func recordOf(value []byte) kafkaio.Message {
	return kafkaio.Message{Key: Key{Kind: Contribution, Subject: ofEachOp.Subject}.Append(nil), Value: value}
}

func TestTheCompactFormIsStoredAsItIsDescribed(t *testing.T) {
	stored := testkit.Must(hex.DecodeString(strings.Join(strings.Fields(storedVersion1), "")))(t)
	if diff := cmp.Diff(stored, AppendCompact(nil, ofEachOp)); diff != "" {
		t.Error(diff)
	}
	for _, value := range [][]byte{stored, arrowio.AppendContribution(nil, ofEachOp, nil, 2)} {
		record := testkit.Must(Decode(recordOf(value)))(t)
		clear(value)
		if diff := cmp.Diff(ofEachOp, record.Contribution); diff != "" {
			t.Error(diff)
		}
	}
}

func TestACompactRecordIsHalvedIntoCompactRecords(t *testing.T) {
	halves, _, err := Halve(recordOf(AppendCompact(nil, ofEachOp)))
	testkit.Check(t, err)
	var changes []sufficient.Change
	for _, half := range halves {
		if !IsCompact(half.Value) {
			t.Errorf("the half %s is not compact", half.Key)
		}
		changes = append(changes, testkit.Must(Decode(half))(t).Contribution.Changes...)
	}
	if diff := cmp.Diff(ofEachOp.Changes, changes); diff != "" || len(halves) != 2 {
		t.Errorf("%d halves: %s", len(halves), diff)
	}
}

func TestBadCompactRecordsAreRefused(t *testing.T) {
	of := func(changes ...sufficient.Change) []byte {
		return AppendCompact(nil, sufficient.Contribution{Subject: "s", Changes: changes})
	}
	sound := of(sufficient.Change{Profile: []float64{1, 2}})
	cases := map[string][][]byte{
		"upgrade meanwatch":     {slices.Concat([]byte("mwc2"), sound[4:])},
		"op 3 is unknown":       {of(sufficient.Change{Op: 3})},
		"time is not finite":    {of(sufficient.Change{Time: math.NaN()})},
		"profile is not finite": {of(sufficient.Change{Profile: []float64{math.NaN()}}), of(sufficient.Change{Profile: []float64{math.Inf(-1)}})},
	}
	for size := len(compactMark); size < len(sound); size++ {
		cases["cut short"] = append(cases["cut short"], sound[:size])
	}
	for words, values := range cases {
		for _, value := range values {
			if _, err := Decode(recordOf(value)); err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("%x gave %v, want %q", value, err, words)
			}
		}
	}
}

func TestDamagedCompactRecordsHoldNoMoreThanTheirBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		value := AppendCompact(nil, ofEachOp)
		value[random.IntN(len(value))] = byte(random.Uint32())
		if record, err := Decode(recordOf(value)); err == nil && len(AppendCompact(nil, record.Contribution)) != len(value) {
			t.Fatalf("%x was read as %+v", value, record.Contribution)
		}
	}
}
