// Makes elements. Text only ever becomes text nodes, so nothing that a user sent is parsed.

const byId = (id) => document.getElementById(id);

// populate gives a node its attributes and children. It skips undefined attributes and falsy children,
// so that a caller can write `condition && child`. A child may be an array of children.
function populate(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

const html = (tag, attributes, ...children) => populate(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => populate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
// quiet returns text that is set in a lighter colour.
const quiet = (text) => html("span", { class: "quiet" }, text);
const badge = (state) => html("span", { class: `badge ${state}` }, capital(state));

// shareBar returns a bar whose length is a value's share of the largest.
function shareBar(value, largest) {
  const bar = html("span", { class: "share" });
  bar.style.width = `${largest > 0 ? clamp((100 * value) / largest, 0, 100) : 0}%`;
  return bar;
}

// fill replaces an element's content if it differs, so that an update does not clear a selection or
// make a screen reader repeat itself. Focus passes to the element with the same data-key.
function fill(id, ...children) {
  const node = byId(id);
  const next = populate(node.cloneNode(false), {}, children);
  if (next.isEqualNode(node)) return;
  const key = node.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  node.replaceChildren(...next.childNodes);
  [...node.querySelectorAll("[data-key]")].find((child) => child.dataset.key === key)?.focus({ preventScroll: true });
}

// show shows or hides an element, and returns whether it is now visible. Callers use that to skip drawing it.
function show(id, visible) {
  byId(id).hidden = !visible;
  return Boolean(visible);
}

// showTip shows lines of text beside the pointer.
function showTip(event, lines) {
  fill("tip", lines.filter(Boolean).map((line) => html("div", {}, line)));
  show("tip", true);
  const tip = byId("tip");
  tip.style.left = `${clamp(event.clientX + 14, 4, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 12)}px`;
}
