// A matching portfolio drawn against the payments, and a hedge.

import { axis, chart, legend, line, tip } from "../../charts.js";
import { h } from "../../dom.js";
import {
  compact,
  count,
  fixed,
  money,
  percent,
  share,
  signed,
  whole,
  withUnit,
} from "../../format.js";
import { card, hint, leadStats, simulatedBadge, stats } from "../../parts.js";
import { problem, warnings } from "../../problems.js";
import { number, table, text } from "../../table.js";
import { colour } from "../../theme.js";

export function matchCard(match, workbook) {
  if (match.error) return card("Matching portfolio", null, problem(match.error));
  return [
    card(
      "Matching portfolio",
      [simulatedBadge(match.simulated), workbook],
      leadStats([
        ["Cost", money(match.cost)],
        ["Settlement rate", withUnit(4, "%")(match.single_rate_pct)],
        ["Bonds bought", `${whole(match.holdings.length)} of ${whole(match.eligible)}`],
        ["Cash at the start", whole(match.cash)],
        ["Quotes of", match.date],
      ]),
      warnings(match.warnings),
      coverage(match.periods),
      match.outliers.length > 0 && hint(`${count(match.outliers.length, "outlier")} left out.`),
      table(
        "Holdings",
        [
          text("Bond", "id"),
          text("Rating", "rating"),
          number("Coupon, %", "coupon_pct", fixed(3)),
          text("Maturity", "maturity"),
          number("Par", "par", whole),
          number("Cost", "cost", whole),
          number("Yield", "yield_pct", percent),
        ],
        match.holdings,
      ),
    ),
    match.hedge && hedgeCard("The matching portfolio's hedge", match.hedge),
  ];
}

function coverage(periods) {
  const years = new Map();
  for (const { date, inflow, outflow, balance } of periods) {
    const sum = years.get(+date.slice(0, 4)) ?? { inflow: 0, outflow: 0 };
    years.set(+date.slice(0, 4), {
      inflow: sum.inflow + inflow,
      outflow: sum.outflow + outflow,
      balance,
    });
  }
  const [first, last] = [periods[0], periods.at(-1)].map(({ date }) => +date.slice(0, 4));
  let carried = 0;
  const rows = Array.from({ length: last - first + 1 }, (_, index) => {
    const row = years.get(first + index) ?? { inflow: 0, outflow: 0, balance: carried };
    carried = row.balance;
    return { year: String(first + index), ...row };
  });
  const kinds = [
    ["The plan pays", "edge", "bar", "outflow"],
    ["The bonds pay", "series1", "bar", "inflow"],
    ["Cash carried", "series2", "", "balance"],
  ];
  const figure = chart("The portfolio's payments against the plan's, by year", () => ({
    xAxis: axis({ type: "category", data: rows.map((row) => row.year) }),
    yAxis: axis({ lines: true, formatter: compact }),
    tooltip: {
      formatter: ([{ dataIndex }]) =>
        tip(
          rows[dataIndex].year,
          kinds.map(([name, tone, shape, key]) => [name, whole(rows[dataIndex][key]), tone, shape]),
        ),
    },
    series: kinds.map(([name, tone, shape, key]) => {
      const data = rows.map((row) => [row.year, row[key]]);
      return shape
        ? {
            type: "bar",
            name,
            data,
            color: colour(tone),
            barGap: 0,
            barCategoryGap: "18%",
            barMaxWidth: 32,
            emphasis: { disabled: true },
          }
        : line(name, tone, data);
    }),
  }));
  return [legend(kinds), figure];
}

export function hedgeCard(heading, hedge, workbook = null) {
  if (hedge.error) return card(heading, null, problem(hedge.error));
  return card(
    heading,
    workbook,
    stats([
      ["Hedge ratio", share(hedge.hedge_ratio)],
      ["Assets, on this basis", whole(hedge.assets.present_value)],
      ["Funded status", signed(0)(hedge.funded_status)],
      ["Funded ratio", share(hedge.funded_ratio)],
    ]),
    warnings(hedge.warnings ?? []),
    table(
      "Funded status under shifts",
      [
        text("Shift", (row) => row.name ?? signed(0, " bp")(row.parallel_bp)),
        number("Assets", "assets", whole),
        number("Liability", "liability", whole),
        number("Funded status", "funded_status", signed(0)),
      ],
      hedge.shifts,
    ),
    h(
      "details",
      {},
      h("summary", {}, "By key maturity"),
      table(
        "Hedge by key maturity",
        [
          text("Years", "maturity"),
          number("Assets' DV01", "assets_dv01", money),
          number("Liability's DV01", "liability_dv01", money),
          number("Hedged", "hedge_ratio", share),
        ],
        hedge.key_rates,
      ),
    ),
  );
}
