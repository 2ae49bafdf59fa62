// Alerts, warnings and rejects.

const eventRow = (state, when, text) => html("li", {}, badge(state), quiet(when), html("p", {}, text));
// orElse returns the rows of a list, or a row with the text if there are none.
const orElse = (rows, text) => (rows.length > 0 ? rows : html("li", { class: "quiet" }, text));
const aboutAlert = (alert) => (alert.test ? `Test “${alert.test}”` : capital(alert.cause));

// firingText describes a firing alert. A departure's summary was written when it fired, so the text
// is taken from the look on show if that still has the departure. A further alert keeps its own summary.
function firingText(alert, look, surface) {
  const about = aboutAlert(alert);
  if (alert.follows) return `${about}: ${alert.summary.replace(/\.$/, "")}.`;
  const test = look?.tests.find(({ name }) => name === alert.test);
  if (test?.change) return `${about} finds a change of ${effectOf(test, look)} (root mean square).`;
  if (surface && namesPeak(test)) {
    const { size, time } = test.departure;
    return `${about} finds an effect of ${effectOf(test, look)}, with a peak of ${signed(size)} at ${surface.time.phrase(time)}.`;
  }
  if (test?.departure) return `${about} finds an effect of ${effectOf(test, look)}.`;
  return `${about}: ${alert.summary}.`;
}

// drawFiring draws a banner for each alert that is firing.
function drawFiring(monitor, surface) {
  fill("firing", firingOf(monitor).map((alert) => html("p", { class: "notice firing" },
    html("strong", {}, `${alert.follows ? "Further alert" : "Alert"} firing since ${moment(alert.since)}`),
    " ", firingText(alert, monitor.look, surface))));
}

// followsText says which alert a further one follows, by its start if that is still known.
function followsText({ follows }, alerts) {
  if (!follows) return "";
  const before = alerts.find(({ id }) => id === follows);
  return before ? ` · follows the alert of ${moment(before.since)}` : " · follows an earlier alert";
}

// drawAlerts lists the firing and the resolved alerts. The note of an accepted one is part of its summary.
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
