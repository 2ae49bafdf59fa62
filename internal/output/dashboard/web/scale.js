// Maps values to places and colours.

const clamp = (value, lo, hi) => Math.min(hi, Math.max(lo, value));
const indices = (n) => Array.from({ length: n }, (_, i) => i);
// linear returns the function that maps one range onto another.
const linear = ([lo, hi], [from, to]) => (value) => (hi === lo ? (from + to) / 2 : from + ((value - lo) / (hi - lo)) * (to - from));
// largestAt and nearest return an index, the first of several that tie.
const largestAt = (values) => values.reduce((best, value, i) => (value > values[best] ? i : best), 0);
const nearest = (values, wanted) => largestAt(values.map((value) => -Math.abs(value - wanted)));
// extent returns the range [lowest, highest] of some values.
const extent = (values) => values.reduce(([lo, hi], value) => [Math.min(lo, value), Math.max(hi, value)], [Infinity, -Infinity]);

// isFlat says whether a range is no more than the rounding of its values.
const isFlat = ([lo, hi]) => hi - lo <= 1e-9 * Math.abs(hi);

// widened gives a flat range some width, and leaves any other as it is.
function widened([lo, hi]) {
  const margin = isFlat([lo, hi]) ? 0.01 * Math.abs(hi) || 1 : 0;
  return [lo - margin, hi + margin];
}

// padded widens a range to keep a curve off the edges of its plot. A lower edge at zero stays there.
function padded(range) {
  const [lo, hi] = widened(range);
  return [lo && lo - 0.06 * (hi - lo), hi + 0.06 * (hi - lo)];
}

// roundTicks returns about n ticks within a range. Their step is 1, 2 or 5 times a power of ten, and about least or more.
function roundTicks([lo, hi], n, least = 0) {
  if (!(hi > lo)) return [{ at: lo, text: number(lo) }];
  const rough = Math.max((hi - lo) / Math.max(4, n), least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  return indices(Math.floor((hi - lo) / step) + 2).map((i) => (Math.ceil(lo / step) + i) * step)
    .filter((at) => at <= hi + 1e-9 * step).map((at) => ({ at, text: number(at, step) }));
}

// placeAmong returns a value's fractional index among increasing values.
function placeAmong(values, value) {
  const above = values.findIndex((other) => other >= value);
  if (above <= 0) return above < 0 ? values.length - 1 : 0;
  return above - (values[above] - value) / (values[above] - values[above - 1]);
}

// Both scales can be read with any common colour blindness. The first follows viridis.
const SEQUENTIAL = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];
const DIVERGING = {
  light: [[33, 82, 160], [122, 170, 214], [244, 244, 242], [238, 150, 108], [172, 36, 38]],
  dark: [[140, 195, 255], [52, 108, 180], [34, 39, 48], [186, 80, 52], [255, 178, 130]],
};

// colourAt interpolates between the colours of a scale, at a share from 0 to 1.
function colourAt(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const i = Math.min(Math.floor(place), stops.length - 2);
  return stops[i].map((part, k) => part + (place - i) * (stops[i + 1][k] - part));
}
