import { fill, h } from "./dom.js";
import { whole } from "./format.js";

const FIRST_ROWS = 500;

const column = (kind) => (title, key, show = (value) => value ?? "") => ({
  kind,
  title,
  show,
  value: typeof key === "function" ? key : (row) => row[key],
});
export const text = column("");
export const prose = column("prose");
export const number = column("number");

/** A scrolling table that sorts by any column. */
export function table(label, columns, rows) {
  const body = h("tbody");
  const more = h("button.small", { type: "button", onclick: () => draw(Infinity) }, `Show all ${whole(rows.length)} rows`);
  let shown = FIRST_ROWS;

  function draw(limit) {
    shown = limit;
    more.hidden = rows.length <= limit;
    const cells = (row) => columns.map(({ kind, value, show }) => h(`td.${kind}`, {}, show(value(row), row)));
    fill(body, rows.slice(0, limit).map((row) => h("tr", {}, cells(row))));
  }

  function sort(head, value) {
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const each of heads) each.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    const order = (a, b) => (a == null) - (b == null) || sign * ((a > b) - (a < b));
    rows = rows.toSorted((a, b) => order(value(a), value(b)));
    draw(shown);
  }

  const heads = columns.map(({ kind, title, value }, index) => {
    const button = h("button", { type: "button", onclick: () => sort(heads[index], value) }, title);
    return h(`th.${kind}`, { scope: "col" }, rows.length > 15 ? button : title);
  });
  draw(shown);
  const element = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, heads)), body);
  return h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, element, more);
}
