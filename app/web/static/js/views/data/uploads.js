// What the Data view knows of one file: what it holds, where it goes, and what it would store.

import { curvePath, formOf, marketPath, Problem, post } from "../../api.js";
import { h } from "../../dom.js";
import { requireName } from "../../files/upload.js";
import { count, span, whole } from "../../format.js";
import { hint, stats } from "../../parts.js";
import { table, text } from "../../table.js";
import { label } from "../../words.js";

/** In the order of storing: terms come first, so that quotes are fitted once. */
export const KINDS = {
  securities: {
    label: "Reference terms",
    unit: ["security", "securities"],
    path: (name) => marketPath(name, "securities"),
  },
  quotes: { label: "Bond quotes", unit: ["quote"], path: (name) => marketPath(name, "quotes") },
  published: {
    label: "Published curves",
    unit: ["curve"],
    path: (name) => curvePath(name, "published"),
  },
};

/** A suggested name never leads into a feed's curve, or one of another kind. */
export async function identify(file, curves, more) {
  const guess = await post("v1/files/identify", { filename: file.name, ...more }, file);
  const taken =
    guess.holds === "published" &&
    curves.some((each) => each.curve === guess.name && (each.feed || each.kind !== "published"));
  return { ...guess, name: taken ? `${guess.name}-upload` : guess.name };
}

/** What the user has said outranks the guess. */
export function planUpload(file, guess, { kind, name, date, mode }, settings) {
  kind ||= guess.holds;
  if (!KINDS[kind]) {
    const detail = kind
      ? "If these are a plan's payments, value them under Liabilities. Otherwise say what the file holds."
      : "It is not clear what this file holds. Say which, and you will see what it lacks.";
    throw new Problem({ detail, code: "unidentified" });
  }
  const guessed = kind === guess.holds ? guess : {};
  name = requireName(name || (guessed.name ?? ""), kind === "published" ? "name" : "market");
  const params = { mode, date: kind === "securities" ? null : date || guessed.date, ...settings };
  return {
    kind,
    name,
    preset: guessed.preset ?? "",
    dateFromName: !date && guessed.date,
    amount: (answer) => count(answer.accepted, ...KINDS[kind].unit),
    send: (more) => post(KINDS[kind].path(name), more, formOf(params, { file })),
  };
}

export const datesOf = ({ dates }) => (dates.length ? span(dates[0], dates.at(-1)) : "");

export function reading(plan, answer) {
  const names = [...new Set(answer.preview.flatMap(Object.keys))];
  return [
    stats([
      ["Holds", KINDS[plan.kind].label],
      ["Accepted", whole(answer.accepted)],
      ["Skipped", whole(answer.skipped_count)],
      [count(answer.dates.length, "date"), datesOf(answer)],
      [
        plan.kind === "securities" ? "New or changed" : "Days new or changed",
        whole(answer.changed),
      ],
    ]),
    plan.dateFromName && hint("The date was filled in from the file's name."),
    names.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, "A sample, as it would be stored"),
        table(
          "Sample",
          names.map((name) => text(label(name), name, (value) => cell(value, name))),
          answer.preview,
        ),
      ),
  ];
}

/** A preview's value, which may be a list of points or a set of parameters. */
function cell(value, name) {
  if (Array.isArray(value))
    return (
      value
        .slice(0, 8)
        .map((each) => cell(each, name))
        .join(", ") + (value.length > 8 ? ", …" : "")
    );
  if (typeof value === "number") return String(+value.toPrecision(12));
  if (value && typeof value === "object")
    return Object.entries(value)
      .map(([key, inner]) => `${label(key)}: ${cell(inner)}`)
      .join("; ");
  return name === "id" || !value ? String(value ?? "") : label(String(value));
}
