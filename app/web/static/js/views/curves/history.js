import { curvePath, historyOf, listCurves } from "../../api.js";
import { axis, chart, legend, line, rateAxis, splitLine, timeAxis, tip } from "../../charts.js";
import { curveField, usualAverage } from "../../choosers.js";
import { h } from "../../dom.js";
import { Form, named } from "../../form.js";
import { count, percent, sentence, span, withUnit, years } from "../../format.js";
import { card, downloads, empty, hint, later, noCurves, outlet, title } from "../../parts.js";
import { warnings } from "../../problems.js";
import { settings } from "../../state.js";
import { colour } from "../../theme.js";
import { segments } from "./segments.js";

const SURFACE = Array.from({ length: 30 }, (_, index) => index + 1);
const SURFACE_DATES = 400;
const HEAT = ["#2b1a63", "#3b528b", "#21918c", "#5ec962", "#fde725"];

export default async function open() {
  const curves = await listCurves();
  if (!curves.length) return noCurves();
  const result = outlet();
  const form = new Form(refresh);
  const averages = {
    usual: "Usual",
    none: "None",
    "30d": "30 business days",
    "90d": "90 business days",
    "12m": "12 months",
    "24m": "24 months",
  };
  const controls = h(
    "div.controls",
    {},
    curveField(form, curves),
    form.select("measure", "Rate", named({ spot: "Spot", par: "Par", forward: "Forward" })),
    form.input("maturity", "Maturities in years", { size: 14 }, { usual: "2, 10, 30" }),
    form.select("average", "Moving average", named(averages)),
    form.date("start", "From"),
    form.date("end", "To"),
  );

  function refresh(changed) {
    const about = curves.find((each) => each.curve === form.values.curve);
    const monthly = about?.frequency === "monthly";
    if (changed === "curve") form.set({ start: "", end: "", average: "usual" }, { replace: true });
    const usual = usualAverage(about);
    form.inputs.average.options[0].textContent = `Usual: ${usual}`;
    if (about?.last_date) {
      const end = settings().end ?? about.last_date;
      form.inputs.end.value = end;
      const recent = `${end.slice(0, 4) - 2}-01-01`;
      form.inputs.start.value =
        settings().start ?? (monthly || recent < about.first_date ? about.first_date : recent);
    }
    const { curve, measure, maturity, average, start, end } = form.values;
    const params = {
      measure,
      start,
      end,
      maturity: maturity
        .split(/[\s,;]+/)
        .filter(Boolean)
        .join(),
    };
    result.show(() =>
      draw(
        curve,
        params,
        average === "usual" ? usual : average === "none" ? null : average,
        about?.currency,
      ),
    );
  }

  refresh();
  return [h("div.card", {}, controls), result];
}

async function draw(curve, params, average, currency) {
  const [plain, averaged] = await Promise.all([
    historyOf(curve, params),
    average && historyOf(curve, { ...params, average }),
  ]);
  const { rows } = plain;
  if (!rows.length)
    return empty("There is no curve in this range", "Choose other dates, or add data for these.");
  const dates = `${count(rows.length, "date")}, ${span(rows[0].date, rows.at(-1).date)}`;
  return [
    title(
      `${curve} over time`,
      plain.simulated,
      `${sentence(plain.measure)} rates, semiannual compounding · ${dates}`,
    ),
    warnings(plain.warnings),
    lines(plain, averaged, downloads(curvePath(curve, "history"), params)),
    later(() => surface(curve, { ...params, maturity: SURFACE.join() })),
    [undefined, "USD"].includes(currency) &&
      later(() => segments(curve, { start: params.start, end: params.end })),
  ];
}

function lines(plain, averaged, tools) {
  const tone = (index) => `series${(index % 6) + 1}`;
  const means = new Map(averaged?.rows.map((row) => [row.date, row]));
  const name = `${averaged?.average} average`;
  const seriesOf = (maturity, index) => [
    ...splitLine(
      years(maturity),
      tone(index),
      plain.rows.map((row) => [row.date, row.rates_pct[index], row.extrapolated[index]]),
      { width: 1.75 },
    ),
    line(
      `${years(maturity)}, average`,
      tone(index),
      plain.rows.map((row) => [row.date, means.get(row.date)?.rates_pct[index] ?? null]),
      { type: [2, 3] },
    ),
  ];
  const describe = ([{ dataIndex }]) => {
    const row = plain.rows[dataIndex];
    return tip(
      row.date,
      plain.maturities.flatMap((maturity, index) => [
        [years(maturity), percent(row.rates_pct[index]), tone(index)],
        means.has(row.date) && [
          name,
          percent(means.get(row.date).rates_pct[index]),
          tone(index),
          "dotted",
        ],
      ]),
    );
  };
  return card(
    "Chosen maturities",
    tools,
    legend([
      ...plain.maturities.map((maturity, index) => [years(maturity), tone(index)]),
      means.size > 0 && [name, "soft", "dotted"],
      plain.rows.some((row) => row.extrapolated.includes(true)) && [
        "Extrapolated",
        "soft",
        "dashed",
      ],
    ]),
    chart("Rates at the chosen maturities over time", () => ({
      xAxis: timeAxis(),
      yAxis: rateAxis(),
      tooltip: { formatter: describe },
      series: plain.maturities.flatMap(seriesOf),
    })),
    averaged &&
      means.size < plain.rows.length &&
      hint(`The ${name} is drawn only where at least 90% of its window is stored.`),
  );
}

async function surface(curve, params) {
  const all = (await historyOf(curve, params)).rows;
  const every = Math.ceil(all.length / SURFACE_DATES);
  const rows = all.filter((_, index) => (all.length - 1 - index) % every === 0);
  const cells = rows.flatMap((row, x) => row.rates_pct.map((rate, y) => [x, y, rate]));
  const [min, max] = [Math.min, Math.max].map((pick) => pick(...cells.map((cell) => cell[2])));
  const describe = ({ data: [x, y, rate] }) =>
    tip(rows[x].date, [
      [years(SURFACE[y]), percent(rate) + (rows[x].extrapolated[y] ? ", extrapolated" : "")],
    ]);
  const figure = chart("A heat map of rates by date and maturity", () => ({
    grid: { top: 40 },
    xAxis: axis({
      type: "category",
      data: rows.map((row) => row.date),
      axisLabel: { color: colour("soft"), alignMinLabel: "left", formatter: "  {value}  " },
    }),
    yAxis: axis({
      type: "category",
      data: SURFACE,
      axisLabel: {
        color: colour("soft"),
        interval: (index) => !index || index % 5 === 4,
        formatter: "{value} y",
      },
    }),
    visualMap: {
      min,
      max: Math.max(max, min + 0.01),
      text: [max, min].map(withUnit(2, "%")),
      textStyle: { color: colour("soft") },
      inRange: { color: HEAT },
      orient: "horizontal",
      hoverLink: false,
      itemWidth: 10,
      right: 10,
      top: 0,
    },
    tooltip: { trigger: "item", formatter: describe },
    series: [{ type: "heatmap", data: cells, progressive: 0, emphasis: { disabled: true } }],
  }));
  return card(
    "The whole surface",
    downloads(curvePath(curve, "history"), params),
    figure,
    every > 1 && hint(`One date in ${every} is drawn.`),
  );
}
