// The units that have stopped reporting, and the single units that have moved on their own.

const tooQuiet = (look) => look?.quiet?.share > look?.quiet?.limit; // This is false if either is undefined.
const quietSentence = ({ count: silent, reporting }) => `${silent.toLocaleString("en")} of ${count(silent + reporting, "unit")} stopped reporting.`;
const singlesSentence = (units) => `${count(units.count, "unit")} ${units.count === 1 ? "has moved far from its" : "have moved far from their"} own past.`;

// unitsHeadline says what is wrong with the units: by the alerts on a live page, and by the look in a report.
function unitsHeadline(monitor, isReport) {
  const { look } = monitor;
  const fires = (cause) => firingOf(monitor).some((alert) => alert.cause === cause);
  const sentences = [];
  if (tooQuiet(look) && (isReport || fires("quiet"))) sentences.push(quietSentence(look.quiet));
  else if (fires("quiet")) sentences.push("Many units are still silent.");
  if (look?.units?.count > 0 && isReport) sentences.push(singlesSentence(look.units));
  else if (fires("units")) sentences.push("Single units are far from their own past.");
  return sentences.join(" ");
}

const someOf = (listed, total) => (listed.length < total ? ` ${listed.length} of them are listed.` : "");
const unitRow = (subject, text) => html("li", {}, html("strong", { title: subject }, shorten(subject, 80)), quiet(` · ${text}`));

function drawQuiet(look, surface) {
  if (!show("quiet-card", surface && look.quiet?.count > 0)) return;
  const { count: silent, share, limit, subjects } = look.quiet;
  fill("quiet-note", `${quietSentence(look.quiet)} That is ${percent(share)}, ${tooQuiet(look) ? "over" : "within"} the limit of ${percent(limit)}.`,
    someOf(subjects ?? [], silent));
  fill("quiet-units", (subjects ?? []).map(({ subject, last }) => unitRow(subject, `last ${surface.time.phrase(last)}`)));
}

function drawSingles(look, surface) {
  if (!show("singles-card", surface && look.units?.count > 0)) return;
  const { count: moved, judged, limit, subjects } = look.units;
  const unit = look.tests.some((test) => test.standardized) ? "standard deviations" : look.unit;
  fill("singles-note", `${moved.toLocaleString("en")} of ${count(judged, "unit")} moved by over ${number(limit)} times their usual variation, and stayed there.`,
    someOf(subjects ?? [], moved));
  fill("singles", (subjects ?? []).map(({ subject, onset, multiple, size }) =>
    unitRow(subject, `${number(multiple)} times, ${withUnit(signed(size), unit)} on average, since ${surface.time.phrase(onset)}`)));
}
