//go:build slow

package dashboard

import (
	"testing"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestBrowserDrawsAReplaysAlertsOnTheTimeAxis(t *testing.T) {
	b, look := newTab(t), sample.Look("m", 1, 3)
	look.Tests[0].Hypothesis = "unchanged"
	look.Tests[0].Course = &schemas.Course{Times: []float64{0, 20, 40}, Values: []float64{0, 1, 0}, Fitted: []float64{0, 0, 0}, Visits: []int{9, 9, 9}}
	look.Replay = &schemas.Replay{TimeAxis: schemas.AxisNumber, Span: []float64{-40, 40}, Every: 1, Notes: []string{}}
	add := func(cause, state string, at float64) {
		look.Alerts = append(look.Alerts, schemas.ReplayAlert{ID: cause, Cause: cause, State: state, Time: at, FileTime: &at, Summary: "words"})
	}
	add(schemas.CauseSilence, schemas.Firing, -30) // before the window that the plots show
	add(schemas.CauseSilence, schemas.Resolved, -10)
	add(schemas.CauseRejects, schemas.Firing, 10)
	b.openReport(look)

	// share is how far along a plot's axis some x lies.
	const share = `((x, plot) => ((axis) => Math.round(100 * (x - axis.x1.baseVal.value) / (axis.x2.baseVal.value - axis.x1.baseVal.value)))($(plot + " line.rule")))`
	b.expect(`[...document.querySelectorAll("#course .event")].map((line) => ` + share + `(line.x1.baseVal.value, "#course")).join() === "25"`)
	b.expect(`$("#course").textContent.includes("rejects fired")`)
	b.expect(`[...document.querySelectorAll("#lanes .spell")].map((bar) => bar.getBBox()).map(({ x, width }) => ` + share + `(x + width, "#lanes")).join() === "38,100"`)
	b.expect(`$("#replay").children.length === 3 && ` + sound)

	look.TimeAxis = schemas.AxisAge
	b.openReport(look)
	b.expect(`!$(".event") && $("#lanes .spell") && ` + sound)
}
