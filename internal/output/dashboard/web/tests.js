// The tests, and for the chosen one its departure, leading subjects and history.

function drawTests(monitor, surface, chosen, choose) {
  const tests = monitor.look?.tests ?? [];
  if (!show("tests-card", tests.length > 0)) return;
  fill("model", surface && `estimate: ${model(surface)}`);
  fill("tests", tests.map((test) => html("button", { type: "button", "data-key": test.name, "aria-pressed": String(test === chosen) },
    html("span", {}, html("strong", {}, test.name), quiet(` · hypothesis: the ${test.hypothesis === "unchanged" ? "fleet" : "mean"} ${wordsFor(test)[0]}`)),
    badge(test.verdict),
    html("span", {}, test.verdict === "insufficient" ? capital(test.reason ?? "") : `p = ${number(test.p_value)} · effect ${effectOf(test, monitor.look)}`))));
  byId("tests").onclick = (event) => choose(event.target.closest("button")?.dataset.key ?? chosen.name);
  drawHistory(monitor, chosen);
}

// drawHistory plots a test's p-value and effect over the past looks.
function drawHistory(monitor, test) {
  const past = monitor.history.flatMap(({ at, tests }) =>
    tests.filter(({ name, verdict }) => name === test.name && verdict !== "insufficient").map((outcome) => ({ ...outcome, at })));
  if (!show("history", past.length > 1)) return;
  const axis = timeAxis(past.map(({ at }) => secondsOf(at)), "timestamp");
  const events = monitor.alerts.filter((alert) => alert.test === test.name)
    .flatMap((alert) => [{ at: secondsOf(alert.since), tone: "firing" }, alert.state === "resolved" && { at: secondsOf(alert.at), tone: "resolved" }])
    .filter((event) => event && event.at >= axis.range[0] && event.at <= axis.range[1]);
  const describe = (i) => [capital(past[i].verdict), `p = ${number(past[i].p_value)} · effect ${number(past[i].effect)}`, moment(past[i].at)];
  const shared = { axis, events, describe, cursor: past.length - 1 };
  const logs = past.map(({ p_value: p }) => Math.log10(Math.max(p, 1e-9)));
  const level = Math.log10(Math.max(test.level, 1e-9));
  const least = Math.min(-2, Math.floor(Math.min(level, ...logs)));
  drawChart("p-values", {
    ...shared, title: "The p-value at each look", caption: `p-value at each look${events.length > 0 ? "; dotted: alerts" : ""}`, values: logs,
    range: [least, 0], ticks: indices(1 - least).map((i) => ({ at: least + i, text: number(Number(`1e${least + i}`)) })),
    limit: { at: level, text: `level ${number(test.level)}` },
  });
  drawChart("effects", { ...shared, title: "The effect at each look", caption: "Effect at each look", values: past.map(({ effect }) => effect), fromZero: true });
}

// drawDeparture shows where a test's departure lies in time and along the profile, and the subjects that lead it.
function drawDeparture(test, surface, choice, pick) {
  // The cards of a change already say where it lies, and in which units.
  const departure = surface && !test?.change ? test?.departure : undefined;
  const leaders = departure?.leaders ?? [];
  const fits = departure?.by_time?.length === surface?.times.length && departure?.by_point?.length === surface?.shown.length;
  const visible = show("departure-card", departure && fits);
  const hasLeaders = show("leaders-card", leaders.length > 0);
  byId("departure-card").classList.toggle("full", !hasLeaders);
  const most = Math.max(...leaders.map(({ share }) => share));
  fill("leaders", leaders.map(({ subject, share }) =>
    html("li", {}, html("span", { class: "name", title: subject }, subject), shareBar(share, most), quiet(`${(100 * share).toFixed(1)}%`))));
  if (!visible) return;

  show("departure-note", test.hypothesis === "constant");
  fill("departure-unit", `${test.name}: root mean square, in ${test.standardized ? "standard deviations" : surface.unit || "your units"}`);
  const along = (id, caption, axis, values, cursor, choose) => drawChart(id, {
    title: `The departure ${caption.toLowerCase()}`, caption, axis, values, cursor, tone: "departed", fromZero: true,
    describe: (i) => [number(values[i]), axis.name(i)], pick: choose,
  });
  if (show("by-point", surface.points > 1 && departure.by_point?.length > 0)) {
    along("by-point", "Along the profile", surface.point, departure.by_point, choice.point, (u) => pick(undefined, u));
  }
  along("by-time", `Over ${surface.time.noun}`, surface.time, departure.by_time, choice.time, (i) => pick(i, undefined));
}
