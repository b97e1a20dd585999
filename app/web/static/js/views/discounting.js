// The fields that choose a discount, for payments and for annuities.

import { curveField, likeliest, pensionCurves } from "../choosers.js";
import { h } from "../dom.js";
import { DECIMAL, listed, named } from "../form.js";
import { hint } from "../parts.js";
import { link } from "../state.js";

export const BASES = {
  curve: { label: "A curve's spot rates (accounting)", fields: ["curve", "date", "average", "spread_bp"] },
  funding: { label: "Funding segment rates", fields: ["curve", "month", "plan_year", "average_25y_pct"] },
  unstabilised: { label: "Segment rates without the corridor", fields: ["curve", "month"] },
  lump_sum: { label: "Lump-sum segment rates", fields: ["curve", "month", "stability", "lookback", "plan_year_start"] },
  pbgc_premium: { label: "PBGC premium rates", fields: ["curve", "plan_year_start"] },
  full_curve: { label: "The full yield curve (funding)", fields: ["curve", "month"] },
  segments: { label: "Three segment rates that I type", fields: ["segment_rates_pct"] },
  rate: { label: "One rate that I type", fields: ["rate_pct"] },
};
export const TIMINGS = { middle: "In the middle", start: "At the start", end: "At the end", monthly: "Monthly", irs: "13/24 at the start, 11/24 at the end" };
const FIELDS = [...new Set(Object.values(BASES).flatMap(({ fields }) => fields))];

export function discountFields(form, curves, usual = "curve") {
  const bases = named(BASES).filter(([, { fields }]) => curves.length || !fields.includes("curve"));
  const [pension] = pensionCurves(curves);
  const likely = curves.find((each) => each.curve === likeliest(curves));
  const curve = pension && (!pension.simulated || likely.simulated) ? pension : likely;
  return [
    h(
      "div.fields",
      {},
      form.select("basis", "Basis", bases.map(([name, { label }]) => [name, label]), { wide: true, usual: "", start: curve === pension && pension?.frequency === "monthly" ? usual : bases[0][0] }),
      curveField(form, curves, curve?.curve ?? ""),
      form.date("date", "Curve date", { hint: "Empty: as the valuation" }),
      form.select("average", "Average", named({ "": "None", month: "The month", "90d": "90 business days", "24m": "24 months" })),
      form.input("spread_bp", "Spread, bp", { ...DECIMAL, placeholder: "0" }),
      form.input("month", "Month of the rates", { type: "month", placeholder: "2024-09" }, { hint: "Empty: the usual month" }),
      form.select("stability", "Rates hold for", named({ "": "A month", quarter: "A quarter", year: "A year" })),
      form.input("lookback", "Months back", { inputmode: "numeric", placeholder: "1" }, { hint: "Several are averaged" }),
      form.input("plan_year_start", "Plan year starts", { placeholder: "01-01" }, { hint: "Month and day" }),
      form.input("plan_year", "Plan year", { inputmode: "numeric" }, { hint: "Empty: as the valuation" }),
      form.input("average_25y_pct", "25-year averages, %", { placeholder: "3.33, 5.13, 5.88" }, { hint: "Empty: from the curve" }),
      form.input("segment_rates_pct", "Segment rates, %", { placeholder: "4.75, 5.00, 5.74" }, { wide: true }),
      form.input("rate_pct", "Annual effective rate, %", { ...DECIMAL, placeholder: "5.25" }, { wide: true }),
    ),
    !curves.length && hint("To discount on a curve, first ", h("a", { href: link("overview") }, "add one"), "."),
  ];
}

/** Shows the fields of the chosen basis, and gives what they still lack. */
export function revealDiscount(form) {
  const shown = BASES[form.values.basis]?.fields ?? [];
  form.reveal(Object.fromEntries(FIELDS.map((name) => [name, shown.includes(name)])));
  const { valuation_date, rate_pct, segment_rates_pct } = form.values;
  return [!valuation_date && "the valuation date", rate_pct === "" && "the rate", segment_rates_pct === "" && "the three rates"];
}

export function discountOf(values) {
  const discount = Object.fromEntries(FIELDS.filter((name) => values[name]).map((name) => [name, values[name]]));
  for (const name of ["segment_rates_pct", "average_25y_pct", "lookback"]) discount[name] &&= listed(discount[name]);
  discount.rate_pct &&= discount.rate_pct.replace(/\s*%$/, "");
  return discount.curve && values.basis !== "curve" ? { ...discount, basis: values.basis } : discount;
}

export function stillNeeded(lacking) {
  const names = lacking.filter(Boolean);
  return names.length > 0 && `Still needed: ${new Intl.ListFormat("en").format(names)}.`;
}
