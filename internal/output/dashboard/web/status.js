// Says how fresh the page is. It can be stale in three ways: the page cannot reach the server, the
// server cannot reach Kafka, or nothing has been published for a while.

// These are ages of a look, in seconds.
const QUIET_AFTER = 300;
// An aggregator repeats an unchanged look every day.
const ABANDONED_AFTER = DAY + 3600;

const LINKS = {
  live: ["good", "Live"],
  loading: ["good", "Live, reading history"],
  connecting: ["warn", "Connecting to Kafka"],
  waiting: ["warn", "Waiting for topics"],
  unreachable: ["bad", "Kafka unreachable"],
  offline: ["bad", "Server unreachable"],
};

// drawLink shows the state of both connections. lostAt is when the server stopped answering, if it has.
function drawLink(overview, lostAt) {
  const state = lostAt ? "offline" : overview.kafka.state;
  const [tone, text] = LINKS[state];
  byId("link").className = `link ${tone}`;
  fill("link", text, !lostAt && overview.skipped > 0 && quiet(` · ${overview.skipped.toLocaleString("en")} unreadable`));
  if (!show("outage", tone === "bad")) return;
  const [what, more] = lostAt
    ? ["This page cannot reach the meanwatch server.", `Nothing here has been updated since ${moment(lostAt)}.`]
    : ["The server cannot read from Kafka.", `Newer looks and alerts may exist (${overview.kafka.reason}).`];
  fill("outage", html("strong", {}, what), ` ${more} Retrying.`);
}

// drawEmpty says why there is no monitor to show.
function drawEmpty({ kafka, monitors }, wanted) {
  const advice = "Start meanwatch run or the two stages, and check kafka.topic_prefix. This page updates by itself.";
  let [title, text] = ["No monitor has published yet", advice];
  if (monitors.length > 0) [title, text] = [`There is no monitor called ${shorten(wanted, 100)}`, "Choose one from the list."];
  else if (kafka.state === "waiting") text = `${capital(kafka.reason)}. ${advice}`;
  else if (kafka.state !== "live") [title, text] = ["Nothing to show yet", "Monitors appear here as soon as their results can be read."];
  fill("empty", html("h1", {}, title), html("p", {}, text));
}

// drawAge shows a look's age, and a notice if that is several times the monitor's usual gap between looks.
// There is no notice during an outage, since newer looks may then exist.
function drawAge(monitor, now, connected) {
  const age = monitor.at ? now - secondsOf(monitor.at) : 0;
  fill("age", monitor.at && `Last look ${age < 3 ? "just now" : `${duration(age)} ago`}`);
  const times = monitor.history.map(({ at }) => secondsOf(at));
  const gaps = times.slice(1).map((time, i) => time - times[i]).sort((a, b) => a - b);
  const abandoned = age > ABANDONED_AFTER;
  const usualGap = gaps[gaps.length >> 1] ?? 0;
  const isOld = abandoned || age > Math.max(QUIET_AFTER, 3 * usualGap);
  if (!show("stale", connected && isOld)) return;
  byId("stale").classList.toggle("warn", abandoned);
  fill("stale", html("strong", {}, `This look is ${duration(age)} old.`), abandoned
    ? " A running aggregator repeats its look every day, so none seems to have this monitor."
    : " Looks are published only when the data change: either no visits have come, or a stage has stopped.");
}
