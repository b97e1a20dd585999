// What the Liabilities view can do beyond one value: its fields, and the requests that they make.

import { curveOptions } from "../../choosers.js";
import { h } from "../../dom.js";
import { all, fraction, listed, named } from "../../form.js";
import { fields, fold } from "../../parts.js";
import { BASES, byMonth } from "./discounting.js";

const TWIST = {
  3: 1 / 28,
  5: 3 / 28,
  7: 5 / 28,
  10: 8 / 28,
  15: 13 / 28,
  20: 18 / 28,
  30: 1,
  50: 1,
};
const OF_MARKET = ["ratings", "outlier_sd", "max_bond", "max_issuer", "cash_rate_pct", "tail"];

export const accruingField = (form, name = "accruing", label = "Accruing groups") =>
  form.input(
    name,
    label,
    { placeholder: "Service cost" },
    { wide: true, hint: "By heading, apart by semicolons. They are valued beside the obligation." },
  );

export const groupNames = (text = "") =>
  text
    .split(";")
    .map((name) => name.trim())
    .filter(Boolean);

export function extraFields(desk, curves, markets) {
  const { form } = desk;
  const among = (kept, first = "Choose one") => [["", first], ...curveOptions(curves.filter(kept))];
  const bases = named(BASES).filter(([, each]) => each.fields.includes("curve"));
  const indexed = (name) => ({ path: `indexation.${name}` });
  const holdings = {
    zoneLabel: "Holdings file",
    prompt: "Drop the fund's holdings, as identifier and par, to see its hedge",
    tentative: true,
    optional: true,
  };
  return [
    fold(
      "Scenarios and other bases",
      fields(
        form.input(
          "shifts",
          "Parallel shifts, bp",
          { placeholder: "-100, 100" },
          { path: "shifts.parallel_bp" },
        ),
        form.input(
          "twist",
          "Twists, bp",
          { placeholder: "50" },
          {
            hint: "Rising from 2 to 30 years",
            path: Object.keys(TWIST)
              .map((key) => `shifts.key_rates_bp.${key}`)
              .join(" "),
          },
        ),
        form.ticks(
          "compare",
          "Set beside it",
          bases.map(([name, { label }]) => [name, label]),
        ),
        form.select(
          "compare_curve",
          "On the curve",
          among(() => true, "The same"),
        ),
        form.input(
          "compare_month",
          "In the month",
          { type: "month", placeholder: "2024-09" },
          { hint: "Empty: the same" },
        ),
        form.date("later", "The change until", {
          wide: true,
          hint: "A later valuation date",
          path: "change.valuation_date",
        }),
      ),
    ),
    fold(
      "Indexed payments",
      fields(
        form.select(
          "index",
          "Payments rise",
          named({
            "": "As written",
            rate: "At a fixed rate",
            curves: "With the market's inflation",
            breakeven: "With a breakeven curve",
          }),
          { wide: true },
        ),
        form.figure("index_rate", "Rise a year, %", "2.5", indexed("rate_pct")),
        form.select(
          "nominal",
          "Nominal curve",
          among((each) => !each.real),
          indexed("curve"),
        ),
        form.select(
          "real",
          "Real curve",
          among((each) => each.real !== false),
          indexed("real_curve"),
        ),
        form.select(
          "breakeven",
          "Breakeven curve",
          among((each) => each.real == null),
          indexed("curve"),
        ),
        form.select(
          "steps",
          "Rises come",
          named({ continuous: "Continuously", yearly: "Once a year" }),
          indexed("steps"),
        ),
        form.input("rise_date", "Each year on", { placeholder: "07-01" }, indexed("rise_date")),
        form.figure("cap", "Yearly cap, %", null, indexed("cap_pct")),
        form.figure("floor", "Yearly floor, %", null, indexed("floor_pct")),
      ),
    ),
    fold("Service cost", fields(accruingField(form))),
    fold(
      "Matching bonds and hedging",
      fields(
        form.select(
          "market",
          "Match with bonds from",
          [["", "No market"], ...markets.map(({ market }) => [market, market])],
          { wide: true },
        ),
        form.select(
          "ratings",
          "Ratings",
          named({ "": "Any", "AAA,AA": "AA or better", "AAA,AA,A": "A or better" }),
        ),
        form.figure("outlier_sd", "Outliers beyond, s.d.", "No screen"),
        form.share("max_bond", "Most in a bond, %", null, { path: "max_bond_share" }),
        form.share("max_issuer", "Most in an issuer, %", null, { path: "max_issuer_share" }),
        form.figure("cash_rate_pct", "Cash earns, %", "0"),
        form.select(
          "tail",
          "Past the longest bond",
          named({ carry: "Hold cash", reinvest: "Reinvest", refuse: "Refuse" }),
        ),
        h("div.wide", {}, desk.upload("holdings", "holdings", "Holdings", holdings)),
      ),
    ),
  ];
}

/** Shows those that apply, and gives what they still lack. */
export function checkExtras(form) {
  const { index, market, curve } = form.values;
  form.reveal({
    index_rate: index === "rate",
    breakeven: index === "breakeven",
    ...all(["nominal", "real"], index === "curves"),
  });
  form.reveal({ ...all(["steps", "cap", "floor"], index), ...all(OF_MARKET, market) });
  const { compare, compare_curve, steps } = form.values;
  form.reveal({ rise_date: steps === "yearly", compare_month: listed(compare).some(byMonth) });
  const { index_rate, nominal, real, breakeven } = form.values;
  return [
    index_rate === "" && "the yearly rise",
    [nominal, real, breakeven].includes("") && "the curves for inflation",
    compare && !curve && !compare_curve && "a curve to compare on",
  ];
}

export function extrasOf(values) {
  const { index_rate, nominal, real, breakeven, cap, floor, steps, rise_date } = values;
  const twisted = (size) =>
    Object.fromEntries(
      named(TWIST).map(([key, part]) => [key, Number.isFinite(+size) ? part * size : size]),
    );
  return {
    accruing: groupNames(values.accruing),
    indexation: values.index && {
      rate_pct: index_rate,
      curve: nominal ?? breakeven,
      real_curve: real,
      cap_pct: cap,
      floor_pct: floor,
      steps,
      rise_date,
    },
    shifts: [
      ...listed(values.shifts).map((size) => ({ name: `Parallel, ${size} bp`, parallel_bp: size })),
      ...listed(values.twist).map((size) => ({
        name: `Twist, ${size} bp`,
        key_rates_bp: twisted(size),
      })),
    ],
  };
}

/** Each keeps whatever its basis shares with the main one: the month, the date, the plan year. */
export function comparisons({ basis, compare, compare_curve, compare_month }, discount) {
  const curve = compare_curve || discount.curve;
  const ticked = listed(compare);
  const names = ticked.length || !compare_curve ? ticked : [discount.curve ? basis : "curve"];
  const other = (name) => {
    const shared = Object.fromEntries(BASES[name].fields.map((field) => [field, discount[field]]));
    const month = byMonth(name) && (compare_month || discount.month);
    return {
      ...shared,
      curve,
      basis: name === "curve" ? null : name,
      ...(month && { month, lookback: null }),
    };
  };
  const differs = (name) =>
    name !== basis || curve !== discount.curve || (compare_month && byMonth(name));
  return names
    .filter((name) => name in BASES && differs(name))
    .map((name) => ({ name, discount: other(name) }));
}

export const matchOf = (values) => ({
  market: values.market,
  rules: { ratings: values.ratings && listed(values.ratings) },
  outlier_sd: values.outlier_sd,
  max_bond_share: fraction(values.max_bond),
  max_issuer_share: fraction(values.max_issuer),
  cash_rate_pct: values.cash_rate_pct,
  tail: values.tail,
});
