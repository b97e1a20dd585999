// Choosing a file, saying how to read it, and showing how it was read.

import { fill, h } from "./dom.js";
import { named } from "./form.js";
import { count, sentence, words } from "./format.js";
import { facts, hint } from "./parts.js";
import { number, prose, table } from "./table.js";

export function dropZone(label, chosen) {
  const caption = h("strong");
  const take = (files) => {
    zone.classList.remove("over");
    if (files.length > 1) fill(caption, "Please drop one file at a time");
    else if (files.length) chosen(files[0]);
  };
  const input = h("input", { type: "file", "aria-label": label, title: "" });
  input.onchange = () => {
    take([...input.files]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  };
  const zone = h(
    "label.drop",
    {
      ondragover: () => zone.classList.add("over"),
      ondragleave: () => zone.classList.remove("over"),
      ondrop: (event) => take(event.dataTransfer.files),
    },
    caption,
    h("span.hint", {}, "Excel, CSV, text or JSON"),
    input,
  );
  zone.name = (file) => fill(caption, file?.name ?? "Drop a file here, or choose one");
  zone.name(null);
  return zone;
}

export const automatic = (labels) => [["", "Work it out"], ...named(labels)];

/** The API's reading options, under the API's names, since its messages ask for them by those. */
export function readOptions(form, more) {
  const before = Object.keys(form.inputs);
  const fields = [
    more(),
    form.input("sheet", "Sheet", { placeholder: "Name or number" }),
    form.input("encoding", "Encoding", { placeholder: "cp1250" }),
    form.select("decimal", "Decimal", automatic({ point: "Point: 1,234.5", comma: "Comma: 1.234,5" })),
    form.select("date_order", "Date order", automatic({ month_first: "Month first", day_first: "Day first" })),
    form.select("delimiter", "Delimiter", automatic({ comma: "Comma", semicolon: "Semicolon", tab: "Tab", pipe: "Pipe" })),
    form.select("on_error", "On error", named({ "": "Refuse the file", skip: "Skip the row" })),
    form.input("columns", "Columns", { placeholder: "field:Heading, field:3, ignore:Notes" }, { wide: true }),
  ];
  const names = Object.keys(form.inputs).filter((name) => !before.includes(name));
  const element = h("details", { open: names.some((name) => form.values[name]) }, h("summary", {}, "How to read the file"), h("div.fields", {}, fields));
  return {
    element,
    /** What settled one file must not be forced on the next. */
    reset() {
      form.set(Object.fromEntries(names.map((name) => [name, ""])), { replace: true });
    },
    /** Opens the options if the failure may be one that they settle, and passes it on. */
    offer(error) {
      if (/ambiguous|unrecognised|type_required|invalid_rows/.test(error.code)) element.open = true;
      throw error;
    },
  };
}

export function understanding({ layout, skipped, skipped_count = skipped.length }) {
  const form = [layout.format.toUpperCase(), layout.encoding, layout.delimiter && `${layout.delimiter}-separated`, layout.sheet && `sheet “${layout.sheet}”`];
  const marks = [layout.decimal && `decimal ${layout.decimal}`, layout.date_order && `dates ${words(layout.date_order)}`, layout.price_format === "32nds" && "prices in 32nds"];
  return [
    facts([
      ["Layout", h("code", {}, layout.name)],
      ["File", form.filter(Boolean).join(", ")],
      ["Headings", layout.header_row && `Row ${layout.header_row}`],
      ["Columns used", Object.entries(layout.columns).map(([field, column]) => (field === column ? field : `${column}\u00a0→\u00a0${field}`)).join(", ")],
      ["Columns ignored", layout.ignored_columns.join(", ")],
      ["Written with", marks.filter(Boolean).join(", ")],
      ["Notes", layout.notes.length > 0 && layout.notes.map((note) => h("p", {}, note))],
    ]),
    skipped_count > 0 &&
      h(
        "details",
        { open: skipped_count <= 5 },
        h("summary", {}, `${count(skipped_count, "row")} skipped`),
        table("Skipped rows", [number("Row", "row"), prose("Reason", "reason", sentence)], skipped),
        skipped_count > skipped.length && hint(`The first ${count(skipped.length, "row")} are listed.`),
      ),
  ];
}
