// A day's spot, par and forward rates as one chart.

import {
  axis,
  band,
  chart,
  dots,
  legend,
  line,
  rateAxis,
  splitLine,
  swatch,
  tip,
} from "../../charts.js";
import { h } from "../../dom.js";
import { percent, sentence, withUnit, years } from "../../format.js";
import { remember, settings } from "../../state.js";

const TONES = { spot: "series1", par: "series2", forward: "series3" };
export const MEASURES = Object.keys(TONES);

/** Round bounds around the rates alone: a band that is wider runs off the chart. */
function scaleOf(rates) {
  const [least, most] = [Math.min(...rates), Math.max(...rates)];
  const interval =
    [0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10].find((step) => most - least < 6 * step) ?? 50;
  const bound = (value, round) => +(round(value / interval) * interval).toFixed(2);
  return rates.length
    ? {
        min: bound(least - interval / 10, Math.floor),
        max: bound(most + interval / 10, Math.ceil),
        interval,
      }
    : {};
}

export function picture({ maturities, rates, other, bonds, banded }) {
  const hidden = new Set(settings().hide?.split(","));
  const shown = () => MEASURES.filter((measure) => !hidden.has(measure));
  const end = maturities.at(-1);

  function seriesOf(measure) {
    const [tone, { points }] = [TONES[measure], rates[measure]];
    return [
      ...splitLine(
        measure,
        tone,
        points.map((point) => [point.maturity, point.rate_pct, point.extrapolated]),
      ),
      banded &&
        !hidden.has("bands") &&
        band(
          `${measure} band`,
          tone,
          points.map((point) => [point.maturity, point.lower_pct, point.upper_pct]),
        ),
      other &&
        line(
          `${measure}, compared`,
          tone,
          other[measure].points.map((point) => [point.maturity, point.rate_pct]),
          { type: [2, 3], width: 1.75 },
        ),
    ];
  }

  function describe(found) {
    const index = found.find((each) => each.seriesType === "line")?.dataIndex;
    if (index == null) return "";
    const value = ({ rate_pct, extrapolated }) =>
      percent(rate_pct) + (extrapolated ? ", extrapolated" : "");
    return tip(
      years(maturities[index]),
      shown().flatMap((measure) => [
        [sentence(measure), value(rates[measure].points[index]), TONES[measure]],
        other && [other.label, value(other[measure].points[index]), TONES[measure], "dotted"],
      ]),
    );
  }

  const quoted = bonds
    .filter((bond) => bond.maturity <= end)
    .map((bond) => ({ ...bond, at: [bond.maturity, bond.yield_pct] }));
  const figure = chart(
    "Spot, par and forward rates by maturity",
    () => ({
      xAxis: axis({ name: "Maturity in years", min: 0, max: end }),
      yAxis: rateAxis(
        scaleOf([
          ...shown().flatMap((measure) =>
            [rates, other].flatMap(
              (each) => each?.[measure].points.map((point) => point.rate_pct) ?? [],
            ),
          ),
          ...(hidden.has("bonds") ? [] : quoted.map((bond) => bond.yield_pct)),
        ]),
      ),
      tooltip: { formatter: describe },
      series: [
        ...shown().flatMap(seriesOf),
        !hidden.has("bonds") && dots("bonds", "soft", quoted, describeBond),
      ].filter(Boolean),
    }),
    "tall",
  );

  function toggle(name, label, ...look) {
    const onchange = ({ target }) => {
      hidden[target.checked ? "delete" : "add"](name);
      remember({ hide: [...hidden].join() }, { replace: true });
      figure.draw();
    };
    return h(
      "label",
      {},
      h("input", { type: "checkbox", checked: !hidden.has(name), onchange }),
      swatch(...look),
      label,
    );
  }

  const key = legend([
    rates.spot.points.some((point) => point.extrapolated) && ["Extrapolated", "soft", "dashed"],
    other && [other.label, "soft", "dotted"],
  ]);
  key.prepend(
    ...MEASURES.map((measure) => toggle(measure, sentence(measure), TONES[measure])),
    ...(banded ? [toggle("bands", "95% bands", "soft", "area")] : []),
    ...(bonds.length ? [toggle("bonds", "Bond yields", "soft", "dot")] : []),
  );
  return h("div.card", {}, key, figure);
}

export const describeBond = (bond) =>
  tip(bond.id, [
    ["Maturity", years(bond.maturity)],
    ["Coupon", percent(bond.coupon_pct)],
    ["Yield", percent(bond.yield_pct)],
    ["Less fitted", withUnit(1, " bp")(bond.error_bp)],
  ]);
