// What the Data view knows of one file: what it holds, where it goes, and how it was read.

import { Problem, curvePath, marketPath, post } from "../api.js";
import { understanding } from "../files.js";
import { count, span, whole } from "../format.js";
import { hint, stats } from "../parts.js";
import { table, text } from "../table.js";
import { NAME, NAME_RULE } from "./fitting.js";

const COMMON = ["sheet", "table", "encoding", "decimal", "date_order", "delimiter", "columns", "recipe", "rate_units", "on_error"];

/** In the order of storing: terms come first, so that quotes are fitted once. */
export const KINDS = {
  securities: { label: "Reference terms", unit: ["security", "securities"], path: (name) => marketPath(name, "securities"), takes: ["mode"] },
  quotes: { label: "Bond quotes", unit: ["quote"], path: (name) => marketPath(name, "quotes"), takes: ["mode", "date", "type", "price_format"] },
  published: {
    label: "Published curves",
    unit: ["curve"],
    path: (name) => curvePath(name, "published"),
    takes: ["mode", "date", "measure", "compounding", "frequency", "maturity_units", "market_horizon", "real"],
  },
};

const only = (names, values) => Object.fromEntries(names.map((name) => [name, values[name]]));

/** A suggested name never leads into a feed's curve, or one of another kind. */
export async function identify(file, values, curves) {
  const guess = await post("v1/files/identify", { ...only(COMMON, values), filename: file.name }, file);
  const taken = guess.holds === "published" && curves.some((each) => each.curve === guess.name && (each.feed || each.kind !== "published"));
  return { ...guess, name: taken ? `${guess.name}-upload` : guess.name };
}

/** What the user has said outranks the guess. */
export function planUpload(file, guess, { kind, name, ...values }) {
  kind ||= guess.holds;
  if (!KINDS[kind]) {
    const detail = kind ? "If these are a plan's payments, value them under Liabilities. Otherwise say what the file holds." : "It is not clear what this file holds. Say which, and you will see what it lacks.";
    throw new Problem({ detail, code: "unidentified" });
  }
  const guessed = kind === guess.holds ? guess : {};
  name ||= guessed.name ?? "";
  if (!NAME.test(name)) throw new Problem({ detail: `Name the ${kind === "published" ? "curve" : "market"}. ${NAME_RULE}` });
  const params = only([...COMMON, ...KINDS[kind].takes], { ...values, date: values.date || guessed.date });
  return {
    kind,
    name,
    preset: guessed.preset,
    dateFromName: !values.date && guessed.date,
    amount: (answer) => count(answer.accepted, ...KINDS[kind].unit),
    send: (more) => post(KINDS[kind].path(name), { ...params, ...more }, file),
  };
}

export const datesOf = ({ dates }) => (dates.length ? span(dates[0], dates.at(-1)) : "");

export function reading(upload, answer) {
  const fields = [...new Set(answer.preview.flatMap(Object.keys))];
  return [
    stats([
      ["Holds", KINDS[upload.kind].label],
      ["Accepted", whole(answer.accepted)],
      ["Skipped", whole(answer.skipped_count)],
      [count(answer.dates.length, "date"), datesOf(answer)],
      [upload.kind === "securities" ? "New or changed" : "Days new or changed", whole(answer.changed)],
    ]),
    upload.dateFromName && hint("The date was filled in from the file's name."),
    understanding(answer),
    fields.length > 0 && [hint("A sample, as understood"), table("Sample", fields.map((field) => text(field, field, cell)), answer.preview)],
  ];
}

/** A preview's value, which may be a list of points or a set of parameters. */
function cell(value) {
  if (Array.isArray(value)) return value.slice(0, 8).map(cell).join(", ") + (value.length > 8 ? ", …" : "");
  if (typeof value === "number") return String(+value.toPrecision(12));
  return value && typeof value === "object" ? Object.entries(value).map(([key, inner]) => `${key}: ${cell(inner)}`).join("; ") : String(value ?? "");
}
