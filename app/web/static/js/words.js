// The API's names in its users' words. Whatever the service says passes through here.

import { sentence, words } from "./format.js";

/** Only those that their own words do not make plain. */
const LABELS = {
  ignore: "Not used",
  id: "Identifier",
  isin: "ISIN",
  time: "Years from now",
  year_ending: "Year ending on",
  year_starting: "Year starting on",
  rate_time: "Time that sets its rate",
  key: "Tells tables apart",
  qx: "Chance of death",
  px: "Chance of survival",
  lx: "Number alive",
  mx: "Central death rate",
  coupon_pct: "Coupon",
  spot_pct: "Spot rate",
  par_pct: "Par yield",
  check_pct: "Rate to check against",
  rating_moodys: "Moody's rating",
  rating_sp: "S&P rating",
  rating_fitch: "Fitch rating",
  is_tips: "Whether it is a TIPS",
  is_frn: "Whether it floats",
  dated_date: "Interest starts on",
  year_month: "Year and month",
  cpi: "Consumer prices",
  gdp: "GDP",
  high_three_pay: "Highest three years' pay",
  remaining: "Instalments left",
  average_25y_pct: "25-year averages",
  ufr_pct: "Ultimate forward rate",
  cra_bp: "Credit risk adjustment",
  va_bp: "Volatility adjustment",
  llfr_weights: "Weights of liquid forwards",
  market_horizon: "Data end at",
  on_error: "A bad row",
  cashflows: "Payments",
  closing_cashflows: "Closing payments",
  policy_rate: "Federal funds rate",
  outlier_sd: "Outliers beyond",
  gsw: "Federal Reserve",
  gsw_tips: "Federal Reserve, TIPS",
  hqm: "HQM",
  tips: "TIPS",
  frn: "Floating-rate note",
  treasury_aa: "Treasury's AA",
  mcculloch: "McCulloch",
  nelson_siegel: "Nelson-Siegel",
  smith_wilson: "Smith-Wilson",
  periodic_svensson: "Svensson",
  pbgc_premium: "PBGC premium",
  us: "United States",
  uk: "United Kingdom",
  true: "Yes",
  false: "No",
};

export const label = (name) =>
  Object.hasOwn(LABELS, name) ? LABELS[name] : sentence(words(name.replace(/_(pct|bp)$/, "")));

export const labelled = (names) => names.map((name) => [name, label(name)]);

/** The control that a path such as `discount.month` was typed in. The closest match wins. */
export function controlFor(path) {
  const root = document.querySelector("dialog[open]") ?? document;
  const pathsOf = (control) => control.dataset.path.split(" ");
  const showing = [...root.querySelectorAll("[data-path]")].filter(
    (each) => !each.closest("[hidden]"),
  );
  return (
    showing.find((each) => pathsOf(each).includes(path)) ??
    showing.find((each) =>
      pathsOf(each).some((own) => path.endsWith(`.${own}`) || own.endsWith(`.${path}`)),
    )
  );
}

export const fieldLabel = (path) => controlFor(path)?.ariaLabel ?? label(path.split(".").at(-1));

/** `year:Period,amount:3`, as the parameter `columns` has it. */
export const columnPairs = (pairs, verb = "as") =>
  pairs
    .split(/,(?=[a-z_0-9]+:)/)
    .map((pair) => pair.split(/:(.*)/))
    .map(
      ([role, header]) =>
        `${/^\d+$/.test(header) ? `column ${header}` : `“${header}”`} ${verb} “${label(role)}”`,
    )
    .join(", ");

const NAME = "[a-z][a-z0-9]*(?:[_.][a-z][a-z0-9]*|_[0-9][a-z0-9]*)*";
const SYNTAX = new RegExp(
  [
    String.raw`(?<kept>(?<!\w)'.*?'(?!\w)|\S+://\S+)`, // the user's own text, and addresses
    String.raw`\x60?\bcolumns=(?<pairs>[a-z_0-9]+:.+?)(?:\x60|(?=\.?$|[.,;] | with \w+=))`,
    String.raw`\b(?<name>${NAME})=(?<value>[\w-]+(?:\.\d+)?)`,
    String.raw`(?<![\w./-])(?<token>${NAME})(?![\w/-])`,
  ].join("|"),
  "g",
);

/** A sentence of the service's, with its parameters and fields under the page's labels. */
export const plain = (text) =>
  String(text).replace(SYNTAX, (whole, ...rest) => {
    const { pairs, name, value, token } = rest.at(-1);
    if (pairs) return columnPairs(pairs, "to");
    if (name) return `“${fieldLabel(name)}” to “${label(value)}”`;
    return token?.includes("_") ? `“${fieldLabel(token)}”` : whole;
  });

const BOUNDS = {
  greater_than: "Enter more than",
  greater_than_equal: "Enter at least",
  less_than: "Enter less than",
  less_than_equal: "Enter at most",
};
const RULES = {
  missing: "This is needed.",
  float: "Enter a number.",
  finite: "Enter a number.",
  int: "Enter a whole number.",
  date: "Enter a date.",
  literal: "Choose one from the list.",
};

/** By the rule that was broken. Only a message of the service's own is passed on. */
export function faultText({ column, message, rule, limit }) {
  const control = column && controlFor(column);
  if (!rule || rule === "value_error") return sentence(plain(message));
  if (BOUNDS[rule])
    return `${BOUNDS[rule]} ${+(limit * (control?.dataset.scale ?? 1)).toPrecision(12)}.`;
  if (rule === "too_short") return `Enter at least ${limit} figures.`;
  if (rule === "too_long") return `Enter at most ${limit} figures.`;
  const example = control?.placeholder ? ` Write it like ${control.placeholder}.` : "";
  return RULES[rule.split("_")[0]] ?? `This cannot be used as it is.${example}`;
}
