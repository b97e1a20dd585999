import * as echarts from "../vendor/echarts/echarts.esm.min.js";
import { h } from "./dom.js";
import { colour } from "./theme.js";

/** Follows its own size and the theme, and frees the chart when it leaves the page. */
class RateChart extends HTMLElement {
  #sizes = new ResizeObserver(() => (this.instance ? this.instance.resize() : this.draw()));

  draw = () => {
    if (!this.clientWidth) return;
    this.instance ??= echarts.init(this).on("click", (point) => this.picked?.(point));
    this.instance.setOption(framed(this.build()), true);
  };

  connectedCallback() {
    this.#sizes.observe(this);
    addEventListener("themechange", this.draw);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    removeEventListener("themechange", this.draw);
    this.instance?.dispose();
    this.instance = null;
  }
}
customElements.define("rate-chart", RateChart);

const framed = ({ tooltip, grid, ...option }) => ({
  animation: false,
  useUTC: true,
  textStyle: { fontFamily: "system-ui, sans-serif" },
  grid: { left: 4, right: 14, top: 12, bottom: 4, outerBoundsMode: "same", ...grid },
  tooltip: {
    trigger: "axis",
    confine: true,
    transitionDuration: 0,
    backgroundColor: colour("card"),
    borderColor: colour("line"),
    textStyle: { color: colour("ink") },
    ...tooltip,
  },
  ...option,
});

/** `build` gives ECharts' options, and is called again when the theme changes. `picked` hears clicks. */
export const chart = (label, build, size = "", picked = null) =>
  Object.assign(h(`rate-chart.${size}`, { role: "img", "aria-label": label }), { build, picked });

export const axis = ({ formatter, lines = false, ...more }) => ({
  type: "value",
  nameLocation: "middle",
  nameGap: 28,
  nameTextStyle: { color: colour("soft") },
  axisLine: { show: !lines, onZero: false, lineStyle: { color: colour("edge") } },
  axisTick: { show: false },
  axisLabel: { color: colour("soft"), hideOverlap: true, ...(formatter && { formatter }) },
  splitLine: { show: lines, lineStyle: { color: colour("line") } },
  ...more,
});

export const calendarYearAxis = () =>
  axis({ min: "dataMin", max: "dataMax", formatter: String, minInterval: 1 });

export const rateAxis = (more) =>
  axis({
    lines: true,
    scale: true,
    formatter: (value) => `${value.toFixed(4).replace(/0{1,3}$/, "")}%`,
    ...more,
  });

export const timeAxis = () =>
  axis({
    type: "time",
    minInterval: 86_400_000,
    formatter: { year: "{yyyy}", month: "{MMM} {yyyy}", day: "{MMM} {d}" },
  });

export const line = (name, tone, data, style = {}) => ({
  type: "line",
  name,
  data,
  showSymbol: data.filter((point) => point[1] != null).length === 1,
  symbol: "circle",
  symbolSize: 6,
  color: colour(tone),
  lineStyle: { width: 2, ...style },
  emphasis: { disabled: true },
  z: 4,
});

/** One solid and one dashed line, which meet. `points` are [x, y, extrapolated]. */
export function splitLine(name, tone, points, style = {}) {
  const part = (keep) => points.map(([x, y], index) => [x, keep(index) ? y : null]);
  const beyond = (index) => points[index]?.[2];
  return [
    line(
      name,
      tone,
      part((index) => !beyond(index)),
      style,
    ),
    line(
      `${name}, extrapolated`,
      tone,
      part((index) => beyond(index) || beyond(index + 1) || beyond(index - 1)),
      { ...style, type: [6, 5] },
    ),
  ];
}

/** The area between two lines. `points` are [x, low, high]. */
export const band = (name, tone, points) => ({
  type: "custom",
  name,
  data: points,
  encode: { x: 0, y: [1, 2] },
  silent: true,
  clip: true,
  tooltip: { show: false },
  renderItem({ dataIndex }, api) {
    if (dataIndex > 0) return null;
    const edge = (side) => points.map((point) => api.coord([point[0], point[side]]));
    const shape = { points: [...edge(1), ...edge(2).reverse()] };
    return { type: "polygon", shape, style: { fill: colour(tone), opacity: 0.18 } };
  },
});

/** `rows` each have `at`, their place, and are passed to `describe` for the tooltip. */
export const dots = (name, tone, rows, describe, more = {}) => ({
  type: "scatter",
  name,
  data: rows.map((row) => row.at),
  symbolSize: 5,
  color: colour(tone),
  itemStyle: { opacity: 0.55 },
  tooltip: { trigger: "item", formatter: ({ dataIndex }) => describe(rows[dataIndex]) },
  ...more,
});

export function swatch(tone, shape = "") {
  const element = h(`i.swatch.${shape}`);
  element.style.color = `var(--${tone})`;
  return element;
}

/** `entries` are [label, tone, shape]. */
export const legend = (entries) =>
  h(
    "div.legend",
    {},
    entries.filter(Boolean).map(([label, ...look]) => h("span", {}, swatch(...look), label)),
  );

/** A tooltip as elements, because ECharts would parse a string. `rows` are [label, value, tone]. */
export const tip = (heading, rows) =>
  h(
    "div.tip",
    {},
    h("strong", {}, heading),
    rows
      .filter(Boolean)
      .map(([label, value, ...look]) => [
        h("span", {}, look.length > 0 && swatch(...look), label),
        h("b", {}, value),
      ]),
  );

/** Lines of `rows` against their field `x`, with a legend. `kinds` are [label, tone, field, shape]. */
export function lines(label, rows, x, kinds, { xAxis = timeAxis, yAxis = rateAxis, show }) {
  const styles = { dashed: { type: [6, 5] }, thin: { width: 1 } };
  const figure = chart(label, () => ({
    xAxis: xAxis(),
    yAxis: yAxis(),
    tooltip: {
      formatter: ([{ dataIndex: index }]) =>
        tip(
          String(rows[index][x]),
          kinds.map(([name, tone, field]) => [name, show(rows[index][field]), tone]),
        ),
    },
    series: kinds.map(([name, tone, field, shape]) =>
      line(
        name,
        tone,
        rows.map((row) => [row[x], row[field]]),
        styles[shape],
      ),
    ),
  }));
  return [
    kinds.length > 1 && legend(kinds.map(([name, tone, , shape]) => [name, tone, shape])),
    figure,
  ];
}
