// Alerts, warnings and rejects.

const eventRow = (state, when, text) => html("li", {}, badge(state), quiet(when), html("p", {}, text));
const orElse = (rows, text) => (rows.length > 0 ? rows : html("li", { class: "quiet" }, text));
const aboutAlert = (alert) => (alert.test ? `Test “${alert.test}”` : capital(alert.cause));

// A departure's summary dates from its firing, so the banner words it from the look on show.
function drawFiring(monitor, surface) {
  fill("firing", firingOf(monitor).map((alert) => {
    const test = monitor.look?.tests.find(({ name }) => name === alert.test);
    const peak = surface && namesPeak(test) && test.departure;
    let text = `${aboutAlert(alert)}: ${alert.summary}.`;
    if (test?.change) text = `${aboutAlert(alert)} finds a change of ${effectOf(test, monitor.look)} (root mean square).`;
    else if (peak) text = `${aboutAlert(alert)} finds an effect of ${effectOf(test, monitor.look)}, with a peak of ${signed(peak.size)} at ${surface.time.phrase(peak.time)}.`;
    else if (test?.departure) text = `${aboutAlert(alert)} finds an effect of ${effectOf(test, monitor.look)}.`;
    if (alert.follows) text = `${aboutAlert(alert)}: ${alert.summary.replace(/\.$/, "")}.`;
    return html("p", { class: "notice firing" }, html("strong", {}, `${alert.follows ? "Further alert" : "Alert"} firing since ${moment(alert.since)}`), " ", text);
  }));
}

// followsText says which alert a further one follows, by its start if that is still known.
function followsText({ follows }, alerts) {
  if (!follows) return "";
  const before = alerts.find(({ id }) => id === follows);
  return before ? ` · follows the alert of ${moment(before.since)}` : " · follows an earlier alert";
}

// An accepted alert's summary has the note.
function drawAlerts(monitor) {
  const when = (alert) => (alert.state === "firing"
    ? `since ${moment(alert.since)}`
    : `${moment(alert.at)}, after ${duration(secondsOf(alert.at) - secondsOf(alert.since))}`);
  fill("alerts", orElse(monitor.alerts.map((alert) => eventRow(alert.accepted ? "accepted" : alert.state,
    when(alert) + followsText(alert, monitor.alerts),
    `${aboutAlert(alert)}: ${alert.summary}`)), "None has fired."));
}

function drawWild(wild, surface) {
  if (!show("wild-card", surface && wild?.count > 0)) return;
  const worst = wild.worst ?? [];
  fill("wild-note", `Far from their own units' other visits, and ${wild.excluded ? "left out of the estimate and the tests" : "kept in the estimate"}.`,
    worst.length < wild.count && ` The worst ${worst.length} of ${wild.count.toLocaleString("en")}.`);
  fill("wild", worst.map(({ subject, time }) => html("li", {}, html("strong", {}, shorten(subject, 80)), quiet(` · ${surface.time.phrase(time)}`))));
}

function drawWarnings(warnings) {
  show("warnings-card", warnings.length > 0);
  fill("warnings", warnings.map((warning) => html("li", {}, warning)));
}

function drawRejects(rejects) {
  fill("rejects", orElse(rejects.map((reject) => html("li", {},
    html("strong", {}, shorten(reject.subject, 80) || "A whole message"),
    quiet(` · ${moment(reject.at)} · partition ${reject.partition}, offset ${reject.offset}${reject.row >= 0 ? `, row ${reject.row}` : ""}`),
    html("p", {}, reject.reason))), "None."));
}
