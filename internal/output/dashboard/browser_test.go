//go:build slow

package dashboard

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// drawn holds when the heat map has more than one colour.
	drawn = `$("#map canvas") && new Set(new Uint32Array($("#map canvas").getContext("2d").getImageData(0, 0, 50, 999).data.buffer)).size > 2`
	// sound holds when no number went astray and nothing is wider than the window.
	sound = `!/NaN|undefined|Infinity/.test($("main").innerHTML) && document.documentElement.scrollWidth <= document.documentElement.clientWidth`
)

// startDemo runs the real program until the test ends, and returns its dashboard's address.
func startDemo(t *testing.T, program string) string {
	demo := exec.CommandContext(t.Context(), program, "demo", "--http", "127.0.0.1:0")
	lines := bufio.NewScanner(testkit.Must(demo.StderrPipe())(t))
	testkit.Check(t, demo.Start())
	t.Cleanup(func() { _ = demo.Wait() }) // it was killed, which is no failure
	for lines.Scan() {
		if url, found := strings.CutPrefix(lines.Text(), "Dashboard: "); found {
			return url
		}
	}
	t.Fatal("the demo ended without serving")
	return ""
}

func TestBrowserWatchesTheDemo(t *testing.T) {
	program := filepath.Join(t.TempDir(), "meanwatch")
	if output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "../../../cmd/meanwatch").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	b := newTab(t)
	b.do(chromedp.Navigate(startDemo(t, program)))
	b.await(drawn)
	b.expect(`$("#firing").innerText === ""`)
	const picture = `$("#map canvas").toDataURL()`
	b.await(picture + " !== " + strconv.Quote(b.text(picture)))

	b.press("#time", kb.Home)
	start := b.text(`$("#facts").innerText.match(/· ([^·]+) to /)[1].replace(/ \d\d:\d\d.*/, "")`)
	b.expect(`$("#profile-at").innerText.includes(` + strconv.Quote(start) + `)`)

	b.await(`$("#firing").innerText.includes("Alert firing") && $("#headline").innerText.includes("units moved")`)
	b.await(`$("#list .dot.alerting") && $("#units").innerText.includes("bearing-") && $("#p-values polyline")`)
	b.expect(`$("#time").value === "0" && document.activeElement === $("#time") && $("#link").innerText === "Live"`)
	b.expect(sound)
	b.do(chromedp.Navigate("about:blank")) // or the demo's end would show on the console
}

func (b tab) expectHostileText(selectors ...string) {
	b.Helper()
	names := testkit.Must(json.Marshal(sample.Hostile))(b)
	for _, selector := range selectors {
		b.expect(fmt.Sprintf(`%s.every((name) => $(%q).textContent.includes(name))`, names, selector))
	}
	b.expect(fmt.Sprintf(`$("#tests").textContent.includes(%q) && $("#headline").textContent.includes(%q)`, sample.Hostile[0], sample.Hostile[1]))
	b.press("#point", kb.Home)
	for _, name := range sample.Hostile {
		b.expect(`$("#trend-at").textContent === ` + strconv.Quote("at "+name))
		b.press("#point", kb.ArrowRight)
	}
	b.expect(`!window.injected && !$("img") && document.scripts.length === 2`)
}

func TestBrowserShowsHostileNamesAsText(t *testing.T) {
	r := newRig(t)
	r.publish(sample.HostileLook("m"))
	for i, name := range sample.Hostile {
		alert := alertAt("m", name, schemas.Firing, 2*i)
		alert.Test, alert.Summary = name, name
		testkit.Check(t, r.feed.PublishAlerts(t.Context(), "m", []schemas.Alert{alert}))
		reject := testkit.Must(feed.RejectMessage(schemas.Reject{Monitor: "m", At: sample.At(i), Subject: name, Reason: name}))(t)
		testkit.Check(t, r.feed.Publish(t.Context(), feed.Rejects, "m", []kafkaio.Message{reject}))
	}
	r.startDashboard()
	r.await(live)
	server := httptest.NewServer(r.routes)
	t.Cleanup(server.Close)
	b := newTab(t)
	b.do(chromedp.Navigate(server.URL))
	b.await(drawn)
	b.expectHostileText("#leaders", "#warnings", "#alerts", "#firing", "#rejects")
}

func TestBrowserTellsHowItIsStale(t *testing.T) {
	r := newRig(t)
	r.startDashboard()
	server := httptest.NewServer(r.routes)
	t.Cleanup(server.Close)
	b := newTab(t, "network")
	b.do(chromedp.Navigate(server.URL))
	b.await(`$("#empty").innerText.includes("does not exist")`)

	r.publish(sample.Look("pumps", 1, 3), sample.Look("valves", 1, 3))
	b.await(`$("#stale").checkVisibility() && $("#stale").innerText.includes("days old") && $("#list").innerText.includes("valves")`)
	b.press("#filter", "val")
	b.expect(`!$("#list").innerText.includes("pumps")`)
	b.press("#list a", kb.Enter)
	b.await(`$("#name").innerText === "valves"`)

	r.stopBroker()
	b.await(`$("#outage").checkVisibility() && $("#outage").innerText.includes("cannot read from Kafka")`)
	server.Close()
	b.await(`$("#outage").innerText.includes("cannot reach the meanwatch server")`)
	b.expect(drawn)
}

func (b tab) openReport(look schemas.Look) {
	var report strings.Builder
	testkit.Check(b.T, Report(&report, look))
	b.do(chromedp.Navigate("file://" + filepath.ToSlash(testkit.File(b, "report.html", report.String()))))
	b.await(`$("#headline").innerText`)
}

func TestBrowserOpensAReport(t *testing.T) {
	b, look := newTab(t), sample.HostileLook("m")
	for i, name := range sample.Hostile {
		look.Alerts = append(look.Alerts, schemas.ReplayAlert{Test: name, Look: i + 1, Time: 30, State: schemas.Firing, Summary: name})
	}
	b.openReport(look)
	b.expect(drawn)
	b.expectHostileText("#leaders", "#warnings", "#replay")
	b.expect(`performance.getEntriesByType("resource").length === 0`)

	b.scrollTo("#map .target")
	b.do(chromedp.Click(chromedp.CSS("#map .target")))
	b.expect(`$("#tip").checkVisibility() && $("#tip").innerText.includes("95% band") && $("#profile-at").innerText === "at time 20"`)
}

func TestBrowserDrawsEveryShape(t *testing.T) {
	channels, dated, instant, empty := sample.Look("channels", 1, 30), sample.Look("dated", 1, 8), sample.Look("instant", 1, 8), sample.Look("empty", -1, 8)
	channels.Estimate.Channels, channels.Tests[0].Departure.Point = sample.Hostile, 15
	dated.TimeAxis, dated.Zone = schemas.AxisTimestamp, "Asia/Tokyo"
	dated.Estimate.Times = []float64{1.7e9, 1.71e9, 1.72e9, 1.73e9, 1.74e9}
	instant.Estimate.Times = slices.Repeat([]float64{7}, 5)
	empty.Estimate, empty.Tests = schemas.Estimate{}, []schemas.Test{}
	b := newTab(t)
	b.do(chromedp.EmulateViewport(360, 740))
	for want, look := range map[string]schemas.Look{
		"2 visits of 1 point":            sample.Look("one", 1, 1),
		"Showing 1,024 of 65,536 points": sample.Look("long", 1, 65536),
		"../../outside, point 4":         channels,
		"15 Nov 2023 to 20 Feb 2025":     dated,
		"time 7 to 7":                    instant,
		"No visits yet":                  empty,
	} {
		b.openReport(look)
		b.expect(`$("main").innerText.includes(` + strconv.Quote(want) + `)`)
		for _, mode := range []string{"change", "own", "mean"} {
			b.expect(`($("[value=` + mode + `]").click(), ` + sound + `)`)
		}
	}
}
