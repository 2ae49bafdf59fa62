// The axis along a profile. It has the fields of a time axis that charts use (see time.js). Its places are
// the indices of the points shown, equally spaced. breaks are the indices at which a channel begins.
// separate says that the points are different things, which no line should join.

function pointAxis(look, shown) {
  const { labels, positions, channels = [] } = look.estimate;
  const width = look.points / Math.max(1, channels.length); // the points in a channel
  const channel = (u) => Math.floor(shown[u] / width);
  const several = channels.length > 1;
  const places = indices(shown.length);
  const name = (u) => {
    if (labels) return labels[u];
    if (several && width === 1) return channels[channel(u)];
    const within = positions ? `position ${Number(positions[u].toPrecision(6))}` : `point ${(shown[u] % width) + 1}`;
    return several ? `${channels[channel(u)]}, ${within}` : within;
  };
  const breaks = several && width > 1 ? places.filter((u) => u > 0 && channel(u) !== channel(u - 1)) : [];
  const named = Boolean(labels) || several || shown.length === 1;
  // Labels that differ only in a number, such as cca_1 to cca_93 or 0 Hz to 940 Hz, belong to one curve.
  // Other labels name separate things, unless the points have positions.
  const stems = new Set(labels?.map((label) => label.replace(/[\d.,:-]+/g, "")));
  const separate = breaks.length === 0 && ((several && width === 1) || (!positions && (stems.size > 1 || isStandardized(look))));

  const ticks = (n) => {
    if (breaks.length > 0) {
      return [0, ...breaks].map((from, i) => ({ at: (from + (breaks[i] ?? shown.length) - 1) / 2, text: channels[channel(from)] }));
    }
    if (named) {
      const step = Math.ceil(shown.length / (separate ? 4 * n : n));
      return places.filter((u) => u % step === 0).map((u) => ({ at: u, text: name(u) }));
    }
    const numbers = positions ?? shown.map((point) => point + 1);
    return roundTicks([numbers[0], numbers.at(-1)], n, positions ? 0 : 1).map((tick) => ({ ...tick, at: placeAmong(numbers, tick.at) }));
  };
  const range = separate ? [-0.5, shown.length - 0.5] : [0, shown.length - 1];
  // channelAxes returns each channel's stretch of this axis, with an axis of its own.
  const channelAxes = () => [0, ...breaks].map((from, i) => {
    const to = breaks[i] ?? shown.length;
    const alone = { ...look, points: width, tests: [], estimate: { labels: labels?.slice(from, to), positions: positions?.slice(from, to) } };
    const axis = { ...pointAxis(alone, shown.slice(from, to).map((point) => point % width)), separate: false };
    return { name: several ? channels[channel(from)] : undefined, from, to, axis };
  });
  return { places, range, name, ticks, breaks, separate, channels: channelAxes, noun: named ? "" : positions ? "position" : "point" };
}
