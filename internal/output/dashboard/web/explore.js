// The heat map, the profile and the trend, which share a chosen time and point.
//
// Throughout, i is the index of a time and u that of a point among those shown. A choice is
// { mode, time: i, point: u }. pick(i, u) changes it, and leaves an undefined index as it is.

function drawSurface(surface, choice, pick) {
  const { time, point, shown, points } = surface;
  byId("surface").classList.toggle("single", points === 1);
  show("point-control", points > 1);
  for (const input of byId("modes").querySelectorAll("input")) input.checked = input.value === choice.mode;
  setSlider("time", time, choice.time);
  setSlider("point", point, choice.point);
  fill("map-note", [
    surface.modes[choice.mode].note,
    surface.flat && "The estimate is the same at all times.",
    time.dated && `Dates are in ${surface.zone}.`,
    shown.length < points && `Showing ${shown.length.toLocaleString("en")} of ${count(points, "point")}: among neighbours, the one that moves most.`,
    surface.events.length > 0 && "Dotted lines are the replay's alerts.",
  ].filter(Boolean).join(" "));
  drawProfile(surface, choice, pick);
  drawTrend(surface, choice, pick);
  drawHeatMap(surface, choice, pick);
}

function setSlider(id, axis, index) {
  const slider = byId(id);
  slider.max = axis.places.length - 1;
  slider.value = index;
  slider.setAttribute("aria-valuetext", axis.name(index));
}

const swatch = (kind, text) => html("span", { class: `swatch ${kind}` }, text);
const bandKey = (surface) => surface.lower && swatch("band", `${percent(surface.band)} band`);

// drawProfile draws the profile at the chosen time. The band belongs to the mean and does not hold for
// a difference of two times, so the modes that show a change have none.
function drawProfile(surface, { mode, time: i, point: u }, pick) {
  const { values, range, unit } = surface.modes[mode];
  const { lower, upper } = mode === "mean" ? surface : {};
  fill("profile-at", `at ${surface.time.name(i)}`);
  if (surface.points === 1) return fill("profile-key", describeCell(surface, i, u)[0]);
  const group = mode === "mean" ? groupAt(surface.raw, surface.times[i]) : undefined;
  const rawNote = group ? `Dots: the raw mean of ${count(group.visits, "visit")} around ${surface.time.phrase(group.time)}.` : "There are no visits at this time.";
  fill("profile-note", mode === "mean" && surface.raw.length > 0 && rawNote);
  fill("profile-key", mode === "mean" ? [swatch("start", "start"), bandKey(surface)] : "change from the start");
  drawChart("profile", {
    title: `Profile at ${surface.time.name(i)}`, axis: surface.point, values: values[i], cursor: u, unit,
    lower: lower?.[i], upper: upper?.[i], start: mode === "mean" ? values[0] : undefined, fromZero: mode !== "mean",
    raw: group?.mean.map((value, other) => [other, value]), valueUnit: mode === "own" ? undefined : surface.unit,
    // The range is the same for all times, so that moving the time moves the curve and not its axis.
    // Only a raw mean that lies beyond it widens it.
    range: mode === "mean" ? padded(extent([range, ...(lower ?? []), ...(upper ?? []), group?.mean ?? range].flatMap(extent))) : range,
    describe: (other) => [...describeCell(surface, i, other), describeRaw(surface, i, other)], pick: (other) => pick(undefined, other),
  });
}

// drawTrend draws the chosen point over time.
function drawTrend(surface, { time: i, point: u }, pick) {
  const name = surface.point.name(u);
  fill("trend-at", `at ${name}`);
  fill("trend-key", describeCell(surface, i, u)[0], surface.raw.length > 0 && swatch("raw", "raw"), bandKey(surface));
  drawChart("trend", {
    title: `Trend at ${name}`, axis: surface.time, cursor: i, valueUnit: surface.unit,
    raw: surface.raw.map(({ time, mean }) => [time, mean[u]]),
    values: columnOf(surface.mean, u), lower: columnOf(surface.lower, u), upper: columnOf(surface.upper, u),
    events: surface.events,
    describe: (other) => [...describeCell(surface, other, u), describeRaw(surface, other, u)], pick: (other) => pick(other, undefined),
  });
}
