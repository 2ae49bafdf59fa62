// One monitor's view, and what the reader has chosen in it.

class MonitorView {
  #monitor;
  #surface;
  #isReport;
  // What is not chosen follows the data. A time is kept as a value, and a point by its index in
  // the whole profile, so that both stay put from look to look.
  #chosen = {};

  constructor(isReport) {
    this.#isReport = isReport;
    byId("time").oninput = (event) => this.#pick(event.target.valueAsNumber, undefined);
    byId("point").oninput = (event) => this.#pick(undefined, event.target.valueAsNumber);
    byId("modes").onchange = (event) => this.#choose({ mode: event.target.value });
    byId("shift-views").onchange = (event) => this.#choose({ shift: event.target.value });
    let width;
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== width) requestAnimationFrame(() => this.draw());
      width = contentRect.width;
    }).observe(byId("monitor"));
  }

  get monitor() {
    return this.#monitor;
  }

  // show takes a monitor's detail, or nothing to hide the view.
  show(monitor) {
    if (monitor?.name !== this.#monitor?.name) this.#chosen = {};
    this.#monitor = monitor;
    this.#surface = monitor?.look?.estimate.mean?.length > 0 ? surfaceOf(monitor) : undefined;
    document.title = monitor ? `${monitor.name}: ${monitor.state} · meanwatch` : "meanwatch";
    this.draw();
  }

  draw() {
    const [monitor, surface] = [this.#monitor, this.#surface];
    if (!show("monitor", monitor)) return;
    fill("name", monitor.name);
    fill("state", badge(monitor.state));
    const tests = monitor.look?.tests ?? [];
    const test = tests.find(({ name }) => name === this.#chosen.test) ?? mainTest(monitor);
    // The top of the page follows the reader's choice only from one unchanged test to another.
    const leading = judgesChange(test) ? test : mainTest(monitor);
    // The headline starts with a change of the whole fleet. Without one, trouble with units replaces it.
    const aboutUnits = unitsHeadline(monitor, this.#isReport);
    if (aboutUnits && leading?.verdict !== "departed") fill("headline", aboutUnits);
    else fill("headline", [headline(monitor, surface, leading)].flat(), aboutUnits && html("span", { class: "more" }, ` ${aboutUnits}`));
    fill("facts", facts(monitor.look, surface));
    drawFiring(monitor, surface);
    const others = otherTests(tests, leading);
    if (show("other-tests", others)) fill("other-tests", others);
    this.#drawChange(leading);
    drawQuiet(monitor.look, surface);
    drawSingles(monitor.look, surface);
    drawWild(monitor.look?.wild, surface);
    drawWarnings(monitor.look?.warnings ?? []);
    show("alerts-card", !this.#isReport);
    if (show("rejects-card", !this.#isReport)) {
      drawAlerts(monitor);
      drawRejects(monitor.rejects);
    } else {
      drawReplay(monitor.look);
    }

    const choice = surface && this.#choice(test);
    const pick = (i, u) => this.#pick(i, u);
    if (show("surface", surface)) drawSurface(surface, choice, pick);
    drawDeparture(test, surface, choice, pick);
    drawTests(monitor, surface, test, (name) => this.#choose({ test: name }));
  }

  // The course is drawn last, because the cards beside it decide its size.
  #drawChange(test) {
    if (!show("change", hasCourse(test))) return;
    const course = courseOf(test, this.#monitor.look);
    drawShift(test, this.#surface, this.#chosen.shift);
    drawUnits(course, this.#chosen.unit, (unit) => this.#choose({ unit }));
    drawCourse(test, course);
  }

  // #choice returns the mode and the indices to show. By default those are of the latest time, and of the
  // point where the test departs most or else the mean moves most.
  #choice(test) {
    const { times, shown, focus, natural } = this.#surface;
    const { mode = natural, time, point = test?.departure?.point } = this.#chosen;
    return {
      mode,
      time: time === undefined ? times.length - 1 : nearest(times, time),
      point: point === undefined ? focus : nearest(shown, point),
    };
  }

  // #pick chooses a time or a point by its index. Choosing the latest time makes the view follow new looks again.
  #pick(i, u) {
    const { times, shown } = this.#surface;
    this.#choose({
      ...(i !== undefined && { time: i === times.length - 1 ? undefined : times[i] }),
      ...(u !== undefined && { point: shown[u] }),
    });
  }

  #choose(chosen) {
    Object.assign(this.#chosen, chosen);
    this.draw();
  }
}
