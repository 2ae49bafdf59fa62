package commands

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/meanwatch/meanwatch/internal/cli/starter"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

// onTerminal reports whether a person is there to read a question and to answer it.
func onTerminal(cmd *cobra.Command) bool {
	in, isFile := cmd.InOrStdin().(*os.File)
	out, toFile := cmd.ErrOrStderr().(*os.File)
	return isFile && toFile && term.IsTerminal(int(in.Fd())) && term.IsTerminal(int(out.Fd()))
}

// interview shows how a file was understood, and asks about each doubt.
type interview struct {
	cmd     *cobra.Command
	answers *bufio.Reader
	request starter.Request
	// shown is the last preview, so that it is not shown again unchanged.
	shown []string
}

// errNoAnswer says that the input ended. The doubts that are left then stay in the configuration.
var errNoAnswer = errors.New("no answer")

// run proposes again after each answer, until nothing is in doubt.
func (i *interview) run() (starter.Proposal, error) {
	for {
		proposal, err := starter.Propose(i.cmd.Context(), i.request)
		var ambiguity *table.Ambiguity
		var askErr error
		switch {
		case errors.As(err, &ambiguity) && len(ambiguity.Choices) > 0:
			askErr = i.settleAmbiguity(ambiguity)
		case err != nil:
			return proposal, err
		default:
			i.show(proposal.Visits)
			if len(proposal.Doubts) == 0 {
				return proposal, nil
			}
			askErr = i.settleDoubt(proposal.Doubts[0])
		}
		if errors.Is(askErr, errNoAnswer) {
			return proposal, err // This is what init gives without a terminal.
		}
		if askErr != nil {
			return proposal, askErr
		}
	}
}

// show prints a preview of some visits, unless it is the same as the last one.
func (i *interview) show(visits []string) {
	if slices.Equal(visits, i.shown) {
		return
	}
	i.shown = visits
	say(i.cmd, "Some visits, as they were understood:")
	for _, visit := range visits {
		say(i.cmd, "  %s", visit)
	}
	say(i.cmd, "")
}

// settleAmbiguity asks for a setting without which the file cannot be read.
func (i *interview) settleAmbiguity(a *table.Ambiguity) error {
	var options []string
	for _, choice := range a.Choices {
		options = append(options, a.Setting+": "+choice)
	}
	chosen, err := i.ask(a.Text, options, false)
	if err != nil {
		return err
	}
	return i.apply(map[string]string{a.Setting: a.Choices[chosen]})
}

// settleDoubt asks whether a guess is right, and records the answer in the request.
func (i *interview) settleDoubt(doubt guess.Doubt) error {
	options := []string{"that is right"}
	for _, choice := range doubt.Others {
		options = append(options, choice.Text)
	}
	chosen, err := i.ask("Not sure: "+doubt.Guess+".", append(options, "I do not know; keep a warning in each look"), true)
	switch {
	case err != nil:
		return err
	case chosen == len(options):
		i.request.Unanswered = append(i.request.Unanswered, doubt.Guess)
		return nil
	}
	i.request.Settled = append(i.request.Settled, doubt.Guess)
	if chosen == 0 {
		return nil
	}
	return i.apply(doubt.Others[chosen-1].Settings)
}

// ask returns the index of the option chosen. With hasDefault, an empty line chooses the first.
func (i *interview) ask(question string, options []string, hasDefault bool) (int, error) {
	say(i.cmd, "%s", question)
	for n, option := range options {
		say(i.cmd, "  %d) %s", n+1, option)
	}
	prompt := fmt.Sprintf("Choose 1 to %d: ", len(options))
	if hasDefault {
		prompt = fmt.Sprintf("Choose 1 to %d [1]: ", len(options))
	}
	defer say(i.cmd, "")
	for {
		fmt.Fprint(i.cmd.ErrOrStderr(), prompt)
		line, err := i.readLine()
		if err != nil {
			return 0, err
		}
		if line == "" && hasDefault {
			return 0, nil
		}
		if n, err := strconv.Atoi(line); err == nil && n >= 1 && n <= len(options) {
			return n - 1, nil
		}
	}
}

// readLine reads an answer. It reads in a goroutine, because Ctrl-C ends the context but would not end a read.
func (i *interview) readLine() (string, error) {
	lines := make(chan string, 1)
	go func() {
		defer close(lines)
		if line, err := i.answers.ReadString('\n'); err == nil {
			lines <- strings.TrimSpace(line)
		}
	}()
	select {
	case <-i.cmd.Context().Done():
		return "", i.cmd.Context().Err()
	case line, answered := <-lines:
		if !answered {
			return "", errNoAnswer
		}
		return line, nil
	}
}

// apply treats an answer as settings that the user gave.
func (i *interview) apply(settings map[string]string) error {
	m := &i.request.Monitor
	targets := map[string]*string{
		"columns.subject": &m.Columns.Subject, "columns.time": &m.Columns.Time, "columns.value": &m.Columns.Value,
		"columns.channel": &m.Columns.Channel, "columns.ids": &m.Columns.IDs,
		"series.stamps": &m.Series.Stamps, "series.values": &m.Series.Values, "series.zeros": &m.Series.Zeros,
		"time.format": &m.Time.Format, "time.restarts": &m.Time.Restarts, "file.decimal": &m.File.Decimal, "file.sheet": &m.File.Sheet,
	}
	for key, value := range settings {
		switch target := targets[key]; {
		case key == "columns.profile":
			m.Columns.Profile = strings.Split(value, sheet.Separator)
		case key == "columns.where":
			m.Columns.Where = append(slices.Clip(m.Columns.Where), value)
		case key == "time.zone":
			if err := m.Time.Zone.Parse(value); err != nil {
				return err
			}
		case key == "columns.period":
			if err := m.Columns.Period.Parse(value); err != nil {
				return err
			}
		case key == "profile.points":
			points, err := strconv.Atoi(value)
			if err != nil {
				return err
			}
			m.Profile.Points = points
		case target == nil:
			return fmt.Errorf("init cannot set %s; write it into the configuration", key)
		default:
			*target = value
		}
	}
	return nil
}
