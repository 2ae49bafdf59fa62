// Says in plain words what a monitor has found.

const CAUSES = { silence: "Visits have stopped arriving.", rejects: "Many rows are being rejected.", missing: "Many values are missing." };

// wordsFor returns what the mean does if a test's hypothesis holds, and if it fails. hypotheses.go declares HYPOTHESES.
const wordsFor = ({ hypothesis }) => HYPOTHESES[hypothesis] ?? [`fits ${hypothesis}`, `departs from ${hypothesis}`];
const effectUnit = (test, look) => (test.standardized ? "standard deviations" : look.unit ?? "");
const effectOf = (test, look) => withUnit(number(test.effect), effectUnit(test, look));
const judgesChange = (test) => test?.hypothesis === "unchanged" && test.verdict !== "insufficient";
// Every departure has a peak, but the test's own summary names it only where it stands out.
const namesPeak = (test) => test?.departure && (!test.reason || test.reason.includes(test.departure.label));
const firingOf = (monitor) => monitor.alerts.filter((alert) => alert.state === "firing");

// mainTest returns the test that matters most. An unchanged test that has a verdict comes before all others.
function mainTest(monitor) {
  const tests = monitor.look?.tests ?? [];
  const firing = firingOf(monitor).map((alert) => alert.test);
  // A departure ranks above a consistent test, and higher still if its alert is firing.
  const rank = (test) => (test.verdict === "departed" ? 2 + firing.includes(test.name) : Number(test.verdict === "consistent"));
  return tests[largestAt(tests.map((test) => rank(test) + (judgesChange(test) ? 4 : 0)))];
}

// summaryOf returns a change's summary. The sentences after the count of units that moved are set lighter.
function summaryOf({ reason }) {
  const text = `${capital(reason || "the fleet has changed").replace(/\.$/, "")}.`;
  const [first, ...more] = text.split(/(?<= moved\.) /);
  return [first, more.length > 0 && html("span", { class: "more" }, ` ${more.join(" ")}`)];
}

// changeHeadline is the headline for an unchanged test. It never says that all is well while an alert is firing.
function changeHeadline(test, alert) {
  if (test.verdict === "departed") return summaryOf(test);
  if (!alert) return "No sign that the fleet has changed.";
  if (alert.test === test.name) return "An earlier change is still alerting. There is no sign of a new one.";
  return CAUSES[alert.cause] ?? `Test “${shorten(alert.test, 60)}” is alerting, though “${shorten(test.name, 60)}” finds no change.`;
}

// otherTests says what the headline leaves out: a departure that it does not lead with, or a missing verdict on change.
function otherTests(tests, leading) {
  const sentence = (test) => {
    if (test.hypothesis === "unchanged" && test.verdict === "insufficient") return `Test “${test.name}” has no verdict yet: ${test.reason}.`;
    if (!judgesChange(leading) || leading.verdict === "departed" || test.verdict !== "departed") return "";
    const excuse = test.hypothesis === "constant" ? " Cycles, steady wear and units that come or go can cause that." : "";
    return `Test “${test.name}” finds that the fleet's mean ${wordsFor(test)[1]}.${excuse}`;
  };
  return tests.filter((test) => test !== leading).map(sentence).filter(Boolean).join(" ");
}

// headline says in a sentence what the leading test and the alerts show.
function headline(monitor, surface, test) {
  const [alert] = firingOf(monitor);
  if (judgesChange(test)) return changeHeadline(test, alert);
  if (test?.verdict === "departed") {
    const place = namesPeak(test) && surface?.points > 1 ? `, most at ${shorten(test.departure.label, 60)}` : "";
    return `The fleet's mean ${wordsFor(test)[1]}${place}.`;
  }
  if (alert) return CAUSES[alert.cause] ?? "An alert is still firing, though the latest look shows no departure.";
  if (!monitor.look) return "Waiting for the first look.";
  if (monitor.look.visits === 0) return monitor.look.rejected > 0 ? "No visits yet: all that came was rejected." : "No visits yet.";
  if (!test) return "This look has no test results.";
  if (test.verdict === "insufficient") return `No verdict yet: ${test.reason}.`;
  return `No sign that the fleet's mean ${wordsFor(test)[1]}.`;
}

// facts lists the size of a look's data on one line.
function facts(look, surface) {
  if (!look) return "An aggregator publishes one once it is running.";
  return [
    count(look.subjects, "subject"),
    `${count(look.visits, "visit")} of ${count(look.points, "point")}`,
    surface && `${surface.time.phrase(surface.time.range[0])} to ${surface.time.text(surface.time.range[1])}`,
    look.rejected > 0 && `${look.rejected.toLocaleString("en")} rejected`,
    look.filled > 0 && `${count(look.filled, "missing value")} interpolated`,
    look.wild?.count > 0 && `${count(look.wild.count, "wild visit")} ${look.wild.excluded ? "left out" : "kept"}`,
    look.warnings?.length > 0 && `${count(look.warnings.length, "warning")} below`,
  ].filter(Boolean).join(" · ");
}

function model({ method, degree, terms, bandwidth, penalty }) {
  if (bandwidth) return `${method}, bandwidth ${number(bandwidth)}`;
  return penalty ? `${method}, penalty ${number(penalty)}` : `${method}, degree ${degree}, ${count(terms, "term")}`;
}
