package commands_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/commands"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// openTerminal returns both ends of a new pseudo-terminal: the user's, and the program's.
func openTerminal(t *testing.T) (user, program *os.File) {
	user, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("there are no pseudo-terminals here: %v", err)
	}
	t.Cleanup(func() { user.Close() })
	testkit.Check(t, unix.IoctlSetPointerInt(int(user.Fd()), unix.TIOCSPTLCK, 0))
	number := testkit.Must(unix.IoctlGetInt(int(user.Fd()), unix.TIOCGPTN))(t)
	return user, testkit.Must(os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0))(t)
}

// endOfInput is Ctrl-D.
const endOfInput = "\x04"

// initOnTerminal runs init with keys typed ahead, and then ends the input. Its stderr is what the terminal showed.
func initOnTerminal(t *testing.T, keys string, args ...string) outcome {
	user, program := openTerminal(t)
	testkit.Must(user.WriteString(keys + endOfInput))(t)
	screen := make(chan []byte)
	go func() {
		shown, _ := io.ReadAll(user) // it ends with an error once the program's end is closed
		screen <- shown
	}()
	var stdout strings.Builder
	root := commands.Root()
	root.SetArgs(append([]string{"init"}, args...))
	root.SetIn(program)
	root.SetOut(&stdout)
	root.SetErr(program)
	code := cli.Execute(t.Context(), root)
	testkit.Check(t, program.Close())
	return outcome{code, stdout.String(), string(<-screen)}
}

func TestInitAsksOnATerminal(t *testing.T) {
	table := "meter,time,kwh,cost\n"
	for i := range 3 * 4 * 4 {
		table += fmt.Sprintf("m%d,0%d/03/2026 %02d:00,%d,%d\n", i/16, 4+i/4%4, 6*(i%4), 10+i%7, 50+i%5)
	}
	path := testkit.File(t, "meters.csv", table)
	for name, c := range map[string]struct {
		keys    string
		flags   []string
		code    int
		shows   []string
		written string
		doubted bool
	}{
		"accepts the guess": {keys: "1\n\n", written: "value: kwh", shows: []string{
			"could be 4 March 2026 or 3 April 2026", `subject "m0", time Wed 4 Mar 2026 00:00, 4 values: 10 11 12 13`, `Not sure: the value is taken from "kwh"`,
		}},
		"chooses another after a slip": {keys: "\nx\n1\n9\n2\n", written: "value: cost", shows: []string{"4 values: 50 51 52 53"}},
		"chooses channels":             {keys: "1\n3\n", written: "channels: [cost, kwh]", shows: []string{"8 values"}},
		"does not know":                {keys: "1\n4\n", written: "value: kwh", doubted: true},
		"ends the input at a doubt":    {keys: "1\n", written: "format: dmy", doubted: true},
		"ends the input at once":       {code: 1, shows: []string{"set time.format to dmy or mdy"}},
		"is not asked":                 {flags: []string{"--no-questions", "--time-format", "dmy"}, written: "value: kwh", doubted: true},
	} {
		t.Run(name, func(t *testing.T) {
			got := initOnTerminal(t, c.keys, append(c.flags, path)...)
			unseen := slices.ContainsFunc(c.shows, func(text string) bool { return !strings.Contains(got.stderr, text) })
			if got.code != c.code || unseen || !strings.Contains(got.stdout, c.written) || strings.Contains(got.stdout, "doubts:") != c.doubted {
				t.Errorf("exit %d, with the screen\n%s\nand the configuration\n%s", got.code, got.stderr, got.stdout)
			}
		})
	}
}
