package pipeline

import (
	"iter"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/sufficient"
)

// prefetching yields the records in order. Before each group of them, it has the processor load what a state
// and an inventory know of their subjects. That halves the time that it takes to add to a large state.
func prefetching(records []changelog.Record, state *sufficient.State, inventory *changelog.Inventory) iter.Seq[*changelog.Record] {
	return func(yield func(*changelog.Record) bool) {
		subjects := make([]string, 0, sufficient.PrefetchGroup)
		for i := range records {
			if i%sufficient.PrefetchGroup == 0 {
				subjects = subjects[:0]
				for j := i; j < min(i+sufficient.PrefetchGroup, len(records)); j++ {
					subjects = append(subjects, records[j].Subject)
				}
				state.Prefetch(subjects)
				inventory.Prefetch(subjects)
			}
			if !yield(&records[i]) {
				return
			}
		}
	}
}
