// What the Liabilities view shows of an answer.

import { axis, chart, legend, tip } from "../../charts.js";
import { withWarnings } from "../../desk.js";
import { h } from "../../dom.js";
import {
  compact,
  fixed,
  moment,
  money,
  percent,
  sentence,
  share,
  whole,
  withUnit,
} from "../../format.js";
import { card, facts, hint, leadStats, simulatedBadge } from "../../parts.js";
import { number, table, text } from "../../table.js";
import { colour } from "../../theme.js";
import { label, plain } from "../../words.js";
import { TIMINGS } from "./discounting.js";

export function headline(answer) {
  const sum = Math.abs(answer.present_value) < 1e6 ? money : whole;
  return leadStats([
    [answer.names.value, money(answer.present_value)],
    ["Currency", answer.currency],
    [answer.names.rate, withUnit(4, "%")(answer.single_rate_pct)],
    answer.accruing && [answer.names.cost, sum(answer.service_cost)],
    ["Macaulay duration", fixed(2)(answer.macaulay_duration)],
    ["Modified duration", fixed(2)(answer.modified_duration)],
    ["Effective duration", fixed(2)(answer.effective_duration)],
    answer.indexation && ["Inflation duration", fixed(2)(answer.inflation_duration)],
    ["Convexity", fixed(1)(answer.convexity)],
    ["DV01", sum(answer.dv01)],
    ["Interest cost", sum(answer.interest_cost)],
    ["Interest cost, spot rates", sum(answer.interest_cost_spot)],
    ["Undiscounted", sum(answer.undiscounted)],
    answer.discount.date && ["Value extrapolated", share(answer.extrapolated_share)],
  ]);
}

export const groupsOf = ({ groups, accruing = {} }) => [
  ...Object.entries(groups).map(([name, values]) => ({ name, ...values })),
  ...Object.entries(accruing).map(([name, values]) => ({
    name: `${name} (accruing, not in the total)`,
    ...values,
  })),
];

export const groupsTable = (groups) =>
  table(
    "Groups",
    [
      text("Group", "name"),
      number("Present value", "present_value", money),
      number("Single rate", "single_rate_pct", percent),
      number("Modified duration", "modified_duration", fixed(2)),
      number("DV01", "dv01", money),
    ],
    groups,
  );

export const valueCard = (answer, example) =>
  card(
    `Value on ${answer.valuation_date}`,
    simulatedBadge(example || answer.discount.simulated || answer.indexation?.curve?.simulated),
    withWarnings(headline(answer), answer.warnings),
    answer.single_rate_reason &&
      hint(`There is no single rate: ${plain(answer.single_rate_reason)}`),
  );

export const groupsCard = (answer) =>
  groupsOf(answer).length > 0 && card("Groups", null, groupsTable(groupsOf(answer)));

export const detailCards = (answer) => [
  paymentsCard(answer.by_year),
  h(
    "div.pair",
    {},
    card(
      "Key rates",
      null,
      table(
        "Key rates",
        [
          text("Years", "maturity"),
          number("Duration", "duration", fixed(3)),
          number("DV01", "dv01", money),
        ],
        answer.key_rates,
      ),
    ),
    basisCard(answer),
  ),
];

export const basisCard = (answer) => card("The basis used", null, basisFacts(answer));

function inflation({ curve, real_curve, steps, years }) {
  const rates = years.map((year) => year.applied_pct);
  const range = [...new Set([Math.min(...rates), Math.max(...rates)].map(withUnit(2, "%")))].join(
    " to ",
  );
  return `${range} a year, ${steps}${curve ? `, from ${curve.curve}${real_curve ? ` and ${real_curve.curve}` : ""} on ${curve.date}` : ""}`;
}

export function basisFacts({ discount, timing, segment_values, indexation }) {
  const rates = (list) => list?.map(withUnit(2, "%")).join(", ");
  return facts([
    ["Basis", label(discount.basis)],
    [
      "Curve",
      discount.curve &&
        `${discount.curve}${discount.real == null ? "" : discount.real ? ", real" : ", nominal"}`,
    ],
    ["Curve date", discount.date],
    ["Month", discount.months?.join(", ") ?? discount.month],
    [
      "Rates hold for",
      discount.stability && `A ${discount.stability}, from ${discount.stability_start}`,
    ],
    ["Plan year", discount.plan_year],
    ["Average", discount.average && `${discount.average}, of ${discount.observations} curves`],
    ["Spread", discount.spread_bp && `${discount.spread_bp} bp`],
    ["Rate", discount.rate_pct != null && `${discount.rate_pct}%`],
    ["Segment rates", discount.segment_rates_pct?.map((rate) => `${rate}%`).join(", ")],
    ["24-month averages", rates(discount.average_24m_pct)],
    ["25-year averages", rates(discount.average_25y_pct)],
    ["Indexation", indexation && inflation(indexation)],
    ["Compounding", sentence(discount.compounding)],
    ["Timing of years", TIMINGS[timing]],
    ["Known at", discount.known_at && moment(discount.known_at)],
    ...["under 5 years", "5 to 20 years", "20 years on"].map((name, index) => [
      `Value, ${name}`,
      segment_values && money(segment_values[index]),
    ]),
  ]);
}

export function paymentsCard(rows) {
  const kinds = [
    ["Payments", "edge", "bar", "amount"],
    ["Present values", "series1", "bar", "present_value"],
  ];
  const byYear = new Map(rows.map((row) => [row.year, row]));
  const all = Array.from({ length: rows.at(-1).year }, (_, index) => index + 1);
  const figure = chart("Payments and their present values, by year", () => ({
    xAxis: axis({ type: "category", name: "Year from the valuation date", data: all }),
    yAxis: axis({ lines: true, formatter: compact }),
    tooltip: {
      formatter: ([{ dataIndex }]) =>
        tip(
          `Year ${all[dataIndex]}`,
          kinds.map(([label, tone, shape, field]) => [
            label,
            money(byYear.get(all[dataIndex])?.[field] ?? 0),
            tone,
            shape,
          ]),
        ),
    },
    series: kinds.map(([name, tone, , field]) => ({
      type: "bar",
      name,
      data: all.map((year) => byYear.get(year)?.[field] ?? 0),
      color: colour(tone),
      barGap: "-100%",
      barCategoryGap: "18%",
      barMaxWidth: 48,
      emphasis: { disabled: true },
    })),
  }));
  return card("Payments and present values", legend(kinds), figure);
}
