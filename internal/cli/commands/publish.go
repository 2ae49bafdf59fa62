package commands

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func publishCommand() *cobra.Command {
	var flags cli.Flags
	var earlier []string
	cmd := &cobra.Command{
		Use: "publish FILE...", Short: "Send files to a monitor as Arrow visits", Args: cobra.MinimumNArgs(1),
		Long: "Send files to a monitor as Arrow visits. Sending a visit again changes nothing, so an interrupted\n" +
			"publish can simply be repeated. A FILE may be a folder, or - for standard input.",
		Example: `  meanwatch publish --config meanwatch.yaml visits.csv
  meanwatch publish --brokers kafka-1:9092 --monitor engines visits.parquet`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			c, m, err := target(&flags)
			if err != nil {
				return err
			}
			files, bar, err := openFiles(cmd, paths, m, earlier...)
			if err != nil {
				return err
			}
			defer files.Close()
			// The rows pass through the monitor's own checks here, so that the user hears which will be rejected.
			m.Profile.Points = cmp.Or(m.Profile.Points, files.Monitor.Profile.Points)
			publisher := publisher{gate: intake.NewGate(m, c.Limits), now: time.Now()}
			err = send(cmd, &flags, c, m.Name, func(sender *feed.Sender) error {
				defer bar.End()
				return publisher.sendAll(files, sender)
			})
			for _, note := range slices.Concat(files.Notes(), publisher.notes(), notesOnOtherFiles(files.Layout(), m)) {
				say(cmd, "note: %s", note)
			}
			return err
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	cmd.Flags().StringArrayVar(&earlier, "after", nil, "a `FILE` that was published before, whose rows complete the periods that these files share with it")
	return cmd
}

// notesOnOtherFiles says where publishing files one by one would not give the look of all of them together.
func notesOnOtherFiles(layout table.Layout, m config.Monitor) (notes []string) {
	if layout.OpenStart {
		notes = append(notes, "these files start within a period; if an earlier file has its first part, publish again with --after and that file, "+
			"or the period is sent without that part")
	}
	if layout.OpenEnd {
		notes = append(notes, "these files end within a period; give them to --after when you publish the next, or the period stays incomplete")
	}
	if m.Time.Restarts == "continue" {
		notes = append(notes, "time.restarts counts on only within one publish; if a subject's earlier runs were left out, "+
			"this run has replaced their visits, so publish all of them together")
	}
	return notes
}

// publisher sends the rows of files, and counts those that the monitor will reject.
type publisher struct {
	gate     *intake.Gate
	now      time.Time
	rejected int
	first    string // the place and the reason of the first reject
}

// sendAll sends every row, even one that will be rejected, so that the monitor counts it.
func (p *publisher) sendAll(files *intake.Files, sender *feed.Sender) error {
	for {
		visit, err := files.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if _, refusal := p.gate.Admit(visit.Row, p.now); refusal != nil {
			described := fmt.Sprintf("%s line %d: %s", visit.File, visit.Line, refusal.Reason)
			p.rejected++
			p.first = cmp.Or(p.first, described)
			if visit.Problem != "" {
				visit.Problem = described
			}
		}
		if err := sender.Send(visit.Row); err != nil {
			return err
		}
	}
}

func (p *publisher) notes() []string {
	if p.rejected == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s will go to the rejects topic; the first is %s", display.Count(p.rejected, "row"), p.first)}
}
