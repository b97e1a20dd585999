import { listFilledCurves } from "../../api.js";
import { axis, calendarYearAxis, lines } from "../../charts.js";
import { realCurveField } from "../../choosers.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { all, fraction, listed, named } from "../../form.js";
import { fixed, withUnit } from "../../format.js";
import { card, fields, fold, hint, leadStats, simulatedBadge } from "../../parts.js";
import { number, prose, table, text } from "../../table.js";
import { label, plain } from "../../words.js";

const rate = withUnit(2, "%");
/** Each is [label, an illustration]. */
const FIGURES = {
  return_on_capital_pct: ["Return on capital, %", "7"],
  tax_rate_pct: ["Tax rate, %", "20"],
  equity_share: ["Equity's share, %", "50"],
  equity_premium_pct: ["Equity premium, %", "3.5"],
  credit_premium_pct: ["Credit premium, %", "1.8"],
};
const FILES = {
  accounts: ["accounts", "National accounts"],
  balance_sheets: ["balance_sheets", "Z.1 balance sheets"],
  stocks: ["stocks", "Shiller's stock market data"],
  credit_spread: ["rates", "Baa spread over Treasuries"],
};
const STOCKS = { with_land: "With land", fixed_assets: "Fixed assets" };
const HISTORY = [
  ["Return on capital", "series4", "income_side_pct"],
  ["Its product side", "series4", "product_side_pct", "dashed"],
  ["Natural rate", "series3", "natural_rate_pct"],
  ["Equity premium", "series1", "equity_premium_pct", "thin"],
  ["Credit premium", "series2", "credit_premium_pct", "thin"],
  ["Combined premium", "series5", "combined_premium_pct"],
];

export default async function open() {
  const curves = await listFilledCurves();
  const desk = new Desk("natural", "Estimate the natural rate", { check, work });
  const { form, uploads } = desk;

  function check() {
    const derived = form.values.from === "files";
    for (const { zone } of Object.values(uploads)) zone.hidden = !derived;
    form.reveal({
      ...all(Object.keys(FIGURES), !derived),
      ...all(["year", "capital_stock", "taxes"], derived),
      start_real_rate_pct: form.values.real_curve === "none",
    });
    return derived
      ? [
          !desk.has("accounts") && "the national accounts",
          !desk.has("balance_sheets") && "the balance sheets",
        ]
      : [];
  }

  async function work({ from, real_curve, equity_share, taxes, ...values }) {
    const [corporate_pct = "none", noncorporate_pct = "none", housing_pct = "none"] = listed(taxes);
    values.tax_rates = taxes && { corporate_pct, noncorporate_pct, housing_pct };
    const given = {
      ...values,
      equity_share: fraction(equity_share),
      real_curve: real_curve === "none" ? null : real_curve,
    };
    const request = desk.request("v1/research/natural-rate", {
      ...given,
      rows: from === "files" ? "history" : null,
    });
    const answer = await request.ask();
    return {
      lead: [rateCard(answer, from === "files"), historyCard(answer), pathCard(answer)],
      more: from === "files" && inputsCard(answer),
      save: (format) => request.save({}, format),
    };
  }

  const figure = (name, text, usual) =>
    form[name === "equity_share" ? "share" : "figure"](name, text, null, { usual });
  return desk.layout(
    card(
      "1. The economy",
      null,
      fields(
        form.select(
          "from",
          "From",
          named({ figures: "Figures that I type", files: "Public data" }),
          { wide: true },
        ),
        named(FIGURES).map(([name, entry]) => figure(name, ...entry)),
      ),
      named(FILES).map(([name, [kind, heading]]) =>
        desk.upload(name, kind, heading, { plain: name === "accounts", optional: true }),
      ),
      fields(
        form.input("year", "Year", { inputmode: "numeric", placeholder: "The latest" }),
        form.select("capital_stock", "Capital stock", named(STOCKS)),
        form.input(
          "taxes",
          "Effective tax rates, %",
          { placeholder: "36.1, 20.6, -5.1" },
          {
            wide: true,
            hint: "Corporate, noncorporate and housing",
            path: "tax_rates tax_rates.corporate_pct tax_rates.noncorporate_pct tax_rates.housing_pct",
          },
        ),
      ),
    ),
    card(
      "2. The path to it",
      null,
      fields(realCurveField(form, curves), figure("start_real_rate_pct", "Real rate now, %", "2")),
      fold(
        "Inflation and speed",
        fields(
          figure("expected_inflation_pct", "Inflation, %", "2.2"),
          figure("half_life_years", "Half-life, years", "1"),
        ),
      ),
      submit("Estimate"),
    ),
  );
}

function rateCard(answer, derived) {
  const figures = leadStats([
    ["Natural rate", rate(answer.natural_rate_pct)],
    ...answer.by_capital_stock.map((each) => [
      STOCKS[each.capital_stock],
      rate(each.natural_rate_pct),
    ]),
    answer.paper && ["The paper's", rate(answer.paper.natural_rate_pct)],
    ["With inflation", rate(answer.nominal_rate_pct)],
    ["Real rate now", rate(answer.start_real_rate_pct)],
    ["Combined premium", rate(answer.combined_premium_pct)],
  ]);
  return card(
    answer.year ? `The natural rate in ${answer.year}` : "The natural rate",
    simulatedBadge(answer.start_curve?.simulated),
    withWarnings(figures, answer.warnings),
    hint(
      "The Congressional Budget Office's method (2007).",
      !derived &&
        " The return on capital, tax rate and equity's share start as illustrations: put in your own.",
    ),
  );
}

function historyCard({ history }) {
  const kinds = HISTORY.filter(([, , field]) => history.some((row) => row[field] != null));
  return (
    history.length > 0 &&
    card(
      "Its history",
      null,
      lines("The natural rate and its parts, by year", history, "year", kinds, {
        xAxis: calendarYearAxis,
        show: rate,
      }),
    )
  );
}

function pathCard({ path, natural_rate_pct }) {
  const rows = path.map((step) => ({ ...step, natural_rate_pct }));
  const kinds = [
    ["Nominal", "series2", "nominal_pct"],
    ["Real", "series1", "real_pct"],
    ["Natural rate", "series3", "natural_rate_pct", "dashed"],
  ];
  const xAxis = () => axis({ name: "Years ahead", minInterval: 1 });
  return card(
    "The 10-year rate's path",
    null,
    lines("The real and nominal 10-year rates, by year", rows, "year", kinds, {
      xAxis,
      show: rate,
    }),
  );
}

const inputsCard = ({ inputs }) =>
  card(
    "Where each input came from",
    null,
    table(
      "Inputs",
      [
        text("Input", ([name]) => label(name)),
        number("Value", ([, input]) => input.value, fixed(3)),
        prose("From", ([, input]) => plain(input.evidence)),
      ],
      named(inputs),
    ),
  );
