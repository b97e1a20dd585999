import { fill, h } from "./dom.js";
import { whole } from "./format.js";

const FIRST_ROWS = 500;

const column =
  (kind) =>
  (title, key, show = (value) => value ?? "") => ({
    kind,
    title,
    show,
    value: typeof key === "function" ? key : (row) => row[key],
  });
export const text = column("");
export const prose = column("prose");
export const number = column("number");

/** A column of buttons, which is neither sorted nor searched. */
export const actions = (make) => ({
  kind: "buttons",
  title: "Actions",
  value: () => null,
  show: (_, row) => make(row),
});

/** A scrolling table that sorts by any column and, if it is long, can be searched. */
export function table(label, columns, rows) {
  const body = h("tbody");
  const more = h(
    "button.small",
    { type: "button", onclick: () => draw(Infinity) },
    "Show all rows",
  );
  const search = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search ${label}`,
    oninput: () => draw(shown),
  });
  const tally = h("span.hint", { role: "status" });
  let shown = FIRST_ROWS;

  function draw(limit) {
    shown = limit;
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const written = (row) =>
      columns
        .map(({ value }) => value(row) ?? "")
        .join("\n")
        .toLowerCase();
    const found = words.length
      ? rows.filter((row) => words.every((word) => written(row).includes(word)))
      : rows;
    fill(tally, words.length > 0 && `${whole(found.length)} of ${whole(rows.length)}`);
    more.hidden = found.length <= limit;
    const cells = (row) =>
      columns.map(({ kind, value, show }) => h(`td.${kind}`, {}, show(value(row), row)));
    fill(
      body,
      found.slice(0, limit).map((row) => h("tr", {}, cells(row))),
    );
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
    return h(
      `th.${kind}`,
      { scope: "col" },
      kind === "buttons" ? h("span.unseen", {}, title) : rows.length > 2 ? button : title,
    );
  });
  draw(shown);
  const element = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, heads)), body);
  const scroll = h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": label },
    element,
    more,
  );
  return rows.length > 12
    ? h("div.searched", {}, h("div.actions", {}, search, tally), scroll)
    : scroll;
}
