// Changing how a curve is fitted: its fields, its exclusions, and its preset.

import { curvePath, get, put } from "../../api.js";
import { confirm } from "../../confirm.js";
import { fill, h } from "../../dom.js";
import { hasUltimate, TAILS, TYPES, ULTIMATE } from "../../files/options.js";
import { box, choice, DECIMAL, field, listed, named, typed } from "../../form.js";
import { button, card, hint, saveButton } from "../../parts.js";
import { actions, prose, table, text } from "../../table.js";
import { label, labelled } from "../../words.js";

const NOT_METHOD = [
  "curve",
  "kind",
  "frequency",
  "simulated",
  "first_date",
  "last_date",
  "known_at",
  "real",
  "sector",
  "averaged",
  "currency",
  "feed",
  "error",
  "name",
  "description",
  "source",
];
// A definition leaves these out when they are null, but a request that leaves them out gets the preset's.
const NULLS = {
  knots: null,
  nelson_siegel_before: null,
  hump_from: null,
  paper_price_side: null,
  tau_floors: null,
  compounding: null,
};
const OF_MODEL = [
  "knots",
  "regressors",
  "tail",
  "tax_rate_pct",
  "tau_floors",
  "smoothing",
  "compounding",
];
const CHOICES = {
  model: ["kernel_ridge", "svensson", "nelson_siegel", "forward_spline", "mcculloch"],
  weights: ["yield", "inverse_duration", "par_over_duration", "hqm", "equal", "bid_ask"],
  loss: ["squared", "robust"],
  tail: [...TAILS, "model"],
  price_side: ["mid", "bid", "ask"],
};
const RULES = {
  min_maturity: "Shortest, years",
  max_maturity: "Longest, years",
  on_the_run: "Newest issues left out",
  min_amount_outstanding: "Least outstanding",
  types: "Types",
  ratings: "Ratings",
};
const REFITS = "Every day of the curve is fitted again. Earlier fits stay as revisions.";

const without = (fields, names) =>
  Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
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
  return confirm(
    `Exclude ${id}?`,
    [field("Reason", reason), field("Days", days), hint(REFITS)],
    "Exclude and refit",
    () => {
      const rule = {
        id,
        reason: reason.value.trim(),
        start: days.value === "always" ? null : date,
        end: days.value === "day" ? date : null,
      };
      return amend(curve, (now) => ({ ...now, exclusions: [...now.exclusions, rule] }));
    },
  );
}

const restore = (curve, rule) =>
  confirm(`Use ${rule.id} again?`, hint(REFITS), "Restore and refit", () =>
    amend(curve, (now) => ({
      ...now,
      exclusions: now.exclusions.filter((each) => JSON.stringify(each) !== JSON.stringify(rule)),
    })),
  );

/** A field's text. Lists are apart by commas, and what is empty is none, or else the least. */
function ruleOf(name, input) {
  const text = typed(input);
  if (!text) return /^(min|on)_/.test(name) ? 0 : null;
  if (name === "types")
    return text
      .split(",")
      .map(
        (each) =>
          TYPES.find((type) =>
            [type, label(type).toLowerCase()].includes(each.trim().toLowerCase()),
          ) ?? each.trim(),
      );
  return name === "ratings" ? listed(text) : text;
}

async function edit(curve) {
  const [current, { presets }] = await Promise.all([get(curvePath(curve)), get("v1/presets")]);
  const preset = choice(labelled(presets.map(({ name }) => name)), current.preset);
  const [fields, knots] = [h("div.fields"), box("", { placeholder: "0, 1.5, 3, 7, 15, 30" })];
  let [base, picks, rules, ultimate] = [];
  const picked = () => Object.fromEntries(picks.map(([name, input]) => [name, input.value]));
  const showing = (input) => !input.closest(".field").hidden;
  fields.onchange = () => {
    knots.closest(".field").hidden = !["forward_spline", "mcculloch"].includes(picked().model);
    for (const [name, input] of ultimate)
      input.closest(".field").hidden = !ULTIMATE[name][2](picked());
  };
  preset.onchange = () => {
    base = asRequest(preset.value === current.preset ? current : presets[preset.selectedIndex]);
    const written = (value) =>
      value?.constructor === Object
        ? named(value)
            .map((pair) => pair.join(":"))
            .join()
        : [value ?? []].flat().join(", ");
    picks = named(CHOICES).map(([name, options]) => [name, choice(labelled(options), base[name])]);
    rules = Object.keys(RULES).map((name) => [
      name,
      box(written(name === "types" ? base.rules.types.map(label) : base.rules[name]), {
        placeholder: "Any",
        ...(!["types", "ratings"].includes(name) && DECIMAL),
      }),
    ]);
    ultimate = named(ULTIMATE).map(([name, [, placeholder]]) => [
      name,
      box(written(base[name]), { placeholder }),
    ]);
    knots.value = written(base.knots);
    fill(
      fields,
      picks.map(([name, input]) => field(label(name), input, name)),
      field("Knots, years", knots, "knots", "wide"),
      ultimate.map(([name, input]) => field(ULTIMATE[name][0], input, name)),
      rules.map(([name, input]) => field(RULES[name], input, `rules.${name}`)),
    );
    fields.onchange();
  };
  preset.onchange();
  return confirm(
    `The definition of ${curve}`,
    [field("Preset", preset), fields, hint(REFITS)],
    "Save and refit",
    () => {
      const changed = Object.fromEntries(
        named(picked()).filter(([name, value]) => value !== base[name]),
      );
      const kept = without(base, [
        ...(changed.model ? OF_MODEL : []),
        ...(changed.price_side ? ["paper_price_side"] : []),
        ...Object.keys(ULTIMATE),
      ]);
      const request = {
        ...kept,
        ...changed,
        ...(hasUltimate(base) && { tail: picked().tail }),
        ...(showing(knots) && knots.value.trim() && { knots: listed(knots.value) }),
        ...Object.fromEntries(
          ultimate
            .filter(([, input]) => showing(input) && typed(input))
            .map(([name, input]) => [name, typed(input)]),
        ),
        preset: preset.value,
        rules: {
          ...base.rules,
          ...Object.fromEntries(rules.map(([name, input]) => [name, ruleOf(name, input)])),
        },
      };
      return amend(curve, ({ market, exclusions }) => ({ ...request, market, exclusions }));
    },
  );
}

export async function definitionCard(curve, changed) {
  const now = await get(curvePath(curve));
  if (now.kind !== "fitted") return null;
  const columns = [
    text("Bond", "id"),
    text("From", "start", (date) => date ?? "The start"),
    text("To", "end", (date) => date ?? "The end"),
    prose("Reason", "reason"),
    actions((rule) =>
      button("Restore", () => restore(curve, rule).then(changed), "small", {
        "aria-label": `Restore ${rule.id}`,
      }),
    ),
  ];
  return card(
    "Definition",
    saveButton("Edit the definition", () => edit(curve).then(changed)),
    h(
      "p",
      {},
      `Fitted to ${now.market} from the preset “${label(now.preset)}”. Model: ${label(now.model)}. Weights: ${label(now.weights)}. Loss: ${label(now.loss)}. Past the data: ${label(now.tail)}.`,
    ),
    now.exclusions.length > 0 && table("Exclusions", columns, now.exclusions),
  );
}
