package commands

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/sufficient"
)

// longestSearch is how long erase looks for the subjects in the changelog before it sends their erasures anyway.
const longestSearch = 5 * time.Second

// afterErasure says what follows an erasure. docs/guarantees.md has the details.
const afterErasure = `Once ingest has read an erasure, the next look leaves out the subject's earlier visits. Later ones count again.
Kafka then removes them from the changelog, within 25 hours by default, if the aggregator keeps running.
The visits and rejects topics keep their rows until retention ends. Archives, and the looks and alerts already published, are not changed.
`

func eraseCommand() *cobra.Command {
	var flags cli.Flags
	cmd := &cobra.Command{
		Use: "erase SUBJECT...", Short: "Remove subjects from a monitor's results and changelog", Args: cobra.MinimumNArgs(1),
		Example: "  meanwatch erase --config meanwatch.yaml unit-17",
		RunE: func(cmd *cobra.Command, subjects []string) error {
			c, m, err := target(&flags)
			if err != nil {
				return err
			}
			f, err := flags.Connect(cmd, c)
			if err != nil {
				return err
			}
			defer f.Close()
			// The search comes first, because the erasures remove what it looks for. A subject that it does not find
			// is erased all the same: its visits may be waiting for ingest, or an alert may still remember it.
			unknown, searchErr := unknownSubjects(cmd.Context(), f, m.Name, subjects)
			if err := sendErasures(cmd.Context(), f, m.Name, subjects); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Sent the erasure of %s to %s.\n%s", display.Count(len(subjects), "subject"), f.Visits(m.Name), afterErasure)
			for _, subject := range unknown {
				if searchErr != nil {
					say(cmd, "warning: could not check that monitor %s has a subject %q: %v", m.Name, subject, searchErr)
				} else {
					say(cmd, "warning: monitor %s holds no visit of %q; check the name, unless its visits have expired, were erased, or have yet to be read", m.Name, subject)
				}
			}
			return err
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	return cmd
}

func sendErasures(ctx context.Context, f *feed.Feed, monitor string, subjects []string) error {
	_, err := sendRows(ctx, f, monitor, func(sender *feed.Sender) error {
		for _, subject := range subjects {
			if err := sender.Send(arrowio.Row{Subject: subject, Op: sufficient.Erase, Time: math.NaN()}); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// unknownSubjects returns the subjects of which it finds no visit in a monitor's changelog. It stops reading
// once it has found them all. If it fails or runs out of time, it returns those that it has not found so far.
func unknownSubjects(ctx context.Context, f *feed.Feed, monitor string, subjects []string) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, longestSearch)
	defer cancel()
	sought := map[string]bool{}
	for _, subject := range subjects {
		sought[subject] = true
	}
	errAllFound := errors.New("all subjects were found")
	search := func(batch kafkaio.Batch) error {
		for _, message := range batch.Messages {
			if subject, named := changelog.SubjectOf(message); named && sought[subject] && hasVisit(message) {
				delete(sought, subject)
			}
		}
		if len(sought) == 0 {
			return errAllFound
		}
		return nil
	}

	topic := f.Changelog(monitor)
	partitions, err := f.Partitions(ctx, topic)
	for i := 0; err == nil && i < partitions; i++ {
		// It begins with the partition that is most likely to have the first subject.
		partition := (kafkaio.PartitionFor([]byte(subjects[0]), partitions) + i) % partitions
		_, err = f.Scan(ctx, topic, partition, kafkaio.First, search)
	}
	switch {
	case errors.Is(err, errAllFound):
		return nil, nil
	case err != nil && ctx.Err() != nil:
		err = fmt.Errorf("%s could not be read within %v", topic, longestSearch)
	}
	return slices.DeleteFunc(slices.Clone(subjects), func(subject string) bool { return !sought[subject] }), err
}

// hasVisit reports whether a record of the changelog holds a visit. An earlier erasure of a mistyped name leaves one that does not.
func hasVisit(message kafkaio.Message) bool {
	record, err := changelog.Decode(message)
	return err == nil && slices.ContainsFunc(record.Contribution.Changes, func(c sufficient.Change) bool { return c.Op == sufficient.Upsert })
}
