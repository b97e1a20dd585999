import { axis, calendarYearAxis, lines } from "../../charts.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { named, only } from "../../form.js";
import { compact, money, whole, withUnit } from "../../format.js";
import { button, card, fields, hint, leadStats, simulatedBadge } from "../../parts.js";
import { number, table, text } from "../../table.js";
import { TIMINGS } from "./discounting.js";
import { isExample, projection } from "./examples.js";

const NEEDED = {
  valuation_date: "the measurement date",
  assets: "the net position",
  expected_return_pct: "the expected return",
  municipal_rate_pct: "the municipal rate",
};

export default function open() {
  const desk = new Desk("gasb", "Find a public plan's discount rate", {
    check: () => [
      !desk.has("projection") && "the projection",
      ...named(NEEDED).map(([name, what]) => !form.values[name] && what),
    ],
    async work(values) {
      const request = desk.request(
        "v1/accounting/gasb-rate",
        only(values, [...Object.keys(NEEDED), "timing"]),
      );
      const answer = await request.ask();
      return {
        lead: valueCard(answer, isExample(uploads.projection)),
        more: yearsCard(answer),
        save: (format) => request.save(answer, format),
      };
    },
  });
  const { form, uploads } = desk;

  function tryExample() {
    const valuation_date = form.values.valuation_date || `${new Date().getFullYear()}-07-01`;
    form.set({
      valuation_date,
      assets: "6,000,000",
      expected_return_pct: "7",
      municipal_rate_pct: "4",
    });
    uploads.projection.take(projection());
  }

  return desk.layout(
    card(
      "1. The projection",
      button("Try an example", tryExample, "small"),
      desk.upload("projection", "projection", "Projection", { plain: true, tentative: true }),
      hint("A row for each year, with current members' benefits and contributions."),
      fields(
        desk.dateField("Measurement date"),
        form.secret("assets", "Fiduciary net position"),
        form.select("timing", "A year's payments fall", named(TIMINGS), { wide: true }),
      ),
    ),
    card(
      "2. Rates",
      null,
      fields(
        form.figure("expected_return_pct", "Expected return, %", "7"),
        form.figure("municipal_rate_pct", "Municipal rate, %", "4"),
      ),
      submit("Find the rate"),
    ),
  );
}

function valueCard(answer, example) {
  const figures = leadStats([
    ["Single discount rate", withUnit(4, "%")(answer.single_rate_pct)],
    ["Crossover year", String(answer.crossover_year ?? "None")],
    ["Total pension liability", money(answer.liability)],
    ["Net pension liability", money(answer.net_liability)],
    ["At one point less", money(answer.liability_down)],
    ["At one point more", money(answer.liability_up)],
  ]);
  return card(
    `GASB 67 and 68, on ${answer.valuation_date}`,
    simulatedBadge(example),
    withWarnings(figures, answer.warnings),
    hint("These mechanics are recalled, and have not been checked against the Statements."),
  );
}

const yearsCard = ({ years }) =>
  card(
    "Year by year",
    null,
    lines(
      "Assets and benefits, by year",
      years,
      "year",
      [
        ["Opening assets", "series1", "opening_assets"],
        ["Benefits", "series2", "benefits"],
      ],
      {
        xAxis: calendarYearAxis,
        yAxis: () => axis({ lines: true, formatter: compact }),
        show: whole,
      },
    ),
    table(
      "Year by year",
      [
        text("Year", "year"),
        number("Opening assets", "opening_assets", whole),
        number("Benefits", "benefits", whole),
        text("Discounted at", (row) => (row.funded ? "The expected return" : "The municipal rate")),
        number("Present value", "present_value", whole),
      ],
      years,
    ),
  );
