package feed

import (
	"context"
	"errors"
	"fmt"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// Shortfall compares the partitions of a monitor's two topics. The visits in a partition are stored
// in the changelog's partition of the same number, so those in one that the changelog lacks must wait.
type Shortfall struct {
	// Have counts the changelog's partitions, and Need those of the visits topic.
	Have, Need        int
	visits, changelog string
}

// Shortfall counts the partitions now. If either topic is missing, there is no shortfall.
func (f *Feed) Shortfall(ctx context.Context, monitor string) (s Shortfall, err error) {
	s.visits, s.changelog = f.Visits(monitor), f.Changelog(monitor)
	s.Need, err = f.Partitions(ctx, s.visits)
	if err == nil {
		s.Have, err = f.Partitions(ctx, s.changelog)
	}
	if errors.Is(err, kafkaio.ErrNoTopic) {
		return Shortfall{}, nil
	}
	return s, err
}

// Exists tells whether the changelog has too few partitions.
func (s Shortfall) Exists() bool { return s.Have < s.Need }

// Advice says what is wrong and how to mend it.
func (s Shortfall) Advice() string {
	return fmt.Sprintf("%s has %d partitions and %s only %d, so the visits in the others wait. Give ingest the right Alter on %[3]s, "+
		"or run: kafka-topics.sh --bootstrap-server BROKER --alter --topic %[3]s --partitions %[2]d", s.visits, s.Need, s.changelog, s.Have)
}
