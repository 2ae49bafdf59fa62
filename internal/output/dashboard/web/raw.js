// The raw means: plain averages of groups of visits, each with a time and a period of its own.

// rawGroups returns no groups for a look from a release that published none.
function rawGroups({ raw_mean: means = [], raw_times: times, raw_counts: counts, raw_from: from, raw_to: to }) {
  return means.map((mean, g) => ({ mean, time: times[g], visits: counts[g], from: from[g], to: to[g] }));
}

// groupAt returns the group whose period holds a time. In a gap there is none.
const groupAt = (groups, time) => groups.find(({ from, to }) => from <= time && time <= to);

// visitBars returns the periods of the strip of visits. A bar's height is the rate of visits, so
// that a period of two days is no taller than a period of one.
function visitBars({ raw, times, visit_counts: counts }) {
  const half = (times.at(-1) - times[0]) / (times.length - 1) / 2;
  const periods = raw.length > 0 ? raw : times.map((time, i) => ({ time, visits: counts[i], from: time - half, to: time + half }));
  return periods.map((period) => ({ ...period, rate: period.visits / (period.to - period.from || 1) }));
}

// describeRaw describes the raw mean at point u of the group whose period holds time i, if there is one.
function describeRaw({ raw, times, time, movements }, i, u) {
  const group = groupAt(raw, times[i]);
  return group && `raw: ${number(group.mean[u], movements[u])}, from ${count(group.visits, "visit")} around ${time.phrase(group.time)}`;
}
