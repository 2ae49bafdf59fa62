// The time axis, in the sender's numbers or dates. An axis has these fields:
//
//   places, range   the coordinate of each index, and the first and the last of them
//   name(i)         the text for an index
//   ticks(n)        about n labels, each { at, text }
//   breaks          the indices before which a line is interrupted
//
// A time axis also has text(t) and phrase(t), which write any time without and with its noun.

const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12000];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

// wallClock returns a function from Unix seconds to those of a zone's wall clock, read as UTC.
function wallClock(timeZone) {
  let format;
  try {
    format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return (t) => t; // This browser does not know the zone.
  }
  return (t) => {
    const [, sign, hours, minutes] = format.format(1000 * t).match(/GMT([+−-])(\d+):(\d+)/) ?? [0, "+", 0, 0];
    return t + (sign === "+" ? 1 : -1) * (3600 * hours + 60 * minutes);
  };
}

// dateParts returns the texts for the parts of a wall-clock time.
function dateParts(wall) {
  const date = new Date(1000 * Math.round(wall));
  const clock = date.toISOString().split("T")[1];
  const month = MONTHS[date.getUTCMonth()];
  return { year: date.getUTCFullYear(), month, day: `${date.getUTCDate()} ${month}`, minute: clock.slice(0, 5), second: clock.slice(0, 8) };
}

// calendarTicks returns ticks at whole units of a wall clock.
function calendarTicks([lo, hi], n) {
  const step = CLOCK_STEPS.find((seconds) => seconds >= (0.8 * (hi - lo)) / n);
  if (step) {
    return indices(Math.ceil((hi - lo) / step) + 1).map((i) => {
      const at = (Math.ceil(lo / step) + i) * step;
      return { at, text: dateParts(at)[at % DAY === 0 ? "day" : step < 60 ? "second" : "minute"] };
    });
  }
  const months = MONTH_STEPS.find((m) => m * 30.5 * DAY >= (0.8 * (hi - lo)) / n) ?? MONTH_STEPS.at(-1);
  const first = new Date(1000 * lo);
  const from = Math.floor((12 * first.getUTCFullYear() + first.getUTCMonth()) / months) * months;
  return indices(2 * Math.ceil(n) + 2).map((i) => {
    const month = from + i * months;
    return { at: new Date(0).setUTCFullYear(0, month) / 1000, text: month % 12 ? MONTHS[month % 12] : String(month / 12) };
  });
}

function timeAxis(times, kind, zone) {
  const range = [times[0], times.at(-1)];
  const span = range[1] - range[0];
  const dated = kind === "timestamp" && Math.max(-range[0], range[1]) < 1e12;
  const wall = wallClock(zone);
  const noun = kind.startsWith("age") ? "age" : "time";
  const text = (t) => {
    if (!dated) return number(t, span) + (kind === "age_days" ? " days" : "");
    const { day, year, minute, second } = dateParts(wall(t));
    return `${day} ${year}${span >= 20 * DAY ? "" : ` ${span >= 3 * 3600 ? minute : second}`}`;
  };
  const ticks = (n) => {
    if (span === 0) return [{ at: range[0], text: text(range[0]) }];
    if (!dated) return roundTicks(range, n);
    return calendarTicks(range.map(wall), n).map((tick) => ({ ...tick, at: tick.at - (wall(tick.at) - tick.at) }))
      .filter(({ at }) => at >= range[0] && at <= range[1]);
  };
  const phrase = (t) => (dated ? text(t) : `${noun} ${text(t)}`);
  return { places: times, range, dated, noun, text, phrase, ticks, name: (i) => phrase(times[i]), breaks: [] };
}
