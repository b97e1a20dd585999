// The pieces that every view is made of.

import { download } from "./api.js";
import { fill, h } from "./dom.js";
import { problem } from "./problems.js";
import { link } from "./state.js";

export const button = (label, onclick, kind = "", more = {}) =>
  h(`button.${kind}`, { type: "button", onclick, ...more }, label);

export const good = (...content) => h("div.notice.good", { role: "status" }, h("p", {}, content));

export const hint = (...content) => h("p.hint", {}, content);

export const card = (heading, tools, ...content) =>
  h(
    "section.card",
    { "aria-label": heading },
    h("header", {}, h("h2", {}, heading), tools),
    content,
  );

export const fields = (...content) => h("div.fields", {}, content);

/** It starts open if something in it has been filled in. */
export function fold(heading, ...content) {
  const element = h("details", {}, h("summary", {}, heading), h("div.stack", {}, content));
  element.open = element.querySelector("[data-filled]") !== null;
  return element;
}

export const simulatedBadge = (simulated) => simulated && h("span.badge", {}, "Simulated data");

export const title = (heading, simulated, line) =>
  h("div.title", {}, h("h1", {}, heading), simulatedBadge(simulated), h("p", {}, line));

const pairs = (kind, wrap) => (entries) =>
  h(
    `dl.${kind}`,
    {},
    entries
      .filter((entry) => entry?.[1])
      .map(([name, value]) => wrap([h("dt", {}, name), h("dd", {}, value)])),
  );
export const facts = pairs("facts", (pair) => pair);
export const stats = pairs("stats", (pair) => h("div", {}, pair));
export const leadStats = pairs("stats.lead", (pair) => h("div", {}, pair));

export const empty = (heading, line, action) =>
  h("section.card.empty", {}, h("h2", {}, heading), h("p", {}, line), action);

export const noCurves = () =>
  empty(
    "There are no curves yet",
    "Turn on the official feeds, or add your own bond quotes or curves.",
    h("a.button.primary", { href: link("overview") }, "Get started"),
  );

/**
 * An area that shows the latest work alone: a slow earlier answer never covers a newer one.
 * The work is given `superseded`, to ask whether it need go on.
 */
export function outlet() {
  const element = h("div.stack");
  let latest = 0;
  element.show = async (work) => {
    const turn = ++latest;
    const superseded = () => turn !== latest;
    element.ariaBusy = "true";
    let content;
    try {
      content = await work(superseded);
    } catch (error) {
      content = problem(error, () => element.show(work));
    }
    if (superseded()) return false;
    refill(element, content);
    element.ariaBusy = "false";
    return true;
  };
  return element;
}

/** An outlet that fills itself, so that its failure leaves the rest of the page standing. */
export function later(work) {
  const element = outlet();
  element.show(work);
  return element;
}

/** Runs `save`, and shows its result or failure under the header that the button stands in. */
export function saveButton(label, save, kind = "small") {
  const trouble = outlet();
  const onclick = () => {
    element.closest("header").after(trouble);
    trouble.show(save);
  };
  const element = button(label, onclick, kind);
  return element;
}

export const downloads = (path, params) =>
  Object.entries({ csv: "CSV", xlsx: "Excel" }).map(([format, label]) =>
    saveButton(label, () => download(path, { ...params, format })),
  );

/** Calls `work` again and again, after the pause that it returns, while `element` is on a visible page. */
export function repeat(element, work, pause) {
  setTimeout(async () => {
    if (element.isConnected)
      repeat(element, work, (document.hidden ? null : await work()) ?? pause);
  }, pause);
}

/** Refills an element, and gives the keyboard back to the control that had it. */
export function refill(element, ...content) {
  const named = (control) => control.ariaLabel ?? control.textContent;
  const had = element.contains(document.activeElement) && named(document.activeElement);
  fill(element, content);
  if (had)
    [...element.querySelectorAll("a, button, input, select")]
      .find((control) => named(control) === had)
      ?.focus({ preventScroll: true });
}
