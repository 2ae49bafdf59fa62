//go:build slow

package dashboard

import (
	"net/http/httptest"
	"slices"
	"strconv"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// place returns an edge of an element on the screen, such as its left or its top.
func (b tab) place(selector, edge string) float64 {
	b.Helper()
	return testkit.Must(strconv.ParseFloat(b.text(`$(`+strconv.Quote(selector)+`).getBoundingClientRect().`+edge), 64))(b)
}

// shareAcross returns how far across its plot an element's middle is, from 0 to 1.
func (b tab) shareAcross(plot, selector string) float64 {
	b.Helper()
	middle := (b.place(plot+" "+selector, "left") + b.place(plot+" "+selector, "right")) / 2
	return (middle - b.place(plot+" .target", "left")) / b.place(plot+" .target", "width")
}

func (b tab) expectNear(what string, got, want float64) {
	b.Helper()
	if !(got > want-0.01 && got < want+0.01) {
		b.Errorf("%s is %v, want %v", what, got, want)
	}
}

// height returns how far an element's top is above a plot's zero, in multiples of the tolerance.
func (b tab) height(plot, selector string) float64 {
	b.Helper()
	zero := b.place(plot+" .zero", "top")
	return (zero - b.place(plot+" "+selector, "top")) / (zero - b.place(plot+" .tolerance", "top"))
}

func TestBrowserLeadsWithTheChange(t *testing.T) {
	b := newTab(t)
	b.openReport(sample.Changed("m", 1, 8))
	b.expect(`$("#headline").innerText === "Since time 30 (26 to 32) the fleet is higher by 0.9 kWh; 8 of 10 units moved."`)
	b.expect(`$("#course").textContent.includes("kWh") && $("#course-note").innerText.includes("beyond the tolerance")`)
	b.expect(`$("#shift-0 .start") && $("#units-count").innerText === "8 of 10" && !$("#departure-card").checkVisibility()`)
	b.expect(`$("#units-card").getBoundingClientRect().bottom < $("#map").getBoundingClientRect().top`)
	b.expectNear("the onset", b.shareAcross("#course", ".onset"), 30.0/40)
	b.expectNear("the middle of its range", b.shareAcross("#course", ".onset-range"), 29.0/40)
	b.expectNear("the fitted change", b.height("#course", ".fitted"), 1/0.25)

	b.do(chromedp.Click(chromedp.CSS(`[data-key="unit-2"]`)))
	b.expect(`$("#unit-name").innerText === "unit-2" && $("#unit .fleet")`)
	b.expectNear("the second unit's highest visit", b.height("#unit", ".thread"), 2.05/0.25)
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.expect(`$("#unit-name").innerText === "unit-3" && document.activeElement.dataset.key === "unit-3"`)
	b.expectNear("the third unit's highest visit", b.height("#unit", ".thread"), 1.05/0.25)

	b.press(`[data-key="steady"]`, kb.Enter)
	b.expect(`$("#departure-card").checkVisibility() && $("#headline").innerText.startsWith("Since")`)
}

func TestBrowserShowsAQuietFleet(t *testing.T) {
	r := newRig(t)
	r.publish(sample.Quiet("m", 1, 8))
	r.startDashboard()
	server := httptest.NewServer(r.routes)
	t.Cleanup(server.Close)
	b := newTab(t)
	b.do(chromedp.Navigate(server.URL))
	b.await(`$("#headline").innerText === "No sign that the fleet has changed." && $("#state").innerText === "Consistent"`)
	b.expect(`$("#other-tests").innerText.includes("steady") && !$("#departure-card").checkVisibility() && !$("#units-card").checkVisibility()`)
	b.expectNear("the highest value", b.height("#course", ".thread"), 0.05/0.25)

	testkit.Check(t, r.feed.PublishAlerts(t.Context(), "m", []schemas.Alert{alertAt("m", "a", schemas.Firing, 2)}))
	b.await(`$("#headline").innerText.includes("is alerting")`)
	r.publish(sample.Changed("m", 3, 8))
	b.await(`$("#headline").innerText.startsWith("Since") && $("#unit .thread")`)
	b.do(chromedp.Navigate("about:blank"))
}

func TestBrowserDrawsRawMeansAndVisitsAtTheirOwnTimes(t *testing.T) {
	b, look := newTab(t), sample.Look("m", 1, 8)
	// The first period is twice as long as the second, and has twice its visits. A gap follows.
	e := &look.Estimate
	e.RawMean, e.RawTimes, e.RawCounts = e.RawMean[:3], []float64{7, 20, 38}, []int{20, 10, 5}
	e.RawFrom, e.RawTo = []float64{-5, 15, 35}, []float64{15, 25, 45}
	b.openReport(look)
	b.expectNear("the first raw mean", b.shareAcross("#trend", ".raw"), 7.0/40)
	b.expect(`[...document.querySelectorAll("#map .visits")].map((bar) => bar.getAttribute("height")).join() === "26,26,13"`)
	b.expectNear("the bar after the gap", b.shareAcross("#map", ".visits + .visits + .visits"), 45.0/50)
	b.expect(`document.querySelectorAll("#profile .raw").length === 8 && $("#profile-note").innerText.includes("5 visits around time 38")`)
	b.press("#time", kb.ArrowLeft)
	b.expect(`!$("#profile .raw") && $("#profile-note").innerText.includes("no visits")`)

	// An earlier release's looks have no raw means.
	e.RawMean, e.RawTimes, e.RawCounts, e.RawFrom, e.RawTo = nil, nil, nil, nil, nil
	b.openReport(look)
	b.expect(`document.querySelectorAll("#map .visits").length === 4 && !$("#trend .raw") && ` + sound)
}

func TestBrowserShowsAChangesNamesAsText(t *testing.T) {
	b, look := newTab(t), sample.Changed("m", 1, len(sample.Hostile))
	change := look.Tests[0].Change
	moved := change.Subjects[0]
	look.Unit, look.Estimate.Labels, look.Tests[0].Reason = sample.Hostile[1], sample.Hostile, sample.Hostile[0]
	for _, name := range sample.Hostile {
		moved.Subject = name
		change.Subjects = append(change.Subjects, moved)
		look.Wild.Worst = append(look.Wild.Worst, schemas.WildVisit{Subject: name, Time: 12})
	}
	look.Wild.Count = 7
	b.openReport(look)
	b.press("#units :nth-child(3 of button)", kb.Enter)
	for _, name := range sample.Hostile {
		b.do(chromedp.KeyEvent(kb.ArrowDown))
		b.expect(`$("#unit-name").textContent === ` + strconv.Quote(name) + ` && $("#wild").textContent.includes(` + strconv.Quote(name+" · time 12") + `)`)
	}
	b.expect(`$("#course-note").textContent.includes(` + strconv.Quote(look.Unit) + `) && $("#facts").innerText.includes("7 wild visits kept")`)
	b.expect(`!window.injected && !$("img") && document.scripts.length === 2`)
}

func TestBrowserDrawsEveryChange(t *testing.T) {
	b := newTab(t)
	b.do(chromedp.EmulateViewport(360, 740))
	for _, c := range []struct {
		points int
		vary   func(*schemas.Look, *schemas.Test)
		want   string
	}{
		{1, func(*schemas.Look, *schemas.Test) {}, `$("#sensors").innerText.includes("+2")`},
		{65536, func(*schemas.Look, *schemas.Test) {}, `$("#shift-0 .start")`},
		{8, func(_ *schemas.Look, t *schemas.Test) { t.Change.Before = nil }, `$("#shift-0 .line") && !$("#shift-0 .start") && !$("#shift-views").checkVisibility()`},
		{8, func(_ *schemas.Look, t *schemas.Test) { t.Change.Before[0] = 1000 }, `$("[value=difference]").checked && !$("#shift-0 .start")`},
		{8, func(_ *schemas.Look, t *schemas.Test) { t.Change.Subjects, t.Tolerance = nil, 0 }, `!$("#units-card").checkVisibility() && !$("#course .tolerance")`},
		{8, func(_ *schemas.Look, t *schemas.Test) { t.Change.Later = []float64{36} }, `document.querySelectorAll("#course .onset").length === 2`},
		{30, func(l *schemas.Look, _ *schemas.Test) { l.Estimate.Channels = sample.Hostile }, `$("#shift-2 .line") && $("#shift-note").innerText.includes("3 of 5 channels")`},
		{3, func(l *schemas.Look, _ *schemas.Test) { l.Estimate.Labels = []string{"0 Hz", "20 Hz", "40 Hz"} }, `$("#shift-0 .start")`},
		// The sensor that changed most in its own unit is not the one that moved most.
		{3, func(l *schemas.Look, t *schemas.Test) {
			l.Estimate.Labels, t.Standardized = []string{"speed", "ratio", "heat"}, true
			t.Change.Before, t.Change.Profile = []float64{9046, 1.3, 518}, []float64{20, 0.002, 0}
		}, `$("#sensors").rows[1].innerText.split(/\s+/).join(" ") === "ratio 1.3 1.302 +0.002"`},
	} {
		look := sample.Changed("m", 1, c.points)
		c.vary(&look, &look.Tests[0])
		b.openReport(look)
		b.expect(c.want + " && " + sound)
	}
}

func TestBrowserNamesAPeakOnlyIfTheSummaryDoes(t *testing.T) {
	b, look := newTab(t), sample.Look("m", 1, 8)
	for reason, want := range map[string]string{
		"the mean departs by 1, most at the middle": "The fleet's mean is changing, most at the middle.",
		"the mean departs by 1":                     "The fleet's mean is changing.",
	} {
		look.Tests[0].Reason = reason
		b.openReport(look)
		b.expect(`$("#headline").innerText === ` + strconv.Quote(want))
	}
}

func TestBrowserChoosesAmongUnchangedTests(t *testing.T) {
	b, look := newTab(t), sample.Changed("m", 1, 8)
	quiet := sample.Quiet("m", 1, 8).Tests[0]
	quiet.Name = "weekly"
	look.Tests = slices.Insert(look.Tests, 0, quiet)
	b.openReport(look)
	b.expect(`$("#headline").innerText.startsWith("Since")`)
	b.press(`[data-key="weekly"]`, kb.Enter)
	b.expect(`$("#headline").innerText.startsWith("No sign") && !$("#course .fitted") && $("#other-tests").innerText.includes("has changed")`)
}
