// The profile before and after a change. Curves are plotted, each channel on a scale of its own.
// Separate things, such as named sensors, have no common scale, so they are listed in a table.

const MOST_CHANNELS = 3;
const MOST_SENSORS = 10;
// Two curves that differ by less than this share of their range look like one.
const LEAST_VISIBLE = 0.04;

function drawShift(test, surface, chosenView) {
  const { change, departure } = test;
  if (!show("shift-card", surface && change?.profile?.length === surface.shown.length)) return;
  // The departure is in the units of the effect, so it can rank points whose own units differ.
  const strengths = departure?.by_point?.length === change.profile.length ? departure.by_point : change.profile.map(Math.abs);
  const listed = surface.point.separate || surface.points === 1;
  show("shift-views", !listed && change.before);
  show("shift-plots", !listed);
  if (show("sensors", listed)) drawSensors(change, strengths, surface);
  else drawCurves(change, strengths, surface, chosenView);
}

const strongestFirst = (strengths) => indices(strengths.length).sort((a, b) => strengths[b] - strengths[a]);

// shiftAt writes a point's value before and after, with enough digits to tell them apart.
function shiftAt({ before, profile }, u) {
  return [before[u], before[u] + profile[u]].map((value) => number(value, 10 * Math.abs(profile[u])));
}

function drawSensors(change, strengths, { point, unit }) {
  const order = strongestFirst(strengths).slice(0, MOST_SENSORS);
  const cells = (tag, texts) => texts.map((text) => html(tag, {}, text));
  fill("sensors",
    html("tr", {}, cells("th", ["", "", ...(change.before ? ["before", "after"] : []), "change"])),
    order.map((u) => html("tr", {},
      html("th", { scope: "row", title: point.name(u) }, shorten(point.name(u), 20)),
      html("td", { class: "strength" }, shareBar(strengths[u], strengths[order[0]])),
      cells("td", [...(change.before ? shiftAt(change, u) : []), signed(change.profile[u])]))));
  fill("shift-note", [
    order.length < strengths.length && `The ${order.length} that moved most.`,
    order.length > 1 && "Bars show each one's part in the change.",
    unit && `Values are in ${unit}.`,
  ].filter(Boolean).join(" "));
}

function drawCurves(change, strengths, surface, chosenView) {
  const channels = surface.point.channels();
  const order = strongestFirst(channels.map(({ from, to }) => Math.max(...strengths.slice(from, to))));
  const drawn = order.slice(0, MOST_CHANNELS).sort((a, b) => a - b).map((k) => channels[k]);
  const view = change.before ? chosenView ?? naturalView(change, channels[order[0]]) : "difference";
  for (const input of byId("shift-views").querySelectorAll("input")) input.checked = input.value === view;
  fill("shift-note",
    view === "both" ? html("span", { class: "key" }, swatch("start", "before"), swatch("fitted", "after")) : "After minus before.",
    !change.before && " This profile is too long for the look to hold it as it was before.",
    drawn.length < channels.length && ` The ${drawn.length} of ${channels.length} channels that moved most.`);

  const boxes = byId("shift-plots");
  if (boxes.children.length !== drawn.length) boxes.replaceChildren(...drawn.map((_, k) => html("div", { id: `shift-${k}`, class: "plot" })));
  for (const [k, { name, from, to, axis }] of drawn.entries()) {
    const [difference, before] = [change.profile.slice(from, to), change.before?.slice(from, to)];
    const curves = view === "both"
      ? { values: before.map((value, i) => value + difference[i]), start: before, fromStart: true }
      : { values: difference, fromZero: true };
    drawChart(`shift-${k}`, {
      ...curves, title: `${name ?? "The profile"} before and after the change`, caption: name && shorten(name, 40),
      axis, tone: "departed", valueUnit: surface.unit,
      describe: (i) => [withUnit(signed(difference[i]), surface.unit), surface.point.name(from + i), before && `from ${shiftAt(change, from + i).join(" to ")}`],
    });
  }
}

// naturalView shows both curves if the eye can tell them apart, and otherwise their difference.
function naturalView({ before, profile }, { from, to }) {
  const [lo, hi] = extent(before.slice(from, to));
  return Math.max(...profile.slice(from, to).map(Math.abs)) >= LEAST_VISIBLE * (hi - lo) ? "both" : "difference";
}
