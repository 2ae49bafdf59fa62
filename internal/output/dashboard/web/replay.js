// A replay's alerts in a report: on the time axis of the other plots, on one of their own, and in a list.

const LANE_HEIGHT = 24;
const laneOf = (alert) => alert.test || alert.cause;
const whenOf = (alert) => alert.file_time ?? alert.time;

// eventsOf returns the alerts that have a place on the look's axis. A replay in event time goes by the
// files' clock, which an axis of ages does not show.
const eventsOf = (look) => (look.replay && look.time_axis.startsWith("age") ? [] : (look.alerts ?? []));

// eventsWithin returns the marks of the alerts on a stretch of time. A window's plots leave out earlier ones.
// Those that came after the last visit are drawn at the end.
const eventsWithin = (events, [lo, hi]) => events.filter(({ time }) => time >= lo).map((alert) => ({ ...alert, at: Math.min(alert.time, hi), tone: alert.state }));

// withRoomForFlags raises the top of a range if there are alerts to mark above the data.
const withRoomForFlags = ([lo, hi], events) => [lo, events.length > 0 ? hi + 0.1 * (hi - lo) : hi];

// alertFlags puts a labelled flag on each mark of an alert, leaving out words that would touch others.
function alertFlags(events, { x, right, top }) {
  let free = -Infinity;
  return events.flatMap((alert) => {
    const at = x(alert.at);
    const text = `${shorten(laneOf(alert), LONGEST_LABEL)} ${alert.state === "firing" ? "fired" : "resolved"}`;
    const width = fullWidth(text);
    const from = at + 7 + width > right ? at - 7 - width : at + 7;
    const fits = from > free;
    if (fits) free = from + width + 8;
    return [
      svg("path", { class: `flag ${alert.state}`, d: `M${at - 5},${top}h10l-5,8z` }),
      fits && svg("text", { class: `flag ${alert.state}`, x: from, y: top + 15 }, text),
    ];
  });
}

// spellsOf pairs each alert that fired with its resolution, if it had one.
function spellsOf(alerts) {
  const ends = new Map(alerts.filter(({ state }) => state === "resolved").map((alert) => [alert.id, alert]));
  return alerts.filter(({ state }) => state === "firing").map((alert) => ({ alert, end: ends.get(alert.id) }));
}

// drawLanes draws a bar for as long as each alert was firing, with a lane for each test and each other cause.
function drawLanes(alerts, axis) {
  const box = byId("lanes");
  const spells = spellsOf(alerts);
  const lanes = [...new Set(spells.map(({ alert }) => laneOf(alert)))];
  const bottom = LANE_HEIGHT * lanes.length;
  box.style.minHeight = `${bottom + 24}px`;
  const width = box.clientWidth;
  const [left, right] = [widestLabel(lanes.map((text) => ({ text }))) + 10, width - 6];
  const x = linear(axis.range, [left, right]);
  const middle = (lane) => LANE_HEIGHT * (lanes.indexOf(lane) + 0.5);
  const bars = spells.map(({ alert, end }) => {
    const from = x(whenOf(alert));
    return { alert, end, from, to: Math.max(from + 3, end ? x(whenOf(end)) : right), y: middle(laneOf(alert)) };
  });
  box.replaceChildren(svg("svg", { width, height: bottom + 24, role: "img", "aria-label": "When each alert was firing. The list below has the same." },
    lanes.flatMap((lane) => [label(left - 8, middle(lane), "end", lane), segment("grid", left, middle(lane), right, middle(lane))]),
    segment("rule", left, bottom, right, bottom),
    labelsAcross(axis.ticks((right - left) / 70), x, bottom + 13, width),
    bars.map(({ from, to, y }) => rectangle("spell firing", from, y - 6, to - from, 12)),
    bars.map(({ from, y }) => segment("spell-start firing", from, y - 9, from, y + 9))));
  const locate = (px, py) => {
    const bar = bars.findLast(({ from, to, y }) => Math.abs(py - y) <= LANE_HEIGHT / 2 && px >= from - 4 && px <= to + 4);
    return bar && [bar];
  };
  listen(box, locate, ({ alert, end }) => [
    aboutAlert(alert), `${axis.phrase(whenOf(alert))} ${end ? `to ${axis.phrase(whenOf(end))}` : "on"}`, shorten(alert.summary, 300),
  ]);
}

function drawReplay(look) {
  const { alerts, replay } = look;
  if (!show("replay-card", alerts)) return;
  const range = extent([...(replay?.span ?? look.domain), ...alerts.map(whenOf)]);
  const axisOver = (ends) => timeAxis(ends, replay?.time_axis ?? look.time_axis, look.zone);
  const axis = axisOver(range);
  if (show("lanes", alerts.length > 0)) drawLanes(alerts, axis);
  // The list writes times with an axis that spans only one step, which is precise enough to tell the steps apart.
  const fine = replay && axis.dated ? axisOver([range[0], range[0] + Math.min(replay.every, DAY)]) : axis;
  fill("replay", orElse(alerts.map((alert) => eventRow(alert.state,
    `${replay ? "" : `look ${alert.look}, `}${fine.phrase(whenOf(alert))}`,
    `${aboutAlert(alert)}${alert.follows ? ", a further change" : ""}: ${alert.summary}`)), "None would have fired."));
  fill("replay-note", replay?.notes.map((note) => `${capital(note)}. `));
}
