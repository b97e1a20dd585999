// What a stored curve's history returned.

import { curvePath, get, listFilledCurves } from "../../api.js";
import { lines } from "../../charts.js";
import { longHistoryField, realCurveField } from "../../choosers.js";
import { h } from "../../dom.js";
import { Form } from "../../form.js";
import { span, whole, withUnit } from "../../format.js";
import {
  card,
  downloads,
  empty,
  hint,
  noCurves,
  outlet,
  simulatedBadge,
  stats,
} from "../../parts.js";
import { warnings } from "../../problems.js";

const rate = withUnit(2, "%");

const page = (controls, draw) => async () => {
  const curves = await listFilledCurves();
  const result = outlet();
  const refresh = () => result.show(() => draw(form.values));
  const form = new Form(refresh);
  const row = h("div.card", {}, h("div.controls", {}, controls(form, curves)));
  refresh();
  return [row, result];
};

export const holdingReturns = page(
  (form, curves) => [
    longHistoryField(form, curves),
    form.figure("maturity", "Maturity, years", null, { usual: "10" }),
    form.figure("horizon", "Held for, years", null, { usual: "1" }),
  ],
  premia,
);

export const realReturn = page(
  (form, curves) => [
    realCurveField(form, curves),
    form.figure("years", "Over, years", null, { usual: "80", path: "maturity" }),
    form.figure("risk_premium_bp", "Risk premium, bp", null, { usual: "0" }),
  ],
  longReturn,
);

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
      lines(
        "The holding premium, by date of purchase",
        rows,
        "date",
        [
          ["Holding premium", "series1", "holding_premium_pct"],
          ["Forward premium", "series2", "forward_premium_pct"],
        ],
        { show: rate },
      ),
      hint(
        `The holding premium is what a ${maturity}-year bond returned over ${horizon} ${horizon === 1 ? "year" : "years"}, less the safe rate. The forward premium is the forward rate less the rate that followed. These are outcomes, not expectations (Shiller and McCulloch, 1987).`,
      ),
    ),
    card(
      "The forward rate and what followed",
      null,
      lines(
        "Forward rates and the rates that followed",
        rows,
        "date",
        [
          ["Forward rate", "series3", "forward_rate_pct"],
          ["The rate that followed", "series4", "future_rate_pct"],
        ],
        { show: rate },
      ),
    ),
  ];
}

async function longReturn({ real_curve, years, risk_premium_bp }) {
  if (real_curve === "none")
    return empty(
      "This needs a real curve",
      "Turn on the fed-tips feed under Data, or fit a curve to TIPS.",
    );
  const [path, params] = [
    curvePath(real_curve, "long-horizon-return"),
    { maturity: years, risk_premium_bp },
  ];
  const { rows, maturity, ...answer } = await get(path, params);
  return [
    warnings(answer.warnings),
    card(
      `The ${maturity}-year real return from ${real_curve}`,
      [simulatedBadge(answer.simulated), downloads(path, params)],
      stats([
        ["Latest", rate(rows.at(-1).return_pct)],
        ["Its 90-day average", rate(rows.at(-1).average_pct)],
        ["Mean", rate(answer.mean_pct)],
      ]),
      lines(
        "The long real return, by date",
        rows,
        "date",
        [
          ["Daily", "series1", "return_pct", "thin"],
          ["90-day average", "series2", "average_pct"],
        ],
        { show: rate },
      ),
      hint(
        "Annual, after Girola (2005).",
        answer.extrapolated &&
          " It runs past the longest bond, so the curve's tail sets much of it.",
      ),
    ),
  ];
}
