// Says in plain words what a monitor has found.

// For each hypothesis: what it claims, and what the mean does if it is departed from.
const HYPOTHESES = {
  constant: ["is constant", "is changing"],
  linear: ["follows a straight line", "bends away from a straight line"],
  quadratic: ["follows a parabola", "departs from a parabola"],
  baseline: ["follows the baseline", "departs from the baseline"],
  reference: ["follows the reference", "departs from the reference"],
  zero: ["is zero", "is not zero"],
};
const CAUSES = { silence: "Visits have stopped arriving.", rejects: "Many rows are being rejected.", missing: "Many values are missing." };

const wordsFor = ({ hypothesis }) => HYPOTHESES[hypothesis] ?? [`fits ${hypothesis}`, `departs from ${hypothesis}`];
const effectOf = (test) => number(test.effect) + (test.standardized ? " standard deviations" : "");
const firingOf = (monitor) => monitor.alerts.filter((alert) => alert.state === "firing");

// mainTest returns the test that matters most.
function mainTest(monitor) {
  const tests = monitor.look?.tests ?? [];
  const firing = firingOf(monitor).map((alert) => alert.test);
  const rank = (test) => (test.verdict === "departed" ? 2 + firing.includes(test.name) : Number(test.verdict === "consistent"));
  return tests[largestAt(tests.map(rank))];
}

function headline(monitor, surface) {
  const test = mainTest(monitor);
  const [alert] = firingOf(monitor);
  if (test?.verdict === "departed") {
    const { departure } = test;
    const place = departure && surface?.points > 1 ? `, most at ${shorten(departure.label, 60)}` : "";
    return `The fleet's mean ${wordsFor(test)[1]}${place}.`;
  }
  if (alert) return CAUSES[alert.cause] ?? "An alert is still firing, though the latest look shows no departure.";
  if (!monitor.look) return "Waiting for the first look.";
  if (monitor.look.visits === 0) return monitor.look.rejected > 0 ? "No visits yet: all that came was rejected." : "No visits yet.";
  if (!test) return "This look has no test results.";
  if (test.verdict === "insufficient") return `No verdict yet: ${test.reason}.`;
  return `No sign that the fleet's mean ${wordsFor(test)[1]}.`;
}

function facts(look, surface) {
  if (!look) return "An aggregator publishes one once it is running.";
  return [
    count(look.subjects, "subject"),
    `${count(look.visits, "visit")} of ${count(look.points, "point")}`,
    surface && `${surface.time.phrase(surface.time.range[0])} to ${surface.time.text(surface.time.range[1])}`,
    look.rejected > 0 && `${look.rejected.toLocaleString("en")} rejected`,
    look.filled > 0 && `${count(look.filled, "missing value")} interpolated`,
  ].filter(Boolean).join(" · ");
}

function model({ method, degree, terms, bandwidth, penalty }) {
  if (bandwidth) return `${method}, bandwidth ${number(bandwidth)}`;
  return penalty ? `${method}, penalty ${number(penalty)}` : `${method}, degree ${degree}, ${count(terms, "term")}`;
}
