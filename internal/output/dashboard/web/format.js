// Writes numbers and times for people.

const DAY = 86400;

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const count = (n, thing) => `${n.toLocaleString("en")} ${thing}${n === 1 ? "" : "s"}`;
const percent = (share) => `${number(100 * share)}%`;
const shorten = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

// number writes three significant digits, or more if values that differ by spread would look alike.
function number(value, spread = 0) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  // extra counts the digits that are needed to show the spread, and whole those before the decimal point.
  const extra = spread > 0 ? Math.floor(Math.log10(size)) - Math.floor(Math.log10(spread)) : 0;
  const whole = size < 1e9 ? Math.floor(Math.log10(size)) + 1 : 0;
  const rounded = Number(value.toPrecision(clamp(Math.max(3 + extra, whole), 3, 15)));
  const plain = size >= 1e-4 && (size < 1e9 || (extra > 3 && size < 1e15));
  const text = plain ? rounded.toLocaleString("en", { maximumFractionDigits: 15, useGrouping: size >= 1e4 }) : rounded.toExponential();
  return text.replace(/^-/, "−");
}

const signed = (value) => (value > 0 ? "+" : "") + number(value);
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);

function duration(seconds) {
  if (seconds < 60) return `${Math.max(0, Math.floor(seconds))} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 2 * DAY ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / DAY)} days`;
}

const secondsOf = (stamp) => Date.parse(stamp) / 1000;

// moment writes when something happened, in the reader's own zone.
const moment = (stamp) => new Date(stamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
