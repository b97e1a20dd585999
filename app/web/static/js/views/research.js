import { curvePath, download, get, listCurves, post } from "../api.js";
import { axis, lines } from "../charts.js";
import { curveOptions, likeliest } from "../choosers.js";
import { h } from "../dom.js";
import { DECIMAL, Form, fraction, named } from "../form.js";
import { fixed, span, whole, withUnit } from "../format.js";
import { card, downloads, empty, hint, noCurves, outlet, saveButton, simulatedBadge, stats, warnings } from "../parts.js";

const rate = withUnit(2, "%");

const TOPICS = {
  premia: { label: "Term premia", draw: premia, fields: ["curve", "maturity", "horizon"] },
  real: { label: "The long real return", draw: realReturn, fields: ["real_curve", "years", "risk_premium_bp"] },
  natural: {
    label: "The natural rate's path",
    draw: naturalRate,
    fields: ["return_on_capital_pct", "tax_rate_pct", "equity_share", "equity_premium_pct", "credit_premium_pct", "expected_inflation_pct", "half_life_years", "real_curve", "start_real_rate_pct"],
  },
};

export default async function open() {
  const curves = (await listCurves()).filter((each) => each.last_date);
  const real = curves.filter((each) => each.real !== false);
  const result = outlet();
  const form = new Form(refresh);
  const figure = (name, label, usual) => form.input(name, label, { ...DECIMAL, size: 8 }, { usual });
  // Premia need a long history more than they need a fit.
  const longest = curves.filter((each) => !each.real).toSorted((a, b) => a.simulated - b.simulated || (b.feed === "fed-nominal") - (a.feed === "fed-nominal") || a.first_date.localeCompare(b.first_date));
  const controls = h("div.card", {}, h(
    "div.controls",
    {},
    form.select("topic", "Topic", named(TOPICS).map(([name, { label }]) => [name, label])),
    form.select("curve", "Curve", curveOptions(curves), { usual: longest[0]?.curve ?? likeliest(curves) }),
    figure("maturity", "Maturity, years", "10"),
    figure("horizon", "Held for, years", "1"),
    form.select("real_curve", "Real curve", [...curveOptions(real), ["none", "None"]], { usual: likeliest(real.filter((each) => each.real)) || "none" }),
    figure("years", "Over, years", "80"),
    figure("risk_premium_bp", "Risk premium, bp", "0"),
    figure("start_real_rate_pct", "Real rate now, %", "2"),
    figure("return_on_capital_pct", "Return on capital, %", "7"),
    figure("tax_rate_pct", "Tax rate, %", "20"),
    figure("equity_share", "Equity's share, %", "50"),
    figure("equity_premium_pct", "Equity premium, %", "3.5"),
    figure("credit_premium_pct", "Credit premium, %", "1.8"),
    figure("expected_inflation_pct", "Inflation, %", "2.2"),
    figure("half_life_years", "Half-life, years", "1"),
  ));

  function refresh() {
    const { draw, fields } = TOPICS[form.values.topic] ?? TOPICS.premia;
    form.reveal(Object.fromEntries(Object.values(TOPICS).flatMap((each) => each.fields.map((name) => [name, fields.includes(name)]))));
    if (form.values.real_curve !== "none") form.reveal({ start_real_rate_pct: false });
    const { topic, ...values } = form.values;
    result.show(() => draw(values));
  }

  refresh();
  return [controls, result];
}

async function premia({ curve, ...params }) {
  if (!curve) return noCurves();
  const path = curvePath(curve, "holding-return");
  const { rows, means, maturity, horizon, ...answer } = await get(path, params);
  return [
    warnings(answer.warnings),
    card(
      `Term premia of ${curve}`,
      [simulatedBadge(answer.simulated), downloads(path, params)],
      stats([
        ["Mean holding premium", rate(means.holding_premium_pct)],
        ["Mean forward premium", rate(means.forward_premium_pct)],
        ["Months", whole(rows.length)],
        ["Bought", span(rows[0].date.slice(0, 7), rows.at(-1).date.slice(0, 7))],
      ]),
      lines("The holding premium, by date of purchase", rows, "date", [["Holding premium", "series1", "holding_premium_pct"], ["Forward premium", "series2", "forward_premium_pct"]], { show: rate }),
      hint(`The holding premium is what a ${maturity}-year bond returned over ${horizon} ${horizon === 1 ? "year" : "years"}, less the safe rate. The forward premium is the forward rate less the rate that followed. These are outcomes, not expectations (Shiller and McCulloch, 1987).`),
    ),
    card("The forward rate and what followed", null, lines("Forward rates and the rates that followed", rows, "date", [["Forward rate", "series3", "forward_rate_pct"], ["The rate that followed", "series4", "future_rate_pct"]], { show: rate })),
  ];
}

async function realReturn({ real_curve, years, risk_premium_bp }) {
  if (real_curve === "none") return empty("This needs a real curve", "Turn on the fed-tips feed under Data, or fit a curve to TIPS.");
  const [path, params] = [curvePath(real_curve, "long-horizon-return"), { maturity: years, risk_premium_bp }];
  const { rows, maturity, ...answer } = await get(path, params);
  return [
    warnings(answer.warnings),
    card(
      `The ${maturity}-year real return from ${real_curve}`,
      [simulatedBadge(answer.simulated), downloads(path, params)],
      stats([["Latest", rate(rows.at(-1).return_pct)], ["Its 90-day average", rate(rows.at(-1).average_pct)], ["Mean", rate(answer.mean_pct)]]),
      lines("The long real return, by date", rows, "date", [["Daily", "series1", "return_pct", "thin"], ["90-day average", "series2", "average_pct"]], { show: rate }),
      hint("Annual, after Girola (2005).", answer.extrapolated && " It runs past the longest bond, so the curve's tail sets much of it."),
    ),
  ];
}

async function naturalRate({ real_curve, equity_share, ...values }) {
  const given = Object.fromEntries(named(values).filter(([, value]) => value));
  const body = JSON.stringify({ ...given, equity_share: fraction(equity_share), real_curve: real_curve === "none" ? null : real_curve });
  const answer = await post("v1/research/natural-rate", {}, body);
  const rows = answer.path.map((step) => ({ ...step, natural: answer.natural_rate_pct }));
  const kinds = [["Nominal", "series2", "nominal_pct"], ["Real", "series1", "real_pct"], ["Natural rate", "series3", "natural", "dashed"]];
  return [
    warnings(answer.warnings),
    card(
      "The 10-year rate's path",
      [simulatedBadge(answer.start_curve?.simulated), saveButton("CSV", () => download("v1/research/natural-rate", { format: "csv" }, body))],
      stats([["Natural rate", rate(answer.natural_rate_pct)], ["With inflation", rate(answer.nominal_rate_pct)], ["Real rate now", rate(answer.start_real_rate_pct)], ["Combined premium", fixed(2)(answer.combined_premium_pct)]]),
      lines("The real and nominal 10-year rates, by year", rows, "year", kinds, { xAxis: () => axis({ name: "Years ahead", minInterval: 1 }), show: rate }),
      hint("The Congressional Budget Office's method (2007). The return on capital, tax rate and equity's share above are illustrations: put in your own."),
    ),
  ];
}
