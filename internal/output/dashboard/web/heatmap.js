// Draws the surface as a heat map, with its colour scale beside it and the density of visits below.

// raster returns a canvas with one pixel for each cell, stretched over an area. colour(column, row) counts
// from the bottom left.
function raster(columns, rows, colour, { left, top, right, bottom }) {
  const canvas = html("canvas", { width: columns, height: rows });
  const image = new ImageData(columns, rows);
  image.data.fill(255);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) image.data.set(colour(column, rows - 1 - row), 4 * (row * columns + column));
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  Object.assign(canvas.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
  return canvas;
}

// surfaceRaster draws the surface. Where a row of pixels stands for several points, it shows the one that moves most.
function surfaceRaster(surface, values, colour, area) {
  const points = surface.shown.length;
  const rows = clamp(Math.floor(area.bottom - area.top), 1, points);
  const chosen = indices(rows).map((row) => {
    const from = Math.floor((row * points) / rows);
    return from + largestAt(surface.movements.slice(from, Math.floor(((row + 1) * points) / rows)));
  });
  return raster(values.length, rows, (i, row) => colour(values[i][chosen[row]]), area);
}

function drawHeatMap(surface, choice, pick) {
  const box = byId("map");
  const { clientWidth: width, clientHeight: height } = box;
  const { time, point } = surface;
  const { values, range, unit } = surface.modes[choice.mode];
  const stops = choice.mode === "mean" ? SEQUENTIAL : DIVERGING[currentTheme()];
  const [top, bottom] = [point.noun || surface.unit ? 24 : 10, height - 60];
  const pointTicks = point.ticks((bottom - top) / 40);
  const colourTicks = roundTicks(range, (bottom - top) / 55).map((tick) => ({ ...tick, text: tick.text + unit }));
  const [left, right] = [Math.max(36, widestLabel(pointTicks) + 8), width - widestLabel(colourTicks) - 28];
  const x = linear([-0.5, values.length - 0.5], [left, right]);
  const y = linear([-0.5, point.places.length - 0.5], [bottom, top]);
  const xOfTime = (t) => x(placeAmong(time.places, t));
  const share = linear(range, [0, 1]);
  const cell = Math.max(0, right - left) / values.length;
  // Unlike xOfTime, this reaches into the outer halves of the first and the last cell.
  const xOfPeriod = linear(time.range, [x(0), x(values.length - 1)]);
  const bars = visitBars(surface).map((bar) => ({ ...bar, left: Math.max(left, xOfPeriod(bar.from)), right: Math.min(right, xOfPeriod(bar.to)) }));
  const barHeight = linear([0, extent(bars.map(({ rate }) => rate))[1] || 1], [0, 26]);
  const [cx, cy] = [x(choice.time), y(choice.point)].map((place) => Math.floor(place) + 0.5);
  // The cross marks the chosen cell: four lines that stop short of it, and a ring around it.
  const cross = `M${cx},${top}V${Math.max(top, cy - 6)}M${cx},${Math.min(bottom, cy + 6)}V${bottom}` +
    `M${left},${cy}H${Math.max(left, cx - 6)}M${Math.min(right, cx + 6)},${cy}H${right}M${cx - 6},${cy}a6,6 0 1 0 12,0a6,6 0 1 0 -12,0`;

  box.replaceChildren(
    surfaceRaster(surface, values, (value) => colourAt(stops, share(value)), { left, top, right, bottom }),
    raster(1, 128, (_, step) => colourAt(stops, step / 127), { left: right + 12, top, right: right + 22, bottom }),
    svg("svg", { width, height, role: "img", "aria-label": "Heat map of the mean by time and point. The sliders read its values." },
      point.noun && label(0, 8, "start", point.noun),
      surface.unit && choice.mode !== "own" && label(width, 8, "end", surface.unit),
      labelsUp(pointTicks, left - 7, y),
      labelsUp(colourTicks, right + 27, linear(range, [bottom, top]), "start"),
      point.breaks.map((u) => segment("divide", left, y(u - 0.5), right, y(u - 0.5))),
      label(left - 7, bottom + 24, "end", "visits"),
      bars.filter(({ visits }) => visits > 0).map((bar) => {
        const tall = Math.max(1, barHeight(bar.rate));
        return rectangle("visits", bar.left + 0.5, bottom + 34 - tall, Math.max(1, bar.right - bar.left - 1), tall);
      }),
      segment("rule", left, bottom + 34, right, bottom + 34),
      labelsAcross(time.ticks((right - left) / 70), xOfTime, bottom + 47, width),
      surface.events.map((event) => segment(`event ${event.state}`, xOfTime(event.at), top, xOfTime(event.at), bottom + 34)),
      ["shade", "cross"].map((kind) => svg("path", { class: kind, d: cross })),
      rectangle("target", left, top, cell * values.length, bottom + 34 - top)));

  // Over the strip of visits, below the map, there is a time but no point.
  const locate = (px, py) => {
    if (px < left || px > right || py < top || py > bottom + 34) return undefined;
    const i = nearest(indices(values.length).map(x), px);
    const u = py > bottom ? undefined : nearest(point.places.map(y), py);
    return [i, u, px];
  };
  const describeBar = (px) => {
    const bar = bars.find((other) => other.left - 1 <= px && px <= other.right + 1);
    return bar ? [count(bar.visits, "visit"), `around ${time.phrase(bar.time)}`] : ["No visits"];
  };
  listen(box, locate, (i, u, px) => (u === undefined ? describeBar(px) : describeCell(surface, i, u)), pick);
}
