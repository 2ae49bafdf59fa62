// drawChart draws values along an axis, in the element with the given id. The chart's fields are:
//
//   axis, values      what to draw: as a line, or as marks where the axis's points are separate
//   lower, upper      a band
//   marks             "measured" draws the values as dots on a faint line
//   start, fromStart  a dashed second line, and whether to fill the space between the two
//   title, caption    the text for screen readers, and the text above the plot
//   tone, unit        a CSS class for the drawing, and a suffix for the labels of the value axis
//   raw               dots, each a place on the axis and a value
//   valueUnit         the unit of measure, written above the value axis
//   headroom          leaves room above the plot, even with nothing written there
//   behind, inFront   given the plot's scales and edges, they return more to draw
//   limit, events     a labelled level, and marks on the axis
//   range, ticks      the value axis, where the data should not set it
//   fromZero          fills down to zero
//   cursor            the index to mark
//   describe, pick    an index's tip, and what choosing it does
function drawChart(id, chart) {
  const box = byId(id);
  const { clientWidth: width, clientHeight: height } = box;
  const { axis, values, lower, upper, start, limit, cursor, fromZero, raw = [] } = chart;
  const caption = [chart.caption, chart.valueUnit && shorten(chart.valueUnit, LONGEST_UNIT)].filter(Boolean).join(", ");
  let top = 8;
  if (chart.caption) top = 28;
  else if (caption || chart.headroom) top = 24;
  const bottom = height - 22;
  const all = [values, lower ?? [], upper ?? [], start ?? [], raw.map(([, value]) => value), fromZero ? [0] : []].flat();
  const range = chart.range ?? (fromZero && all.every((value) => value === 0) ? [0, 1] : padded(extent(all)));
  const ticks = chart.ticks ?? roundTicks(range, (bottom - top) / 32).map((tick) => ({ ...tick, text: tick.text + (chart.unit ?? "") }));
  const left = Math.max(30, widestLabel(ticks) + 8);
  const right = width - 6;
  const x = linear(axis.range, [left, right]);
  const y = linear(range, [bottom, top]);
  const xs = axis.places.map(x);
  const area = { x, y, left, right, top, bottom };

  box.replaceChildren(svg("svg", { width, height, class: chart.tone, role: "img", "aria-label": chart.title },
    caption && svg("text", { class: chart.caption && "caption", x: 0, y: chart.caption ? 14 : 11 }, caption),
    ticks.map(({ at }) => segment("grid", left, y(at), right, y(at))),
    axis.breaks.map((i) => segment("rule", x(i - 0.5), top, x(i - 0.5), bottom)),
    segment("rule", left, bottom, right, bottom),
    labelsUp(ticks, left - 7, y),
    labelsAcross(axis.ticks((right - left) / 70), x, bottom + 13, width),
    cursor !== undefined && segment("cursor", xs[cursor], top, xs[cursor], bottom),
    chart.behind?.(area),
    dots(raw.map(([place, value]) => [x(place), y(value)]), right - left),
    marksOf(chart, xs, area),
    chart.inFront?.(area),
    limit && [segment("limit", left, y(limit.at), right, y(limit.at)), label(right, y(limit.at) - 9, "end", limit.text)],
    chart.events?.map(({ at, tone }) => segment(`event ${tone}`, x(at), top, x(at), bottom)),
    cursor !== undefined && svg("circle", { class: "marker", cx: xs[cursor], cy: y(values[cursor]), r: 4.5 }),
    rectangle("target", left, top, Math.max(0, right - left), bottom - top)));
  listen(box, (px) => px >= left - 8 && [nearest(xs, px)], chart.describe, chart.pick);
}

// dots draws a circle at each centre. They are smaller where there are many for the width.
function dots(centres, width) {
  const r = clamp(width / centres.length / 3, 1, 2.8);
  return centres.map(([cx, cy]) => svg("circle", { class: "raw", cx: cx.toFixed(1), cy: cy.toFixed(1), r }));
}

// marksOf draws the chart's own values, at the horizontal positions xs.
function marksOf(chart, xs, { y, left, right }) {
  if (chart.marks === "measured") {
    const centres = chart.values.map((value, i) => [xs[i], y(value)]);
    return [polyline("thread", centres), ...dots(centres, right - left)];
  }
  return chart.axis.separate ? separateMarks(chart, xs, y, (right - left) / xs.length) : joinedMarks(chart, xs, y);
}

// joinedMarks draws lines and bands, with a gap at each break of the axis.
function joinedMarks({ axis, values, lower, upper, start, fromStart, fromZero }, xs, y) {
  return [0, ...axis.breaks].flatMap((from, k) => {
    const trace = (series) => series.slice(from, axis.breaks[k]).map((value, i) => `${xs[from + i].toFixed(1)},${y(value).toFixed(1)}`);
    const between = (a, b) => svg("polygon", { class: "band", points: [...trace(a), ...trace(b).reverse()].join(" ") });
    return [
      lower && between(lower, upper),
      fromZero && between(values.map(() => 0), values),
      fromStart && between(start, values),
      start && svg("polyline", { class: "start", points: trace(start).join(" ") }),
      svg("polyline", { class: values.length > 300 ? "line dense" : "line", points: trace(values).join(" ") }),
    ];
  });
}

// separateMarks draws each value on its own, as a column or as a dot. room is the width for each.
function separateMarks({ values, lower, upper, start, fromZero }, xs, y, room) {
  const half = clamp(0.35 * room, 0.5, 12);
  return xs.flatMap((x, i) => {
    const bar = (kind, a, b) => rectangle(kind, x - half, Math.min(y(a), y(b)), 2 * half, Math.max(1, Math.abs(y(a) - y(b))));
    if (fromZero) return [bar("column", 0, values[i])];
    return [
      lower && bar("band", lower[i], upper[i]),
      start && segment("start", x - half, y(start[i]), x + half, y(start[i])),
      svg("circle", { class: "marker", cx: x, cy: y(values[i]), r: 4 }),
    ];
  });
}
