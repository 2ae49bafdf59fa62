// The units that moved with a change, and one of them against the fleet.

function drawUnits(course, chosenName, choose) {
  const { change, unit } = course;
  const subjects = change?.subjects ?? [];
  if (!show("units-card", subjects.length > 0)) return;
  const chosen = subjects.find(({ subject }) => subject === chosenName) ?? subjects[0];
  // One runaway unit must not shrink all other bars to nothing, so bars stop at four times the median.
  const sizes = subjects.map(({ size }) => Math.abs(size)).sort((a, b) => a - b);
  const largest = Math.min(sizes.at(-1), 4 * sizes[sizes.length >> 1]);
  fill("units-count", `${change.moved.toLocaleString("en")} of ${change.compared.toLocaleString("en")}`);
  fill("units-note", `Each one's average change${unit && ` in ${unit}`}.`);
  fill("units", subjects.map((moved) => html("button",
    { type: "button", "data-key": moved.subject, "aria-pressed": String(moved === chosen), title: moved.subject },
    html("span", { class: "name" }, moved.subject), shareBar(Math.abs(moved.size), largest), quiet(signed(moved.size)))));

  const list = byId("units");
  list.onclick = (event) => choose(event.target.closest("button")?.dataset.key ?? chosen.subject);
  list.onkeydown = (event) => {
    const button = event.target.closest("button");
    const next = { ArrowDown: button?.nextElementSibling, ArrowUp: button?.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.focus();
    choose(next.dataset.key);
  };
  drawUnit(course, chosen);
}

function drawUnit(course, { subject, times, values }) {
  fill("unit-name", subject);
  if (!show("unit", times?.length > 0)) return;
  const axis = course.axisFor(times);
  drawChart("unit", {
    title: `The visits of ${subject} against the fleet`, axis, values, marks: "measured", tone: "chosen", valueUnit: course.unit,
    range: courseRange([...values, ...course.values], course),
    behind: (area) => [...backdrop(course, area), polyline("fleet", course.times.map((time, i) => [area.x(time), area.y(course.values[i])]))],
    describe: (i) => [course.amount(values[i]), `${subject} · ${axis.phrase(times[i])}`, `the fleet: ${course.amount(course.values[nearest(course.times, times[i])])}`],
  });
}
