// Changing how a curve is fitted: its fields, its exclusions, and its preset.

import { curvePath, get, post, put } from "../api.js";
import { confirm } from "../confirm.js";
import { fill, h } from "../dom.js";
import { choice, field, listed, named } from "../form.js";
import { count, fixed, sentence, words } from "../format.js";
import { button, card, hint, saveButton, warnings } from "../parts.js";
import { actions, number, prose, table, text } from "../table.js";
import { unusedName } from "./fitting.js";

const NOT_METHOD = ["curve", "kind", "frequency", "simulated", "first_date", "last_date", "known_at", "real", "sector", "averaged", "currency", "feed", "error", "name", "description", "source"];
// A definition leaves these out when they are null, but a request that leaves them out gets the preset's.
const NULLS = { knots: null, nelson_siegel_before: null, hump_from: null, paper_price_side: null, tau_floors: null };
const OF_MODEL = ["knots", "regressors", "tail", "tax_rate_pct", "tau_floors", "smoothing"];
const CHOICES = {
  model: ["kernel_ridge", "svensson", "nelson_siegel", "forward_spline", "mcculloch"],
  weights: ["yield", "inverse_duration", "par_over_duration", "hqm", "equal", "bid_ask"],
  loss: ["squared", "robust"],
  tail: ["mean_forward", "flat_forward", "flat_spot", "model", "none"],
  price_side: ["mid", "bid", "ask"],
};
const RULES = { min_maturity: "Shortest, years", max_maturity: "Longest, years", on_the_run: "Newest issues left out", min_amount_outstanding: "Least outstanding, $", types: "Types", ratings: "Ratings" };
const REFITS = "Every day of the curve is fitted again. Earlier fits stay as revisions.";

const without = (fields, names) => Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
const asRequest = (definition) => ({ ...NULLS, ...without(definition, NOT_METHOD) });

/** From the definition as it is now, so that someone else's change is not undone. */
async function amend(curve, change) {
  const now = asRequest(await get(curvePath(curve)));
  return put(curvePath(curve), change(now));
}

/** These three resolve to the new definition, with its job, or to null. */
export function exclude({ curve, date }, id) {
  const reason = h("input", { required: true, maxlength: 200, autocomplete: "off" });
  const days = choice(named({ day: `${date} only`, from: `From ${date} on`, always: "Every day" }));
  return confirm(`Exclude ${id}?`, [field("Reason", reason), field("Days", days), hint(REFITS)], "Exclude and refit", () => {
    const rule = { id, reason: reason.value.trim(), start: days.value === "always" ? null : date, end: days.value === "day" ? date : null };
    return amend(curve, (now) => ({ ...now, exclusions: [...now.exclusions, rule] }));
  });
}

const restore = (curve, rule) =>
  confirm(`Use ${rule.id} again?`, hint(REFITS), "Restore and refit", () =>
    amend(curve, (now) => ({ ...now, exclusions: now.exclusions.filter((each) => JSON.stringify(each) !== JSON.stringify(rule)) })),
  );

async function edit(curve) {
  const [current, { presets }] = await Promise.all([get(curvePath(curve)), get("v1/presets")]);
  const preset = choice(presets.map(({ name }) => [name, name]), current.preset);
  const fields = h("div.fields");
  let [base, picks, rules] = [];
  preset.onchange = () => {
    base = asRequest(preset.value === current.preset ? current : presets[preset.selectedIndex]);
    picks = named(CHOICES).map(([name, options]) => [name, choice(options.map((option) => [option, words(option)]), base[name])]);
    rules = named(RULES).map(([name]) => [name, h("input", { value: [base.rules[name] ?? []].flat().join(", "), placeholder: "Any", autocomplete: "off" })]);
    fill(fields, picks.map(([name, input]) => field(sentence(words(name)), input)), rules.map(([name, input]) => field(RULES[name], input)));
  };
  preset.onchange();
  const rule = ([name, { value }]) => [name, !value.trim() ? (/^(min|on)_/.test(name) ? 0 : null) : /types|ratings/.test(name) ? listed(value) : value.replaceAll(",", "")];
  return confirm(`The definition of ${curve}`, [field("Preset", preset), fields, hint(REFITS)], "Save and refit", () => {
    const changed = Object.fromEntries(picks.filter(([name, input]) => input.value !== base[name]).map(([name, input]) => [name, input.value]));
    const kept = without(base, [...(changed.model ? OF_MODEL : []), ...(changed.price_side ? ["paper_price_side"] : [])]);
    const request = { ...kept, ...changed, preset: preset.value, rules: { ...base.rules, ...Object.fromEntries(rules.map(rule)) } };
    return amend(curve, ({ market, exclusions }) => ({ ...request, market, exclusions }));
  });
}

export async function definitionCard(curve, changed) {
  const now = await get(curvePath(curve));
  if (now.kind !== "fitted") return null;
  const columns = [
    text("Bond", "id"),
    text("From", "start", (date) => date ?? "The start"),
    text("To", "end", (date) => date ?? "The end"),
    prose("Reason", "reason"),
    actions((rule) => button("Restore", () => restore(curve, rule).then(changed), "small", { "aria-label": `Restore ${rule.id}` })),
  ];
  return card(
    "Definition",
    saveButton("Edit the definition", () => edit(curve).then(changed)),
    h("p", {}, `Fitted to ${now.market} from the preset ${now.preset}: the ${words(now.model)} model, ${words(now.weights)} weights and ${now.loss} loss.`),
    now.exclusions.length > 0 && table("Exclusions", columns, now.exclusions),
  );
}

export function comparisonCard({ market }, date, changed) {
  const add = ({ preset, definition }) => {
    const name = h("input", { value: `${market}-${preset}`.slice(0, 64), required: true, autocomplete: "off" });
    return confirm(`Fit ${preset} as a new curve`, field("Curve name", name), "Fit", async () => {
      return put(curvePath(await unusedName(name)), definition);
    });
  };

  async function compare() {
    const found = await post("v1/presets/compare", {}, JSON.stringify({ market, date }));
    const bands = found.presets[0].bands.map(({ start, end }) =>
      number(end == null ? `Over ${start}` : `${start} to ${end}`, (row) => row.bands.find((band) => band.start === start)?.rmse_bp, fixed(2)),
    );
    return [
      warnings([...found.warnings, ...found.presets.filter((each) => each.failure).map((each) => `${each.preset}: ${each.failure}`)]),
      table("Errors on bonds left out", [
        text("Preset", "preset"),
        number("All", "rmse_bp", fixed(2)),
        ...bands,
        actions((row) => !row.failure && button("Fit this", () => add(row).then(changed), "small", { "aria-label": `Fit ${row.preset}` })),
      ], found.presets),
      hint(`RMS yield errors in bp, by years to maturity, on ${count(found.bonds, "bond")} in ${found.folds} folds.`),
    ];
  }

  return card("Presets", saveButton("Compare presets", compare), hint("Each preset prices this day's bonds without having seen them. Lower is better."));
}
