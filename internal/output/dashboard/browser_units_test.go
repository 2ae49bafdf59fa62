//go:build slow

package dashboard

import (
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// troubledUnits returns a look whose fleet is unchanged, with silent and moved units that have hostile names.
func troubledUnits() schemas.Look {
	look := sample.Quiet("m", 1, 8)
	look.Quiet = &schemas.Quiet{Count: 40, Reporting: 20, Share: 40.0 / 60, Limit: 0.25}
	look.Units = &schemas.Units{Count: len(sample.Hostile), Judged: 20, Limit: 6}
	for _, name := range sample.Hostile {
		look.Quiet.Subjects = append(look.Quiet.Subjects, schemas.QuietSubject{Subject: name, Last: 12})
		look.Units.Subjects = append(look.Units.Subjects, schemas.MovedSubject{Subject: name, Onset: 30, Multiple: 9, Size: -2})
	}
	return look
}

func TestBrowserReportsSilentAndSingleUnits(t *testing.T) {
	b := newTab(t)
	b.openReport(troubledUnits())
	b.expect(`$("#headline").innerText.startsWith("40 of 60 units stopped reporting.") && $("#state").innerText === "Departed"`)
	for _, name := range sample.Hostile {
		b.expect(`$("#quiet-units").textContent.includes(` + strconv.Quote(name+" · last time 12") + `)`)
		b.expect(`$("#singles").textContent.includes(` + strconv.Quote(name+" · 9 times, −2 kWh on average, since time 30") + `)`)
	}
	b.expect(`!window.injected && !$("img")`)
	b.openReport(sample.Quiet("m", 1, 8))
	b.expect(`!$("#unit-lists").checkVisibility() && $("#state").innerText === "Consistent"`)
}

func TestBrowserShowsFollowersAndAcceptances(t *testing.T) {
	r := newRig(t)
	r.publish(troubledUnits())
	first, second := alertAt("m", "a", schemas.Firing, 2), alertAt("m", "b", schemas.Firing, 3)
	first.Cause, first.Test = schemas.CauseUnits, ""
	second.Cause, second.Test, second.Follows = schemas.CauseUnits, "", first.ID
	alerts := []schemas.Alert{first, second}
	testkit.Check(t, r.feed.PublishAlerts(t.Context(), "m", alerts))
	r.startDashboard()
	server := httptest.NewServer(r.routes)
	t.Cleanup(server.Close)
	b := newTab(t)
	b.do(chromedp.Navigate(server.URL))
	b.await(`$("#alerts").innerText.includes("follows the alert of") && $("#firing").innerText.includes("Further alert")`)
	b.expect(`$("#state").innerText === "Alerting" && $("#headline").innerText === "Single units are far from their own past."`)

	for i := range alerts {
		alerts[i].State, alerts[i].Accepted, alerts[i].Summary = schemas.Resolved, true, "accepted as the new normal: "+sample.Hostile[0]
	}
	testkit.Check(t, r.feed.PublishAlerts(t.Context(), "m", alerts))
	b.await(`document.querySelectorAll("#alerts .accepted").length === 2 && $("#state").innerText === "Consistent"`)
	b.expect(`$("#alerts").textContent.includes(` + strconv.Quote(sample.Hostile[0]) + `) && !window.injected`)
	b.do(chromedp.Navigate("about:blank"))
}
