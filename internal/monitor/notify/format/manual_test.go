package format_test

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

var update = flag.Bool("update", false, "write the table of formats into the manual")

func TestTheManualHasTheTable(t *testing.T) {
	const manual, mark = "../../../../docs/delivery.md", "notify/format by go generate. -->\n\n"
	written := string(testkit.Must(os.ReadFile(manual))(t))
	before, rest, found := strings.Cut(written, mark)
	if !found {
		t.Fatalf("%s has no comment that ends in %q", manual, mark)
	}
	_, after, _ := strings.Cut(rest, "\n\n") // An empty line ends the table.
	want := before + mark + format.Table() + "\n" + after
	if *update {
		testkit.Check(t, os.WriteFile(manual, []byte(want), 0o644))
	} else if written != want {
		t.Errorf("%s is out of date; run make generate", manual)
	}
}

func TestEveryFormatIsDescribed(t *testing.T) {
	for _, name := range format.Name("").Words() {
		if f := format.Name(name).Format(); f.Body == nil || f.Manual.URL == "" || f.Manual.Sends == "" {
			t.Errorf("format %s lacks its body or its entry in the manual", name)
		}
	}
}
