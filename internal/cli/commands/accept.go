package commands

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// longestNote is the most characters that --note may have.
const longestNote = 1000

// acceptRun holds the flags of the accept command.
type acceptRun struct {
	flags             cli.Flags
	test, cause, note string
	wait              time.Duration
}

func acceptCommand() *cobra.Command {
	var a acceptRun
	cmd := &cobra.Command{
		Use: "accept", Short: "Resolve a monitor's alerts, and take the fleet as it is now for normal", Args: cobra.NoArgs,
		Long: "Resolve a monitor's alerts of the causes departure, quiet and units, and take the fleet as it is now for normal.\n" +
			"The decision is stored in Kafka, and the aggregator applies it at its next tick.",
		Example: `  meanwatch accept --config meanwatch.yaml --note "new firmware reads 3% higher"
  meanwatch accept --config meanwatch.yaml --cause quiet --note "the north site has closed"`,
		RunE: a.run,
	}
	a.flags.AddKafka(cmd, "warn")
	a.flags.AddMonitor(cmd)
	set := cmd.Flags()
	set.StringVar(&a.note, "note", "", "say why, in `TEXT` that the alert's history keeps")
	set.StringVar(&a.test, "test", "", "accept only the alerts of the test with this `NAME`")
	set.StringVar(&a.cause, "cause", "", "accept only the alerts of one `CAUSE`: departure, quiet or units")
	set.DurationVar(&a.wait, "wait", time.Minute, "how long to wait for the alerts to resolve; 0 returns once the decision is stored")
	return cmd
}

func (a *acceptRun) run(cmd *cobra.Command, _ []string) error {
	switch {
	case a.cause != "" && !alerting.Acceptable(a.cause):
		return config.Errorf("--cause takes departure, quiet or units, not %q; alerts about the input end when the input is mended", a.cause)
	case !utf8.ValidString(a.note) || utf8.RuneCountInString(a.note) > longestNote:
		return config.Errorf("--note takes up to %d characters of UTF-8", longestNote)
	}
	c, m, err := target(&a.flags)
	if err != nil {
		return err
	}
	f, err := a.flags.Connect(cmd, c)
	if err != nil {
		return err
	}
	defer f.Close()

	// The look is read first, so that no change is accepted that is newer than the alerts listed.
	latest, err := f.Latest(cmd.Context(), m.Name)
	if err != nil {
		return err
	}
	board, err := f.Board(cmd.Context())
	if err != nil {
		return err
	}
	chosen := a.choose(cmd, board, m.Name)
	if len(chosen) == 0 {
		return fmt.Errorf("monitor %s has no such alert firing, so there is nothing to accept", m.Name)
	}
	acceptance := schemas.Acceptance{Until: latest.Domain[1], Note: a.note}
	for _, alert := range chosen {
		acceptance.Alerts = append(acceptance.Alerts, alert.ID)
	}
	message, err := changelog.AcceptanceMessage(acceptance)
	if err != nil {
		return err
	}
	if err := f.Produce(cmd.Context(), f.Changelog(m.Name), 0, []kafkaio.Message{message}); err != nil {
		return fmt.Errorf("store the decision in %s: %w", f.Changelog(m.Name), err)
	}
	warnOfSilencedTests(cmd, chosen, latest)
	if a.wait <= 0 {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "stored the acceptance of %s\n", display.Count(len(chosen), "alert"))
		return err
	}
	return a.await(cmd, f, chosen)
}

// choose returns the firing alerts that the flags select, and mentions the monitor's others.
func (a *acceptRun) choose(cmd *cobra.Command, board feed.Board, monitor string) (chosen []schemas.Alert) {
	for _, alert := range board.Firing() {
		if alert.Monitor != monitor {
			continue
		}
		selected := (a.cause == "" || a.cause == alert.Cause) && (a.test == "" || a.test == alert.Test)
		if selected && alerting.Acceptable(alert.Cause) {
			chosen = append(chosen, alert)
		} else {
			say(cmd, "left as it is: %s", display.Alert(alert))
		}
	}
	return chosen
}

// warnOfSilencedTests warns of each accepted test that cannot alert again while its departure lasts.
func warnOfSilencedTests(cmd *cobra.Command, chosen []schemas.Alert, latest schemas.Look) {
	for _, test := range latest.Tests {
		accepted := slices.ContainsFunc(chosen, func(alert schemas.Alert) bool { return alert.Test == test.Name })
		if accepted && test.Hypothesis != config.Unchanged {
			say(cmd, "warning: hypothesis %s cannot move its normal, so test %q will not alert again until the mean has fitted it once more; hypothesis unchanged can",
				test.Hypothesis, test.Name)
		}
	}
}

// await prints each alert once it has resolved, and returns when all have or --wait has passed.
func (a *acceptRun) await(cmd *cobra.Command, f *feed.Feed, waiting []schemas.Alert) error {
	const pause = 200 * time.Millisecond
	ctx, cancel := context.WithTimeout(cmd.Context(), a.wait)
	defer cancel()
	for {
		board, err := f.Board(ctx)
		if err == nil {
			waiting, err = stillWaiting(cmd, board, waiting)
			if err != nil || len(waiting) == 0 {
				return err
			}
			err = sleep.For(ctx, pause)
		}
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return fmt.Errorf("the decision is stored, but no aggregator has applied it within %v; one will at its next tick", a.wait)
		}
		if err != nil {
			return err
		}
	}
}

// stillWaiting prints the waiting alerts that have resolved, and returns the others. It fails if a new
// alert follows one of those, because the aggregator then ignores the acceptance.
func stillWaiting(cmd *cobra.Command, board feed.Board, waiting []schemas.Alert) (rest []schemas.Alert, err error) {
	all := board.All()
	for _, alert := range waiting {
		i := slices.IndexFunc(all, func(now schemas.Alert) bool { return now.ID == alert.ID })
		switch {
		case i < 0: // A later alert has taken its place on the board, so it has resolved.
		case all[i].State == schemas.Firing:
			rest = append(rest, alert)
		default:
			fmt.Fprintln(cmd.OutOrStdout(), display.Plain(display.Alert(all[i])))
		}
	}
	known := func(id string) bool {
		return slices.ContainsFunc(rest, func(r schemas.Alert) bool { return r.ID == id })
	}
	for _, alert := range board.Firing() {
		if known(alert.Follows) && !known(alert.ID) {
			return nil, fmt.Errorf("a further alert fired meanwhile, so those before it were not accepted; read it, and accept again: %s", display.Plain(alert.Summary))
		}
	}
	return rest, nil
}
