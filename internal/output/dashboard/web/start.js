// Starts the page: as a report if it holds data, and otherwise live.
//
// page.go joins all the scripts into one, so they share a scope, and then calls start. Live (live.js)
// polls the API, and MonitorView (view.js) draws one monitor with the draw functions of the other files.

const systemDark = matchMedia("(prefers-color-scheme: dark)");
const currentTheme = () => document.documentElement.dataset.theme ?? (systemDark.matches ? "dark" : "light");

function start() {
  const data = byId("data").textContent;
  const view = new MonitorView(data !== "");
  systemDark.onchange = () => view.draw();
  byId("theme").onclick = () => {
    document.documentElement.dataset.theme = currentTheme() === "dark" ? "light" : "dark";
    view.draw();
  };
  addEventListener("scroll", () => show("tip", false));
  if (data === "") {
    new Live(view).poll();
    return;
  }
  const report = JSON.parse(data);
  fill("link", "Report");
  fill("age", report.at && moment(report.at));
  view.show(report);
}
