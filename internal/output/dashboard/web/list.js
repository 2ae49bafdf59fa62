// The list of monitors, which the server gives in order of state.

function drawList(monitors, current, now) {
  if (!show("monitors", monitors.length > 0)) return;
  const wanted = byId("filter").value.trim().toLowerCase();
  const matching = monitors.filter(({ name, state }) => name.toLowerCase().includes(wanted) || state.startsWith(wanted));
  const entry = ({ name, state, at }) => html("li", {},
    html("a", { href: `#${name}`, title: name, "data-key": name, "aria-current": name === current ? "page" : undefined },
      html("span", { class: `dot ${state}` }), html("span", { class: "name" }, name),
      at && now - secondsOf(at) > QUIET_AFTER && html("small", { title: "Since its last look" }, duration(now - secondsOf(at)))));
  const groups = [...new Set(matching.map(({ state }) => state))].flatMap((state) => {
    const members = matching.filter((monitor) => monitor.state === state);
    return [html("h3", {}, state, html("span", {}, String(members.length))), html("ul", {}, members.map(entry))];
  });
  fill("list", groups.length > 0 ? groups : html("p", { class: "quiet" }, "No monitor matches."));
  const alerting = monitors.filter(({ state }) => state === "alerting").length;
  fill("unfold", count(monitors.length, "monitor") + (alerting > 0 ? `, ${alerting} alerting` : ""));
}

const isUnfolded = () => byId("unfold").getAttribute("aria-expanded") === "true";
const unfold = (open) => byId("unfold").setAttribute("aria-expanded", String(open));
