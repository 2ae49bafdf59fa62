// What all plots share: labelled axes, and the pointer.

const LONGEST_LABEL = 16;
const LONGEST_UNIT = 24;
// measurer is a canvas that is used only to measure text.
const measurer = document.createElement("canvas").getContext("2d");

// fullWidth returns the width of a text in pixels, in the font of the labels.
function fullWidth(text) {
  measurer.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  return measurer.measureText(text).width;
}

const labelWidth = (text) => fullWidth(shorten(text, LONGEST_LABEL));
const widestLabel = (ticks) => Math.max(0, ...ticks.map((tick) => labelWidth(tick.text)));
const label = (x, y, anchor, text) => svg("text", { x, y, dy: "0.35em", "text-anchor": anchor }, shorten(text, LONGEST_LABEL));
const segment = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const rectangle = (kind, x, y, width, height) => svg("rect", { class: kind, x, y, width, height });
const polyline = (kind, corners) => svg("polyline", { class: kind, points: corners.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ") });

// labelsAcross writes the labels of ticks in a row, leaving out any that would touch the one before.
// x is the scale, and y the height of the row.
function labelsAcross(ticks, x, y, width) {
  let free = -Infinity; // where the next label may begin
  return ticks.map(({ at, text }) => {
    const half = labelWidth(text) / 2;
    const middle = clamp(x(at), half, width - half);
    if (middle - half < free) return null;
    free = middle + half + 10;
    return label(middle, y, "middle", text);
  });
}

// labelsUp does the same in a column, from the bottom to the top. Here y is the scale.
function labelsUp(ticks, x, y, anchor = "end") {
  let free = Infinity;
  return ticks.map(({ at, text }) => {
    if (y(at) > free) return null;
    free = y(at) - 12;
    return label(x, y(at), anchor, text);
  });
}

// listen shows the tip for the cell under the pointer, and picks it on a click or a drag.
// locate turns a position into the arguments for describe and pick, or returns nothing outside the plot.
// The handlers are on the box, because the drawing in it is replaced at each update.
function listen(box, locate, describe, pick) {
  const point = (event) => {
    const { left, top } = box.getBoundingClientRect();
    const cell = locate(event.clientX - left, event.clientY - top);
    if (!cell) return show("tip", false);
    showTip(event, describe(...cell));
    if (event.type === "click" || (event.buttons === 1 && event.pointerType === "mouse")) pick?.(...cell);
  };
  box.onpointermove = box.onclick = point;
  box.onpointerdown = (event) => box.setPointerCapture(event.pointerId);
  box.onpointerleave = () => show("tip", false);
}
