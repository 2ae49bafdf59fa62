// The course of an unchanged test: how far the fleet, or one of its units, was from its own past.

const hasCourse = (test) => test?.course?.times?.length > 0;

// courseOf returns what the plots of a test's course share.
function courseOf(test, look) {
  const { course, change, tolerance } = test;
  const unit = effectUnit(test, look);
  return {
    ...course, events: eventsOf(look), change, unit, tolerance, amount: (value) => withUnit(signed(value), unit),
    axisFor(times) {
      const range = extent([...times, course.times[0], course.times.at(-1)]);
      return { ...timeAxis(range, look.time_axis, look.zone), places: times };
    },
  };
}

// courseRange returns a range that holds the values, and the tolerance on both sides of zero.
function courseRange(values, { tolerance }) {
  const [lo, hi] = widened(extent([...values, -tolerance, tolerance]));
  return [lo - 0.07 * (hi - lo), hi + 0.07 * (hi - lo)];
}

// backdrop shades the tolerance and the range of the onset, and draws a line at zero and at each onset.
function backdrop({ change, tolerance }, { x, y, left, right, top, bottom }) {
  const across = (time) => clamp(x(time), left, right);
  const [above, below] = [y(tolerance), y(-tolerance)];
  const [earliest, latest] = change?.onset_range.map(across) ?? [];
  return [
    tolerance > 0 && rectangle("tolerance", left, above, Math.max(0, right - left), below - above),
    change && rectangle("onset-range", earliest, top, Math.max(0, latest - earliest), bottom - top),
    segment("zero", left, y(0), right, y(0)),
    ...onsetsOf(change).map((time) => segment("onset", across(time), top, across(time), bottom)),
  ];
}

const onsetsOf = (change) => (change ? [change.onset, ...(change.later ?? [])] : []);

// fittedLine draws the change that was found. A step goes straight up at its onset.
function fittedLine({ times, fitted, change }, { x, y }) {
  const steps = change.gradual ? [] : onsetsOf(change);
  const corners = times.flatMap((time, i) => {
    const step = steps.find((onset) => i > 0 && times[i - 1] < onset && onset <= time);
    return step === undefined ? [[time, fitted[i]]] : [[step, fitted[i - 1]], [step, fitted[i]], [time, fitted[i]]];
  });
  return polyline("line fitted", corners.map(([time, value]) => [x(time), y(value)]));
}

// onsetLabels names the first onset above the plot, and the newest too if there is room for it.
function onsetLabels({ change, unit }, axis, { x, left, right, top }) {
  const afterUnit = Math.max(left, fullWidth(shorten(unit, LONGEST_UNIT)) + 8);
  const placed = (word, onset) => {
    const text = `${word} ${axis.phrase(onset)}`;
    const half = 0.6 * fullWidth(text);
    return { text, half, middle: clamp(x(onset), afterUnit + half, right - half) };
  };
  const first = placed("since", change.onset);
  const newest = placed("then", onsetsOf(change).at(-1));
  const bothFit = newest.middle - newest.half > first.middle + first.half + 8;
  return (bothFit ? [first, newest] : [first])
    .map(({ text, middle }) => svg("text", { class: "callout", x: middle, y: top - 8, "text-anchor": "middle" }, text));
}

// drawCourse draws the fleet's course, with its key and its note.
function drawCourse(test, course) {
  const { times, values, fitted, visits, change, tolerance, unit, amount } = course;
  const axis = course.axisFor(times);
  const events = eventsWithin(course.events, axis.range);
  const hasRange = change && change.onset_range[1] > change.onset_range[0];
  fill("course-title", change ? "Size of the change" : "The fleet against its own past");
  fill("course-key", swatch("raw", "measured"), change && swatch("fitted", "fitted"),
    hasRange && swatch("onset-range", "likely onset"), tolerance > 0 && swatch("tolerance", `tolerance ${number(tolerance)}`));
  fill("course-note", change ? sizeAgainstTolerance(test, unit) : noChangeNote(course));
  drawChart("course", {
    title: "The fleet's distance from its own past, over time", axis, values, marks: "measured", valueUnit: unit, headroom: true, events,
    range: withRoomForFlags(courseRange([...values, ...fitted], course), events),
    behind: (area) => backdrop(course, area),
    inFront: (area) => [...(change ? [fittedLine(course, area), ...onsetLabels(course, axis, area)] : []), ...alertFlags(events, area)],
    describe: (i) => [amount(values[i]), `${count(visits[i], "visit")} around ${axis.phrase(times[i])}`, change && `fitted: ${amount(fitted[i])}`],
  });
}

// noChangeNote is the note below a course in which no change was found.
function noChangeNote({ values, tolerance }) {
  const note = "Each unit is compared with its own past, averaged over the profile. Zero is no change.";
  const strays = tolerance > 0 && values.some((value) => Math.abs(value) > tolerance);
  return strays ? `${note} The test cannot tell the swings beyond the tolerance from chance.` : note;
}

// sizeAgainstTolerance is the note below a course with a change.
function sizeAgainstTolerance({ effect, tolerance, change }, unit) {
  const size = `Now ${withUnit(number(effect), unit)}, as a root mean square over the profile (its average is ${signed(change.size)})`;
  if (!(tolerance > 0)) return `${size}.`;
  return `${size}: ${effect >= tolerance ? "beyond" : "within"} the tolerance.`;
}
