// Choosing a file, saying how to read it, and showing how it was read.

import { fill, h } from "./dom.js";
import { named } from "./form.js";
import { count, sentence, words } from "./format.js";
import { button, facts, hint, problem } from "./parts.js";
import { number, prose, table } from "./table.js";

/** Every file under a dropped file or folder. */
async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((...settle) => entry.file(...settle))];
  const [reader, found] = [entry.createReader(), []];
  for (let some; (some = await new Promise((...settle) => reader.readEntries(...settle))).length; ) {
    for (const inner of some) if (!inner.name.startsWith(".")) found.push(...(await filesIn(inner)));
  }
  return found;
}

async function dropped({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry());
  return entries.some((entry) => entry?.isDirectory) ? (await Promise.all(entries.filter(Boolean).map(filesIn))).flat() : [...files];
}

function picker(label, take, attributes) {
  const input = h("input", { type: "file", "aria-label": label, title: "", ...attributes });
  input.onchange = () => {
    take([...input.files]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  };
  return input;
}

// Hidden files, and the lock files that Excel leaves beside an open workbook.
const wanted = (files) => files.filter((file) => !/^(\.|~\$)/.test(file.name)).toSorted((a, b) => a.name.localeCompare(b.name));

/** With `many`, `chosen` gets a list. */
export function dropZone(label, chosen, { many = false, prompt = many ? "Drop files or a folder here, or choose some" : "Drop a file here, or choose one" } = {}) {
  const caption = h("strong");
  const take = (files) => {
    zone.classList.remove("over");
    if (many) chosen(wanted(files));
    else if (files.length > 1) fill(caption, "Please drop one file at a time");
    else if (files.length) chosen(files[0]);
  };
  const zone = h(
    "label.drop",
    {
      ondragover: () => zone.classList.add("over"),
      ondragleave: () => zone.classList.remove("over"),
      ondrop: async (event) => take(await dropped(event.dataTransfer)),
    },
    caption,
    h("span.hint", {}, "Excel, CSV, text or JSON"),
    picker(label, take, { multiple: many }),
  );
  zone.name = (file) => fill(caption, file?.name ?? prompt);
  zone.name(null);
  return zone;
}

export const folderButton = (chosen) =>
  h("label.button.small.picker", {}, "Choose a folder", picker("Data folder", (files) => chosen(wanted(files)), { webkitdirectory: true }));

const SETTABLE = ["assumed_default", "doubtful_units", "doubtful_measure", "doubtful_type"];
const ASKING = ["ambiguous_file", "unrecognised_layout", "type_required", "invalid_rows", "recipe_mismatch", "recipe_not_found"];

export const automatic = (labels) => [["", "Work it out"], ...named(labels)];

/** The API's reading options, under the API's names, since its messages ask for them by those. */
export function readOptions(form, more) {
  const before = Object.keys(form.inputs);
  const fields = [
    more(),
    form.input("sheet", "Sheet", { placeholder: "Name or number" }),
    form.input("table", "Table", { placeholder: "Name or number" }),
    form.input("encoding", "Encoding", { placeholder: "cp1250" }),
    form.select("decimal", "Decimal", automatic({ point: "Point: 1,234.5", comma: "Comma: 1.234,5" })),
    form.select("date_order", "Date order", automatic({ month_first: "Month first", day_first: "Day first" })),
    form.select("delimiter", "Delimiter", automatic({ comma: "Comma", semicolon: "Semicolon", tab: "Tab", pipe: "Pipe" })),
    form.select("on_error", "On error", named({ "": "Refuse the file", skip: "Skip the row" })),
    form.input("columns", "Columns", { placeholder: "field:Heading, field:3, ignore:Notes" }, { wide: true }),
    form.input("recipe", "Recipe", { placeholder: "A saved recipe's name" }, { wide: true }),
  ];
  const names = Object.keys(form.inputs).filter((name) => !before.includes(name));
  const element = h("details", { open: names.some((name) => form.values[name]) }, h("summary", {}, "How to read the file"), h("div.fields", {}, fields));
  const settle = (name, value) => {
    form.set({ [name]: value });
    form.changed(name);
  };
  const reading = {
    element,
    names,
    /** What settled one file must not be forced on the next. */
    reset() {
      form.set(Object.fromEntries(names.map((name) => [name, ""])), { replace: true });
    },
    /** Buttons for an error's choices, or for the settings that cautions doubt. `choose` is told the name and the value. */
    choices({ choices = {}, labels = {}, cautions = [] }, choose = settle) {
      const optionsOf = (name) => [...(form.inputs[name]?.options ?? [])].filter(({ value }) => value);
      const labelOf = (name, value, index) => optionsOf(name).find((option) => option.value === value)?.text ?? labels[name]?.[index] ?? value;
      const offers = Object.entries(choices).flatMap(([name, values]) => values.map((value, index) => [name, value, labelOf(name, value, index)]));
      for (const name of new Set(cautions.filter(({ code }) => SETTABLE.includes(code)).map(({ field }) => field))) {
        if (names.includes(name) && name in form.values) offers.push(...optionsOf(name).map(({ value, text }) => [name, value, text]));
      }
      const usable = offers.filter(([name]) => name in form.inputs);
      return usable.length > 0 && h("div.actions", { role: "group", "aria-label": "Choices" }, usable.map(([name, value, text]) => button(text, () => choose(name, value), "small")));
    },
    /** Shows a failure with the choices that would settle it, and opens the options. */
    offer(error) {
      if (!ASKING.includes(error.code) && !Object.keys(error.choices ?? {}).length) throw error;
      element.open = true;
      const notice = problem(error);
      notice.append(reading.choices(error) || "");
      return notice;
    },
  };
  return reading;
}

export function understanding({ layout, skipped, skipped_count = skipped.length }) {
  const form = [layout.format.toUpperCase(), layout.encoding, layout.delimiter && `${layout.delimiter}-separated`, layout.sheet && `sheet “${layout.sheet}”`];
  const marks = [layout.decimal && `decimal ${layout.decimal}`, layout.date_order && `dates ${words(layout.date_order)}`, layout.price_format === "32nds" && "prices in 32nds"];
  return [
    facts([
      ["Layout", h("code", {}, layout.name)],
      ["File", form.filter(Boolean).join(", ")],
      ["Recipe", layout.saved_recipe],
      ["Table", layout.table],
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
