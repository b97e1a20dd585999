import { curvePath, get, listCurves } from "../../api.js";
import { axis, chart, dots, legend } from "../../charts.js";
import { CurveAndDate } from "../../choosers.js";
import { fill, h } from "../../dom.js";
import { Form } from "../../form.js";
import { count, fixed, moment, sentence, whole, withUnit, years } from "../../format.js";
import {
  button,
  card,
  downloads,
  empty,
  hint,
  later,
  noCurves,
  outlet,
  stats,
  title,
} from "../../parts.js";
import { problem, warnings } from "../../problems.js";
import { link, remember, settings } from "../../state.js";
import { actions, number, prose, table, text } from "../../table.js";
import { colour } from "../../theme.js";
import { label, plain } from "../../words.js";
import { progress } from "../data/fitting.js";
import { definitionCard, exclude } from "./definition.js";
import { describeBond } from "./picture.js";
import { comparisonCard } from "./presets.js";
import { revisionCard } from "./revision.js";

export default async function open() {
  const curves = await listCurves();
  if (!curves.length) return noCurves();
  const [result, working] = [outlet(), h("div.stack", { tabindex: -1 })];
  const form = new Form(refresh);
  const chooser = new CurveAndDate(form, curves);
  const controls = h("div.card", {}, h("div.controls", {}, chooser.fields));

  function refresh(changed) {
    chooser.follow(changed);
    if (changed) remember({ fit_id: "" }, { replace: true });
    if (changed === "curve" || changed === "date") fill(working);
    const { curve, date, fit_id } = settings();
    result.show(async () => {
      if (chooser.about?.kind === "blend")
        return empty(
          "A blend has no fit of its own",
          "It is a weighted sum of other curves. Choose one of those.",
        );
      const about = chooser.about?.market && later(() => definitionCard(curve, defined));
      try {
        const fit = await (fit_id
          ? get(`v1/fits/${encodeURIComponent(fit_id)}`)
          : get(curvePath(curve, "fit"), { date }));
        const tools = about && [about, comparisonCard(chooser.about, fit.date, defined)];
        return report(fit, tools, (id) => exclude(fit, id).then(defined));
      } catch (error) {
        // A curve without a fit is the one whose definition most needs mending.
        if (error.code !== "no_curve_for_date") throw error;
        return [problem(error), about];
      }
    });
  }

  function defined(answer) {
    if (!answer?.job) return;
    const same = answer.curve === form.values.curve;
    fill(
      working,
      progress([answer.job], !same && answer.curve, () => same && refresh("definition")),
    ).focus();
  }

  refresh();
  return [controls, working, result];
}

function report(fit, tools, leaveOut) {
  const tabled = (name, kind, columns) =>
    fit[kind].length > 0 &&
    card(
      name,
      downloads(`v1/fits/${fit.fit_id}`, { table: kind }),
      table(name, columns, fit[kind]),
    );
  const superseded = fit.revisions.some((each) => each.fit_id > fit.fit_id && !each.failure);
  const model = fit.model && ` · ${label(fit.model)}`;
  const bp = fixed(2);
  fit.residuals.sort((a, b) => a.maturity - b.maturity);
  return [
    title(`${fit.curve} on ${fit.date}`, fit.simulated, [
      `Fit ${fit.fit_id}`,
      model,
      ` · known at ${moment(fit.known_at)}`,
    ]),
    fit.failure &&
      h(
        "div.notice.error",
        { role: "alert" },
        h("p", {}, `This fit failed and published nothing: ${plain(fit.failure)}`),
      ),
    warnings([
      ...(superseded ? ["A later revision has superseded this one."] : []),
      ...fit.warnings,
    ]),
    fit.status === "published" &&
      empty(
        "This curve was published by someone else",
        "It was uploaded as rates or parameters, so there are no bonds or residuals to show.",
      ),
    fit.status === "succeeded" && [summary(fit), residualChart(fit, leaveOut)],
    later(() => revisionCard(fit)),
    tools,
    h(
      "div.pair",
      {},
      tabled("Errors by maturity, bp", "bands", [
        text("Years", (band) =>
          band.end == null ? `Over ${band.start}` : `${band.start} to ${band.end}`,
        ),
        number("Bonds", "count", whole),
        number("RMS", "rmse_bp", bp),
        number("Mean", "mean_error_bp", bp),
        number("Mean size", "mean_absolute_error_bp", bp),
        number("Largest", "max_absolute_error_bp", bp),
      ]),
      parameters(fit),
    ),
    tabled("Bonds left out", "excluded", [
      text("Bond", "id"),
      prose("Reason", "reason", (reason) => sentence(plain(reason))),
      number("Premium, bp", "premium_bp", bp),
    ]),
    tabled("Every bond", "residuals", [
      text("Bond", "id"),
      number("Years", "maturity", fixed(2)),
      number("Coupon, %", "coupon_pct", fixed(3)),
      number("Price", "price", fixed(4)),
      number("Fitted price", "fitted_price", fixed(4)),
      number("Yield, %", "yield_pct", fixed(4)),
      number("Fitted yield, %", "fitted_yield_pct", fixed(4)),
      number("Error, bp", "error_bp", bp),
      text("Use", (row) => use(fit, row)),
      actions(
        ({ id, in_sample }) =>
          in_sample &&
          button("Exclude", () => leaveOut(id), "small", { "aria-label": `Exclude ${id}` }),
      ),
    ]),
    tabled("Revisions of this day", "revisions", [
      text("Fit", "fit_id", (id) =>
        id === fit.fit_id
          ? `${id} (shown)`
          : fit.revisions.some((row) => row.fit_id === id && row.withdrawn)
            ? id
            : h("a", { href: link("fit", { curve: fit.curve, date: fit.date, fit_id: id }) }, id),
      ),
      text("Known at", "known_at", moment),
      prose("Outcome", (row) =>
        row.withdrawn ? "Withdrawn" : row.failure ? `Failed: ${plain(row.failure)}` : "Published",
      ),
    ]),
  ];
}

function use(fit, { id, in_sample }) {
  if (!in_sample) return "Left out";
  return Object.hasOwn(fit.downweighted, id)
    ? "Down-weighted"
    : fit.suspect.includes(id)
      ? "Suspect"
      : "Fitted";
}

const summary = (fit) =>
  h(
    "div.card",
    {},
    stats([
      ["Yield error, RMS", withUnit(2, " bp")(fit.rmse_bp)],
      ["Bonds fitted", whole(fit.observations)],
      ["Bonds left out", whole(fit.excluded.length)],
      ["Converged", fit.converged ? "Yes" : "No"],
      ["Data reach", years(fit.horizon)],
      ["Settlement", fit.settlement],
    ]),
  );

function parameters(fit) {
  const names = Object.keys(fit.parameters);
  const columns = [
    text("Name", (name) => label(name) + (name.endsWith("_pct") ? ", %" : "")),
    number("Value", (name) => fit.parameters[name], fixed(5)),
    number("Standard error", (name) => fit.standard_errors[name], fixed(5)),
  ];
  return names.length > 0 && card("Parameters", null, table("Parameters", columns, names));
}

function residualChart(fit, leaveOut) {
  const rows = fit.residuals
    .filter((row) => row.error_bp != null)
    .map((row) => ({ ...row, at: [row.maturity, row.error_bp], use: use(fit, row) }));
  // Bonds about to mature can be hundreds of basis points off, and would flatten the rest.
  const reach =
    2 *
    rows.reduce(
      (most, row) => (row.in_sample ? Math.max(most, Math.abs(row.error_bp)) : most),
      2.5,
    );
  const near = rows.filter((row) => Math.abs(row.error_bp) <= reach);
  const groups = [
    ["Fitted", "series1", "dot", near.filter((row) => row.use === "Fitted")],
    [
      "Suspect or down-weighted",
      "series5",
      "dot",
      near.filter((row) => row.in_sample && row.use !== "Fitted"),
    ],
    ["Left out", "series2", "ring", near.filter((row) => !row.in_sample)],
  ].filter((group) => group[3].length);
  const picked = ({ seriesIndex, dataIndex }) => {
    const row = groups[seriesIndex]?.[3][dataIndex];
    if (row?.in_sample) leaveOut(row.id);
  };
  const figure = chart(
    "Each bond's yield less its fitted yield, by maturity",
    () => ({
      xAxis: axis({ name: "Maturity in years", min: 0 }),
      yAxis: axis({ lines: true, formatter: "{value} bp" }),
      tooltip: { trigger: "item" },
      series: groups.map(([name, tone, shape, members]) =>
        dots(name, tone, members, describeBond, {
          symbolSize: 7,
          ...(shape === "ring" && {
            itemStyle: { color: "transparent", borderColor: colour(tone), borderWidth: 1.25 },
          }),
          markLine: {
            silent: true,
            symbol: "none",
            label: { show: false },
            lineStyle: { color: colour("edge"), type: "solid" },
            data: [{ yAxis: 0 }],
          },
        }),
      ),
    }),
    "",
    picked,
  );
  const far = rows.length - near.length;
  return card(
    "Yield less fitted yield",
    legend(groups),
    figure,
    hint(
      "Click a bond to exclude it, or use its row in the table below.",
      far > 0 && ` Off the scale: ${count(far, "left-out bond")}.`,
    ),
  );
}
