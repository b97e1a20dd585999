import { fill, h } from "./dom.js";
import { later } from "./parts.js";
import { link, settings, viewName } from "./state.js";
import curve from "./views/curves/curve.js";
import fit from "./views/curves/fit.js";
import past from "./views/curves/history.js";
import data from "./views/data/data.js";
import overview from "./views/overview.js";
import research from "./views/research/research.js";
import annuity from "./views/valuing/annuity.js";
import census from "./views/valuing/census.js";
import liabilities from "./views/valuing/liabilities.js";
import yearEnd from "./views/valuing/yearend.js";

const VIEWS = {
  overview: { label: "Overview", open: overview, carries: [] },
  liabilities: { label: "Liabilities", open: liabilities, carries: ["curve"] },
  annuity: { label: "Annuity", open: annuity, carries: [] },
  census: { label: "Census", open: census, carries: [] },
  yearend: { label: "Year end", open: yearEnd, carries: [] },
  curve: { label: "Curve", open: curve, carries: ["curve", "date"] },
  fit: { label: "Fit", open: fit, carries: ["curve", "date"] },
  history: { label: "History", open: past, carries: ["curve"] },
  research: { label: "Research", open: research, carries: [] },
  data: { label: "Data", open: data, carries: [] },
};
const main = document.querySelector("main");
const left = {}; // each view's settings, as they were when it was left
let shown = null;

const tabs = Object.entries(VIEWS).map(([name, { label }]) => [name, h("a", {}, label)]);
fill(
  document.querySelector("nav"),
  tabs.map(([, tab]) => tab),
);

function pointTabs() {
  const now = settings();
  left[viewName()] = now;
  for (const [name, tab] of tabs) {
    // A valuation that has been set up must not change its curve because another was looked at.
    const carries = name === "liabilities" && left[name] ? [] : VIEWS[name].carries;
    const carried = now.curve
      ? carries.filter((key) => VIEWS[viewName()].carries.includes(key))
      : [];
    const own = left[name]?.curve === now.curve || !carried.length ? left[name] : {};
    tab.href = link(name, {
      ...own,
      fit_id: null,
      ...Object.fromEntries(carried.map((key) => [key, now[key]])),
    });
    tab.ariaCurrent = name === viewName() ? "page" : null;
  }
}

function route() {
  if (!Object.hasOwn(VIEWS, viewName())) history.replaceState(null, "", link("overview"));
  const view = VIEWS[viewName()];
  for (const dialog of document.querySelectorAll("dialog[aria-label]")) dialog.close();
  document.title = `${view.label} · termcurve`;
  pointTabs();
  fill(main, later(view.open));
  if (shown) main.focus({ preventScroll: true });
  shown = view;
}

addEventListener("hashchange", route);
addEventListener("reopen", route);
addEventListener("settings", pointTabs);
// A file that misses its target would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
route();
