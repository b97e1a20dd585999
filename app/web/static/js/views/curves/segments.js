// A curve's segment rates over time, in their corridor.

import { curvePath, get } from "../../api.js";
import { band, chart, legend, line, rateAxis, timeAxis, tip } from "../../charts.js";
import { h } from "../../dom.js";
import { span, withUnit } from "../../format.js";
import { card, downloads, hint } from "../../parts.js";
import { plain } from "../../words.js";

const SEGMENTS = ["First: under 5 years", "Second: 5 to 20 years", "Third: 20 years and over"];

export async function segments(curve, params) {
  const path = curvePath(curve, "segment-rates/history");
  const { rows, warnings: said } = await get(path, params);
  const kinds = [
    ["Spot", "spot_pct", "soft", { width: 1 }],
    ["24-month average", "average_24m_pct", "series1", {}],
    ["Funding rate", "funding_pct", "series2", {}],
  ].filter(([, field]) => rows.some((row) => row[field]));
  if (!kinds.length)
    return card("Segment rates", null, hint("They need at least one whole month of curves."));
  const bounded = rows.filter((row) => row.corridor_low_pct);
  const all = rows.flatMap((row) =>
    [...kinds.map(([, field]) => field), "corridor_low_pct", "corridor_high_pct"].flatMap(
      (field) => row[field] ?? [],
    ),
  );
  const scale = { min: Math.floor(Math.min(...all)), max: Math.ceil(Math.max(...all)) };
  const day = (row) => `${row.month}-01`;
  const rate = withUnit(2, "%");

  const figure = (name, index) =>
    chart(`${name}: segment rates over time`, () => ({
      xAxis: { ...timeAxis(), splitNumber: 4 },
      yAxis: rateAxis(scale),
      tooltip: {
        formatter([{ dataIndex }]) {
          const row = rows[dataIndex];
          const corridor = row.corridor_low_pct && [
            "Corridor",
            span(rate(row.corridor_low_pct[index]), rate(row.corridor_high_pct[index])),
            "series2",
            "area",
          ];
          return tip(row.month, [
            ...kinds.map(([label, field, tone]) => [label, rate(row[field]?.[index]), tone]),
            corridor,
          ]);
        },
      },
      series: [
        ...kinds.map(([label, field, tone, style]) =>
          line(
            label,
            tone,
            rows.map((row) => [day(row), row[field]?.[index] ?? null]),
            style,
          ),
        ),
        band(
          "Corridor",
          "series2",
          bounded.map((row) => [
            day(row),
            row.corridor_low_pct[index],
            row.corridor_high_pct[index],
          ]),
        ),
      ],
    }));

  return card(
    "Segment rates",
    downloads(path, params),
    legend([
      ...kinds.map(([label, , tone]) => [label, tone]),
      bounded.length > 0 && ["Corridor", "series2", "area"],
    ]),
    h(
      "div.trio",
      {},
      SEGMENTS.map((name, index) => h("div", {}, hint(name), figure(name, index))),
    ),
    hint(
      "Worked out from this curve. They are the IRS's rates only if it is Treasury's HQM curve.",
      rows.some((row) => !row.funding_pct) &&
        " A gap means too little history: the corridor needs 25 years of it.",
    ),
    said.map((each) => hint(plain(each))),
  );
}
