package commands

import (
	"encoding/json"
	"io"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

func tailCommand() *cobra.Command {
	var flags cli.Flags
	var how feed.Following
	var out printer
	cmd := &cobra.Command{
		Use: "tail TOPIC", Short: "Follow estimates, tests, alerts or rejects",
		Long: "Follow estimates, tests, alerts or rejects, from the oldest that the topic still has.",
		Example: `  meanwatch tail alerts
  meanwatch tail rejects --monitor engines --once
  meanwatch tail tests --last 10 --json`,
		ValidArgs: []string{string(feed.Estimates), string(feed.Tests), string(feed.Alerts), string(feed.Rejects)},
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := flags.Config(anyMonitor)
			if err != nil {
				return err
			}
			f, err := flags.Connect(cmd, c)
			if err != nil {
				return err
			}
			defer f.Close()
			out.w = cmd.OutOrStdout()
			err = f.Follow(cmd.Context(), feed.Output(args[0]), how, func(m kafkaio.Message) error {
				if flags.Monitor != "" && feed.MonitorOf(m) != flags.Monitor {
					return nil
				}
				events, err := out.decode(feed.Output(args[0]), m.Value)
				if err != nil {
					say(cmd, "skipped offset %d: %v", m.Offset, err)
				}
				return out.print(events)
			})
			if cmd.Context().Err() != nil {
				return nil //nolint:nilerr // A signal is how following ends.
			}
			return err
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	cmd.Flags().BoolVar(&out.asJSON, "json", false, "print JSON lines")
	cmd.Flags().BoolVar(&how.Once, "once", false, "stop at the present end")
	cmd.Flags().Int64VarP(&how.Back, "last", "n", -1, "begin with only the last `N` messages of each partition")
	return cmd
}

// event is a record of an output topic, with its line of text.
type event struct {
	record schemas.Record
	schemas.Stamp
	text string
}

// printer prints the messages of output topics.
type printer struct {
	w         io.Writer
	asJSON    bool
	assembler feed.Assembler
}

// decode returns the events of a message. A part of an estimate gives none until the estimate is whole.
func (p *printer) decode(topic feed.Output, value []byte) (events []event, err error) {
	switch topic {
	case feed.Estimates:
		var parts []schemas.EstimateRecord
		parts, err = arrowio.Decode[schemas.EstimateRecord](value)
		for _, part := range parts {
			if whole, complete := p.assembler.Add(part); complete {
				events = append(events, event{whole, whole.Stamp, display.Data(whole.Summary) + "; " + display.Model(whole.Estimate)})
			}
		}
	case feed.Tests:
		var tests []schemas.TestRecord
		tests, err = arrowio.Decode[schemas.TestRecord](value)
		for _, test := range tests {
			events = append(events, event{test, test.Stamp, display.Test(test.Test)})
		}
	case feed.Rejects:
		var rejects []schemas.Reject
		rejects, err = arrowio.Decode[schemas.Reject](value)
		for _, reject := range rejects {
			events = append(events, event{reject, schemas.Stamp{Monitor: reject.Monitor, At: reject.At}, display.Reject(reject)})
		}
	default:
		var alert schemas.Alert
		alert, err = feed.DecodeAlert(value)
		if err == nil {
			events = []event{{alert, alert.Stamp, display.Alert(alert)}}
		}
	}
	return events, err
}

func (p *printer) print(events []event) (err error) {
	for _, e := range events {
		if p.asJSON {
			err = json.NewEncoder(p.w).Encode(e.record)
		} else {
			err = display.Event(p.w, e.At, e.Monitor, e.text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
