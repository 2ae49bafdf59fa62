// Keeps the page up to date: it asks for the list each second, and for a monitor when that has changed.

const POLL_MS = 1000;
const HIDDEN_POLL_MS = 10000;
const TIMEOUT_MS = 10000;

// The API lies below the page's own address, so that it works under a proxy's prefix, with or without a last slash.
async function request(path) {
  const page = location.origin + location.pathname.replace(/\/$/, "");
  const response = await fetch(`${page}/api/v1/${path}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

class Live {
  #view;
  #overview = { kafka: { state: "connecting" }, monitors: [] };
  #clockAhead = 0; // seconds by which the server's clock is ahead of the browser's
  #lostAt; // when the server stopped answering, if it has
  #timer;
  #round = 0; // counts the polls, so that one which a later poll has overtaken draws nothing

  constructor(view) {
    this.#view = view;
    byId("filter").oninput = () => this.#draw(view.monitor);
    byId("skip").onclick = () => byId("main").focus();
    byId("unfold").onclick = () => unfold(!isUnfolded());
    byId("list").onclick = (event) => event.target.closest("a") && unfold(false);
    addEventListener("hashchange", () => {
      scrollTo(0, 0);
      this.poll();
    });
    document.addEventListener("visibilitychange", () => this.poll());
  }

  // #wanted returns the name of the monitor to show. Unless the address names one, the page stays with
  // the monitor that was most urgent when it opened.
  #wanted() {
    const names = this.#overview.monitors.map(({ name }) => name);
    return location.hash.slice(1) || (names.find((name) => name === this.#view.monitor?.name) ?? names[0]);
  }

  async poll() {
    clearTimeout(this.#timer);
    const round = ++this.#round;
    let monitor = this.#view.monitor;
    try {
      this.#overview = await request("monitors");
      this.#clockAhead = secondsOf(this.#overview.now) - Date.now() / 1000;
      const wanted = this.#wanted();
      const listed = this.#overview.monitors.find(({ name }) => name === wanted);
      const isStale = listed?.name !== monitor?.name || listed?.revision !== monitor?.revision;
      if (isStale) monitor = listed && (await request(`monitors/${listed.name}`));
      this.#lostAt = undefined;
    } catch {
      this.#lostAt ??= Date.now();
    }
    if (round !== this.#round) return;
    this.#timer = setTimeout(() => this.poll(), document.hidden ? HIDDEN_POLL_MS : POLL_MS);
    this.#draw(monitor);
    if (monitor !== this.#view.monitor) this.#view.show(monitor);
  }

  #draw(monitor) {
    const now = Date.now() / 1000 + this.#clockAhead;
    drawLink(this.#overview, this.#lostAt);
    drawList(this.#overview.monitors, monitor?.name, now);
    if (show("empty", !monitor)) drawEmpty(this.#overview, this.#wanted());
    else drawAge(monitor, now, !this.#lostAt && this.#overview.kafka.state !== "unreachable");
  }
}
