// What can be said about how to read a file, and the buttons that answer the reader's questions.

import { h } from "../dom.js";
import { box, choice, DECIMAL, field, named, typed } from "../form.js";
import { button, fields } from "../parts.js";
import { columnPairs, label, labelled, plain } from "../words.js";

const BONDS = ["quotes", "securities"];
const CURVES = ["published"];
const MARKETS = [
  "us",
  "germany",
  "france",
  "italy",
  "spain",
  "netherlands",
  "belgium",
  "austria",
  "uk",
];
export const TYPES = [
  "bill",
  "note",
  "bond",
  "tips",
  "frn",
  "strip",
  "corporate",
  "commercial_paper",
];
const TO_ULTIMATE = ["smith_wilson", "first_smoothing_point"];
export const TAILS = ["mean_forward", "flat_forward", "flat_spot", "none", ...TO_ULTIMATE];
export const hasUltimate = ({ tail }) => TO_ULTIMATE.includes(tail);

/** Each is [label, example, when it applies], for a published curve or a fitted one. */
export const ULTIMATE = {
  ufr_pct: ["Ultimate forward rate, %", "3.3", hasUltimate],
  last_liquid_point: ["Last liquid point, years", "The last", hasUltimate],
  cra_bp: ["Credit risk adjustment, bp", "0", hasUltimate],
  va_bp: ["Volatility adjustment, bp", "0", hasUltimate],
  alpha: ["Speed of convergence", "The usual", hasUltimate],
  convergence_point: [
    "Convergence point, years",
    "The usual",
    ({ tail }) => tail === "smith_wilson",
  ],
  llfr_weights: [
    "Weights of liquid forwards",
    "20:0.6,30:0.4",
    ({ tail }) => tail === "first_smoothing_point",
  ],
};

/** Each is [label, its values or an example, the kinds of file that take it]. */
const OPTIONS = {
  scale: [
    "Amounts are in",
    named({ 1: "Units", 1000: "Thousands", 1000000: "Millions" }),
    ["cashflows", "projection"],
  ],
  type: ["Type", labelled(TYPES), ["quotes"]],
  conventions: ["Conventions", labelled(MARKETS), BONDS],
  currency: [
    "Currency",
    named({ USD: "U.S. dollars", EUR: "Euros", GBP: "Sterling" }),
    ["quotes", "published"],
  ],
  price_format: ["Price format", named({ decimal: "Decimal", "32nds": "32nds" }), ["quotes"]],
  measure: [
    "Measure",
    named({ spot: "Spot rates", par: "Par yields", discount: "Discount factors" }),
    CURVES,
  ],
  compounding: ["Compounding", labelled(["semiannual", "annual", "continuous"]), CURVES],
  coupon_frequency: ["Par coupons", named({ 1: "Yearly", 2: "Half-yearly" }), CURVES],
  frequency: ["Frequency", labelled(["daily", "monthly", "quarterly"]), CURVES],
  maturity_units: ["Maturity units", labelled(["years", "months", "weeks", "days"]), CURVES],
  real: ["Real or nominal", named({ false: "Nominal", true: "Real" }), CURVES],
  sector: ["Whose bonds", labelled(["government", "corporate"]), CURVES],
  averaged: ["Each curve is", named({ false: "One day's", true: "An average" }), CURVES],
  zeros: ["A rate of 0 is", named({ values: "A rate", missing: "Missing" }), CURVES],
  market_horizon: ["Data end at, years", "30 for HQM", CURVES],
  tail: ["Past the data", labelled(TAILS), CURVES],
  ...Object.fromEntries(
    named(ULTIMATE).map(([name, [text, example]]) => [name, [text, example, CURVES]]),
  ),
  rate_units: [
    "Rate units",
    named({ percent: "Percent: 4.5", fraction: "Fraction: 0.045", bp: "Basis points: 450" }),
    [...BONDS, ...CURVES, "holdings", "improvement", "rates"],
  ],
  decimal: ["Decimal mark", named({ point: "Point: 1,234.5", comma: "Comma: 1.234,5" })],
  date_order: ["Date order", labelled(["month_first", "day_first"])],
  delimiter: ["Delimiter", labelled(["comma", "semicolon", "tab", "pipe"])],
  encoding: [
    "Encoding",
    labelled(["utf-8", "cp1250", "cp1251", "cp1252"]).map(([name]) => [name, name.toUpperCase()]),
  ],
  on_error: ["A bad row", named({ refuse: "Refuses the file", skip: "Is skipped" })],
};

const applies = (name, kind, settings) =>
  (OPTIONS[name]?.[2]?.includes(kind) ?? true) && (ULTIMATE[name]?.[2](settings) ?? true);

/** Those of the settings that this kind of file takes. */
export const settingsFor = (kind, settings) =>
  Object.fromEntries(
    named(settings).filter(([name, value]) => value && applies(name, kind, settings)),
  );

/** `change` is told the name and the value. */
export function optionFields(kinds, settings, change) {
  const control = (name, [text, values]) => {
    const input = Array.isArray(values)
      ? choice([["", "Work it out"], ...values], settings[name] ?? "")
      : box(settings[name], { ...DECIMAL, placeholder: values });
    input.onchange = () => change(name, typed(input));
    input.toggleAttribute("data-filled", !!settings[name]);
    return field(text, input, name);
  };
  const shown = named(OPTIONS).filter(([name]) =>
    kinds.some((kind) => applies(name, kind, settings)),
  );
  return fields(shown.map((entry) => control(...entry)));
}

const DOUBTS = ["assumed_default", "doubtful_units", "doubtful_measure", "doubtful_type"];
const valuesOf = (name) => (Array.isArray(OPTIONS[name]?.[1]) ? OPTIONS[name][1] : []);

function choiceLabel(name, value, given = value) {
  if (name === "columns") return columnPairs(value);
  const own = valuesOf(name).find(([each]) => each === value);
  return own?.[1] ?? (given.includes("=") ? plain(given) : name in OPTIONS ? label(given) : given);
}

/** Buttons for a problem's choices, and for the settings that cautions doubt. */
export function choices({ choices: asked = {}, labels = {}, cautions = [] }, choose, prefix = "") {
  const offers = named(asked).flatMap(([name, values]) => {
    const own = name.startsWith(prefix) ? name.slice(prefix.length) : name;
    return values.map((value, index) => [
      own,
      value,
      choiceLabel(own, value, labels[name]?.[index]),
    ]);
  });
  for (const name of new Set(
    cautions.filter(({ code }) => DOUBTS.includes(code)).map((each) => each.field),
  )) {
    offers.push(...valuesOf(name).map((option) => [name, ...option]));
  }
  const buttons = offers.map(([name, value, text]) =>
    button(text, () => choose(name, value), "small"),
  );
  return (
    buttons.length > 0 &&
    h("div.actions.choices", { role: "group", "aria-label": "Choices" }, buttons)
  );
}
