package changelog

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Replays and repairs write records again and out of order, and tombstones come for records that are not there.
func TestAnInventoryListsAndCountsTheRecordsThatAreThere(t *testing.T) {
	const positions, parts = 20, 2
	random := rand.New(rand.NewPCG(1, 1))
	var inventory Inventory
	rows := map[Key]int{}
	for step := range int64(2000) {
		next := step / 100
		inventory.Take(&Record{Checkpoint: &schemas.Checkpoint{Next: next}})
		key := Key{Kind: Contribution, Offset: random.Int64N(positions), Part: random.IntN(parts), Subject: []string{"a", "b"}[random.IntN(2)]}
		rows[key] = random.IntN(3) // Zero stands for a tombstone.
		inventory.Take(&Record{Key: key, Tombstone: rows[key] == 0, Contribution: sufficient.Contribution{Changes: make([]sufficient.Change, rows[key])}})

		held := 0
		for other, count := range rows {
			if other.Offset < next {
				held += count
			}
		}
		var keys []Key
		for i := range positions * parts {
			if other := (Key{Kind: Contribution, Offset: int64(i / parts), Part: i % parts, Subject: key.Subject}); rows[other] > 0 {
				keys = append(keys, other)
			}
		}
		if got := slices.Collect(inventory.Keys(key.Subject)); inventory.Held() != held || !slices.Equal(got, keys) {
			t.Fatalf("step %d: it holds %d rows and lists %v, want %d and %v", step, inventory.Held(), got, held, keys)
		}
		anyPart := slices.ContainsFunc(keys, func(other Key) bool { return other.Offset == key.Offset })
		if inventory.HasAnyPart(key.Subject, key.Offset) != anyPart {
			t.Fatalf("step %d: HasAnyPart of %v is not %t", step, key, anyPart)
		}
	}
}
