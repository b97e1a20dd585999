import { curvePath, getAll, listCurves, post } from "../api.js";
import { h } from "../dom.js";
import { automatic, dropZone, readOptions, understanding } from "../files.js";
import { COMPOUNDINGS, Form, named } from "../form.js";
import { count, sentence, span, whole } from "../format.js";
import { card, empty, hint, outlet, simulatedBadge, stats, warnings } from "../parts.js";
import { link } from "../state.js";
import { number, table, text } from "../table.js";
import { NAME, NAME_RULE, fitting, progress } from "./fitting.js";

const marketPath = (rest) => (name) => `v1/markets/${encodeURIComponent(name)}/${rest}`;
const KINDS = {
  quotes: { label: "Bond quotes", unit: ["quote"], path: marketPath("quotes") },
  published: { label: "Published curves (Treasury, the Fed, FRED)", unit: ["curve"], path: (name) => curvePath(name, "published") },
  securities: { label: "Reference terms (such as auction results)", unit: ["security", "securities"], path: marketPath("securities") },
};
const TYPES = ["bill", "note", "bond", "tips", "frn", "strip", "corporate", "commercial_paper"];

export default async function open() {
  const [result, stored] = [outlet(), outlet()];
  const form = new Form(refresh);
  let file = null;
  let dateFromName = null;
  const zone = dropZone("Data file", choose);
  const reading = readOptions(form, () => [
    form.select("type", "Type", automatic(Object.fromEntries(TYPES.map((type) => [type, type])))),
    form.select("price_format", "Price format", automatic({ decimal: "Decimal", "32nds": "32nds" })),
    form.select("measure", "Measure", automatic({ spot: "Spot rates", par: "Par yields" })),
    form.select("compounding", "Compounding", [...automatic({}), ...COMPOUNDINGS]),
    form.select("frequency", "Frequency", automatic({ daily: "Daily", monthly: "Monthly" })),
    form.select("rate_units", "Rate units", automatic({ percent: "Percent: 4.5", fraction: "Fraction: 0.045" })),
    form.select("mode", "What is stored already", named({ "": "The usual", merge: "Merge with it", replace: "Replace it" })),
  ]);
  const sheet = card(
    "1. Choose a file",
    null,
    h(
      "div.fields",
      {},
      form.select("kind", "It holds", named(KINDS).map(([kind, { label }]) => [kind, label]), { wide: true }),
      form.input("market", "Market", { placeholder: "ust" }, { hint: "A name, new or not" }),
      form.input("name", "Curve", { placeholder: "hqm" }, { hint: "A name, new or not" }),
      form.date("date", "Date", { hint: "If the file has none" }),
      form.input("market_horizon", "Market data ends at, years", { inputmode: "decimal" }, { wide: true, hint: "30 for Treasury's HQM curve. Later points are marked as extrapolated." }),
    ),
    zone,
    reading.element,
  );

  function choose(chosen) {
    if (file && file.name !== chosen.name) {
      reading.reset();
      form.set({ date: "" }, { replace: true });
    }
    file = chosen;
    dateFromName = file.name.match(/(?:19|20)\d\d-\d\d-\d\d/)?.[0];
    if (dateFromName && form.values.kind === "quotes" && !form.values.date) form.set({ date: dateFromName }, { replace: true });
    refresh();
  }

  function refresh() {
    const [quotes, published] = ["quotes", "published"].map((kind) => form.values.kind === kind);
    form.reveal({ market: !published, name: published, date: quotes || published, type: quotes, price_format: quotes });
    form.reveal({ measure: published, compounding: published, frequency: published, market_horizon: published });
    zone.name(file);
    const { kind, market, name = market, ...params } = form.values;
    const upload = { ...KINDS[kind], kind, name, params, file };
    result.show(() => {
      if (!file) return empty("Add quotes or published curves", "Choose a file as it was saved or downloaded. You will see how it was understood before anything is stored.");
      if (!NAME.test(name)) return empty(`Name the ${published ? "curve" : "market"}`, NAME_RULE);
      return preview(upload).catch(reading.offer);
    });
  }

  async function preview(upload) {
    const answer = await post(upload.path(upload.name), { ...upload.params, dry_run: true }, upload.file);
    const amount = count(answer.accepted, ...upload.unit);
    const confirm = h("button.primary", {}, `Store ${amount} in ${upload.name}`);
    confirm.onclick = () => {
      confirm.disabled = true;
      result.show(() => store(upload, amount));
    };
    const fields = [...new Set(answer.preview.flatMap(Object.keys))];
    return card(
      "2. Check how it was understood",
      confirm,
      warnings(answer.warnings),
      stats([
        ["Accepted", whole(answer.accepted)],
        ["Skipped", whole(answer.skipped_count)],
        answer.dates.length > 0 && [count(answer.dates.length, "date"), span(answer.dates[0], answer.dates.at(-1))],
        [upload.kind === "securities" ? "New or changed" : "Days new or changed", whole(answer.changed)],
      ]),
      dateFromName && upload.params.date === dateFromName && hint("The date was filled in from the file's name."),
      understanding(answer),
      fields.length > 0 && [hint("A sample, as understood"), table("Sample", fields.map((field) => text(field, field, cell)), answer.preview)],
    );
  }

  async function store({ kind, name, path, params, file }, amount) {
    const answer = await post(path(name), params, file);
    const list = () => stored.show(catalogue);
    list();
    const said = answer.changed ? `Stored ${amount} in ${name}.` : `${name} already held all of this. Nothing changed.`;
    return [
      h("div.notice.good", { role: "status" }, h("p", {}, said)),
      answer.job && progress(answer.job, null, list),
      kind === "published" ? h("div.actions", {}, h("a.button.primary", { href: link("curve", { curve: name }) }, "See the curve")) : await fitting(name, list),
    ];
  }

  refresh();
  stored.show(catalogue);
  return [h("div.desk", {}, sheet, result), stored];
}

/** A preview's value, which may be a list of points or a set of parameters. */
function cell(value) {
  if (Array.isArray(value)) return value.slice(0, 8).map(cell).join(", ") + (value.length > 8 ? ", …" : "");
  if (typeof value === "number") return String(+value.toPrecision(12));
  return value && typeof value === "object" ? Object.entries(value).map(([key, inner]) => `${key}: ${cell(inner)}`).join("; ") : String(value ?? "");
}

async function catalogue() {
  const [curves, { markets }] = await Promise.all([listCurves(), getAll("v1/markets", "markets")]);
  const dates = text("Dates", "last_date", (last, row) => (last ? span(row.first_date, last) : "None yet"));
  const label = text("Source", "simulated", (simulated) => simulatedBadge(simulated) || "Uploaded");
  return [
    curves.length > 0 &&
      card("Curves", null, table("Curves", [
        text("Name", "curve", (curve) => h("a", { href: link("curve", { curve }) }, curve)),
        text("Kind", "kind", (kind, row) => (row.market ? `Fitted to ${row.market} by ${row.preset}` : sentence(kind))),
        text("Frequency", "frequency", (frequency) => frequency && sentence(frequency)),
        dates,
        label,
      ], curves)),
    markets.length > 0 &&
      card("Markets", null, table("Markets", [text("Name", "market"), number("Days", "days", whole), number("Reference terms", "securities", whole), dates, label], markets)),
  ];
}
