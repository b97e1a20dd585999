// A file's first rows, with each column's role above it and its total below.

import { h } from "../dom.js";
import { choice } from "../form.js";
import { count, money, sentence, span, whole } from "../format.js";
import { facts, hint } from "../parts.js";
import { number, prose, table } from "../table.js";
import { fieldLabel, label, labelled, plain } from "../words.js";

const UNUSED = {
  set_aside: "Set aside",
  publisher: "Not needed from this publisher",
  other_table: "Another table's",
  doubtful: "In doubt: see the warning",
  text: "Text with no known heading",
  no_role: "Its heading names no role",
};
const SOURCES = {
  parameter: "as you said",
  file: "from the file",
  reference: "from the reference terms",
  inference: "inferred",
  default: "assumed",
};

function total({ role, money: isMoney, total: sum, least, most, count: cells }) {
  if (sum == null) return count(cells, "cell");
  const short = (value) => String(+value.toPrecision(7));
  if (!isMoney && role !== "ignore") return span(short(least), short(most));
  return (Number.isInteger(sum) ? whole : money)(sum);
}

/** `assign` is told a column's number and its new role. Without it, the roles are only shown. */
export function sheet(name, { columns, rows, roles, recipe }, assign) {
  const options = [
    ...labelled(["ignore"]),
    ...labelled(roles).toSorted((a, b) => a[1].localeCompare(b[1])),
  ];
  const look = ({ role, total: sum }) =>
    `${role === "ignore" ? "unused" : ""}.${sum == null ? "" : "number"}`;
  const across = recipe.orientation === "across";

  function head(column) {
    const role = choice(options, column.role);
    role.ariaLabel = `Role of ${column.header}`;
    role.disabled = !assign;
    role.onchange = () => assign(column.column, role.value);
    return h(
      `th.${look(column)}`,
      { scope: "col" },
      role,
      column.unused && h("span.hint", {}, UNUSED[column.unused]),
    );
  }

  const line = ({ row, use, cells }) =>
    h(
      `tr.is-${use}`,
      {},
      h("th", { scope: "row" }, row, use === "skipped" && " skipped"),
      use === "title"
        ? h("td", { colspan: cells.length }, cells.filter(Boolean).join(" · "))
        : cells.map((cell, index) =>
            h(`td.${look(columns[index])}`, { title: cell.length > 24 && cell }, cell),
          ),
    );
  return h(
    "div.scroll.sheet",
    { tabindex: 0, role: "group", "aria-label": name },
    h(
      "table",
      { "aria-label": name },
      h(
        "thead",
        {},
        h("tr", {}, h("th", { scope: "col" }, across ? "Column" : "Row"), columns.map(head)),
      ),
      h("tbody", {}, rows.map(line)),
      h(
        "tfoot",
        {},
        h(
          "tr",
          {},
          h("th", { scope: "row" }, "In all"),
          columns.map((each) => h(`td.${look(each)}`, {}, total(each))),
        ),
      ),
    ),
  );
}

export function extent({ row_count, column_count, columns, recipe, layout }) {
  return hint(
    `${count(row_count, recipe.orientation === "across" ? "column" : "row")} of data. `,
    layout?.table && `Read: ${layout.table}. `,
    column_count > columns.length &&
      `The first ${columns.length} of ${whole(column_count)} columns are shown. `,
    recipe.scale > 1 &&
      `Totals are as written, and amounts are multiplied by ${whole(recipe.scale)}. `,
    layout?.saved_recipe && `Read by the remembered layout “${layout.saved_recipe}”.`,
  );
}

export function skippedRows({ skipped, skipped_count }) {
  const reason = (text) => sentence(plain(text));
  return (
    skipped_count > 0 &&
    h(
      "details",
      { open: skipped_count <= 3 },
      h("summary", {}, `${count(skipped_count, "row")} skipped`),
      table("Skipped rows", [number("Row", "row"), prose("Reason", "reason", reason)], skipped),
      skipped_count > skipped.length &&
        hint(`The first ${count(skipped.length, "row")} are listed.`),
    )
  );
}

/** What its numbers were taken to mean, and who said so. */
export const decisions = ({ decided, notes }) =>
  facts([
    ...Object.entries(decided)
      .filter(([name, { value }]) => value !== "unknown" && name !== "scale")
      .map(([name, { value, source }]) => [
        fieldLabel(name),
        `${value.split(", ").map(label).join(", ")}, ${SOURCES[source]}`,
      ]),
    ["Notes", notes.length > 0 && notes.map((note) => h("p", {}, plain(note)))],
  ]);
