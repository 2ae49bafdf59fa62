// A look's surface, in each of the ways that it can be shown.

const isStandardized = (look) => look.tests.some((test) => test.standardized);
const columnOf = (rows, u) => rows?.map((row) => row[u]);

// surfaceOf returns a monitor's estimate together with what the plots need:
//
//   time, point   the two axes
//   modes         for each way of showing it, the values, their range, a unit and a note
//   natural       the mode to show unless the reader chooses one
//   movements     the range of each point over time; flat says that all are zero
//   focus         the point to show unless the reader chooses one
//   raw, events   the groups of raw means, and the alerts of a replay
function surfaceOf({ look, shown }) {
  const { mean, times } = look.estimate;
  const point = pointAxis(look, shown);
  const ranges = point.places.map((u) => extent(columnOf(mean, u)));
  const movements = ranges.map((range) => (isFlat(range) ? 0 : range[1] - range[0]));
  const change = mean.map((row) => row.map((value, u) => (movements[u] ? value - mean[0][u] : 0)));
  const own = change.map((row) => row.map((value, u) => (movements[u] ? (100 * value) / movements[u] : 0)));
  const around = (rows) => {
    const most = Math.max(...extent(rows.flat()).map(Math.abs)) || 1;
    return [-most, most];
  };
  const units = look.unit || "your units";
  const modes = {
    mean: { values: mean, range: widened(extent(ranges.flat())), unit: "", note: `The fleet's mean, in ${units}.` },
    change: { values: change, range: around(change), unit: "", note: `The mean minus its value at the start, in ${units}.` },
    own: { values: own, range: [-100, 100], unit: "%", note: "Change from the start, as a share of each point's own range. Noise looks as strong as a trend." },
  };
  // On one scale, sensors in different units would each be a stripe of a single colour.
  const [smallest, largest] = extent(ranges.map(([lo, hi]) => Math.max(-lo, hi)).filter((size) => size > 0));
  const mixed = shown.length > 1 && (isStandardized(look) || (point.separate && largest > 100 * smallest));
  const flat = movements.every((movement) => movement === 0);
  return {
    ...look.estimate, shown, point, movements, flat, focus: largestAt(flat ? mean[0] : movements),
    modes, raw: rawGroups(look.estimate), unit: look.unit, points: look.points, natural: mixed ? "own" : "mean",
    time: timeAxis(times, look.time_axis, look.zone), zone: look.zone, events: eventsWithin(eventsOf(look), [times[0], times.at(-1)]),
  };
}

// describeCell returns the lines that describe the surface at time i and point u, in the user's units.
function describeCell(surface, i, u) {
  const { mean, lower, upper, movements, modes } = surface;
  const write = (rows) => number(rows[i][u], movements[u]);
  return [
    withUnit(write(mean), surface.unit),
    `${surface.point.name(u)} · ${surface.time.name(i)}`,
    lower && `${percent(surface.band)} band: ${write(lower)} to ${write(upper)}`,
    i > 0 && `${signed(modes.change.values[i][u])} from the start`,
  ];
}
