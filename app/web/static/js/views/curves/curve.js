import { curvePath, get, listCurves } from "../../api.js";
import { CurveAndDate, curveOptions, usualAverage } from "../../choosers.js";
import { h } from "../../dom.js";
import { COMPOUNDINGS, Form, named } from "../../form.js";
import { fixed, moment, sentence, years } from "../../format.js";
import { card, downloads, hint, noCurves, outlet, title } from "../../parts.js";
import { problem, warnings } from "../../problems.js";
import { settings } from "../../state.js";
import { number, table, text } from "../../table.js";
import { label } from "../../words.js";
import { MEASURES, picture } from "./picture.js";

const TABLED = [0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80, 100];

export default async function open() {
  const curves = await listCurves();
  if (!curves.length) return noCurves();
  const result = outlet();
  const form = new Form(refresh);
  const chooser = new CurveAndDate(form, curves);
  const controls = h(
    "div.card",
    {},
    h(
      "div.controls",
      {},
      chooser.fields,
      form.select(
        "to",
        "Out to",
        ["10", "30", "40", "60", "100"].map((end) => [end, `${end} years`]),
        { usual: "40" },
      ),
      form.select("compounding", "Compounding", COMPOUNDINGS),
      form.select(
        "overlay",
        "Compare with",
        named({
          "": "Nothing",
          date: "Another date",
          curve: "Another curve",
          average: "Its average",
        }),
      ),
      form.date("other_date", "Other date"),
      form.select("other_curve", "Other curve", [["", "Choose one"], ...curveOptions(curves)]),
      form.select(
        "average",
        "Average over",
        named({
          "": "Choose one",
          "30d": "30 business days",
          "90d": "90 business days",
          month: "The month",
          "12m": "12 months",
          "24m": "24 months",
        }),
      ),
    ),
  );

  function refresh(changed) {
    chooser.follow(changed);
    const { overlay } = form.values;
    form.reveal({
      other_date: overlay === "date",
      other_curve: overlay === "curve",
      average: overlay === "average",
    });
    if (changed === "overlay" && form.values.average === "") {
      form.set({ average: usualAverage(chooser.about) }, { replace: true });
    }
    const asked = { ...form.values, date: settings().date };
    result.show(() => draw(asked));
  }

  refresh();
  return [controls, result];
}

/** Finer at the short end, and inside what the curve covers. */
function maturitiesOf(fit, end) {
  const sample = fit?.residuals.filter((row) => row.in_sample).map((row) => row.maturity) ?? [];
  const first = sample.length ? sample.reduce((a, b) => Math.min(a, b)) : fit?.knots[0] || 0.5;
  const last = fit?.tail === "none" ? Math.min(end, fit.horizon) : end;
  const all = [];
  for (let at = 0.125; at <= last; at += at < 5 ? 0.125 : at < 30 ? 0.25 : 0.5) all.push(at);
  return all.filter((at) => at >= Math.min(first, last));
}

async function lookUp(curve, params) {
  const answers = await Promise.all(
    MEASURES.map((measure) => get(curvePath(curve, measure), params)),
  );
  return Object.fromEntries(MEASURES.map((measure, index) => [measure, answers[index]]));
}

async function overlayOf({ curve, other_date, other_curve, average }, date, params) {
  if (!(other_date || other_curve || average)) return null;
  const rates = await lookUp(other_curve || curve, {
    ...params,
    date: other_date || date,
    average,
  });
  const { spot } = rates;
  const name = average
    ? `${average} average`
    : other_curve
      ? `${spot.curve}, ${spot.date}`
      : spot.date;
  return { ...rates, label: name + (other_curve && spot.simulated ? " (simulated)" : "") };
}

async function draw(asked) {
  const { curve, compounding } = asked;
  const found = await get(curvePath(curve, "spot"), { date: asked.date, maturity: 1 });
  const fit = found.fit_id && (await get(`v1/fits/${found.fit_id}`));
  const maturities = maturitiesOf(fit, Math.min(+asked.to || 40, 100));
  const shared = { maturity: maturities.join(), compounding };
  const confidence = fit?.status === "succeeded" ? 0.95 : null;
  // known_at holds the three measures, and the downloads, to one revision.
  const pinned = { ...shared, date: asked.date, known_at: found.known_at, confidence };
  let trouble = null;
  const [rates, other] = await Promise.all([
    lookUp(curve, pinned),
    overlayOf(asked, found.date, shared).catch((error) => {
      trouble = problem(error);
    }),
  ]);
  // Street yields are semiannual, so they belong only beside a semiannual par curve.
  const bonds =
    compounding === "semiannual" ? (fit?.residuals ?? []).filter((row) => row.in_sample) : [];
  const beyond = rates.spot.points.at(-1).extrapolated
    ? rates.spot.points.findLastIndex((point) => !point.extrapolated) + 1
    : 0;
  const tail =
    beyond > 0 &&
    ` · extrapolated past ${years(maturities[beyond - 1])}${fit?.tail ? ` (tail: ${label(fit.tail)})` : ""}`;
  const said = [rates, other].flatMap((each) =>
    MEASURES.flatMap((measure) => each?.[measure].warnings ?? []),
  );
  const tabled = { ...pinned, maturity: TABLED.filter((at) => maturities.includes(at)).join() };
  return [
    title(`${curve} on ${found.date}`, found.simulated, [
      found.currency && `${found.currency} · `,
      `${sentence(compounding)} compounding · known at ${moment(found.known_at)}`,
      tail,
    ]),
    warnings(said),
    trouble,
    picture({ maturities, rates, other, bonds, banded: rates.spot.points[0].lower_pct != null }),
    ratesCard(maturities, rates, other, (measure) => downloads(curvePath(curve, measure), tabled)),
  ];
}

function ratesCard(maturities, rates, other, downloadsOf) {
  const rows = TABLED.map((at) => maturities.indexOf(at)).filter((index) => index >= 0);
  const cards = MEASURES.map((measure) => {
    const point = (index) => rates[measure].points[index];
    const columns = [
      text("Years", (index) => maturities[index] + (point(index).extrapolated ? " *" : "")),
      number("Rate, %", (index) => point(index).rate_pct, fixed(4)),
      point(0).lower_pct != null &&
        number("± bp", (index) => 100 * (point(index).upper_pct - point(index).rate_pct), fixed(1)),
      other &&
        number(
          "Difference, bp",
          (index) => 100 * (point(index).rate_pct - other[measure].points[index].rate_pct),
          fixed(1),
        ),
    ];
    const name = `${sentence(measure)} rates`;
    return card(name, downloadsOf(measure), table(name, columns.filter(Boolean), rows));
  });
  const star =
    rates.spot.points.some((point) => point.extrapolated) &&
    "* Extrapolated: outside the market's data. ";
  return [
    h("div.trio", {}, cards),
    hint(
      star,
      other && `Differences are this curve less ${other.label}. `,
      "Forward rates are instantaneous.",
    ),
  ];
}
