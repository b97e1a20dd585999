// Which preset prices a day's bonds best, and fitting it as a new curve.

import { curvePath, post, put } from "../../api.js";
import { confirm } from "../../confirm.js";
import { h } from "../../dom.js";
import { field } from "../../form.js";
import { count, fixed } from "../../format.js";
import { button, card, hint, saveButton } from "../../parts.js";
import { warnings } from "../../problems.js";
import { actions, number, table, text } from "../../table.js";
import { label } from "../../words.js";
import { unusedName } from "../data/fitting.js";

export function comparisonCard({ market }, date, changed) {
  const add = ({ preset, definition }) => {
    const name = h("input", {
      value: `${market}-${preset.replaceAll("_", "-")}`.slice(0, 64),
      required: true,
      autocomplete: "off",
    });
    return confirm(
      `Fit “${label(preset)}” as a new curve`,
      field("Curve name", name, "curve_name"),
      "Fit",
      async () => {
        return put(curvePath(await unusedName(name)), definition);
      },
    );
  };

  async function compare() {
    const found = await post("v1/presets/compare", {}, JSON.stringify({ market, date }));
    const bands = found.presets[0].bands.map(({ start, end }) =>
      number(
        end == null ? `Over ${start}` : `${start} to ${end}`,
        (row) => row.bands.find((band) => band.start === start)?.rmse_bp,
        fixed(2),
      ),
    );
    return [
      warnings([
        ...found.warnings,
        ...found.presets
          .filter((each) => each.failure)
          .map((each) => `${label(each.preset)}: ${each.failure}`),
      ]),
      table(
        "Errors on bonds left out",
        [
          text("Preset", "preset", label),
          number("All", "rmse_bp", fixed(2)),
          ...bands,
          actions(
            (row) =>
              !row.failure &&
              button("Fit this", () => add(row).then(changed), "small", {
                "aria-label": `Fit this: ${label(row.preset)}`,
              }),
          ),
        ],
        found.presets,
      ),
      hint(
        `RMS yield errors in bp, by years to maturity, on ${count(found.bonds, "bond")} in ${found.folds} folds.`,
      ),
    ];
  }

  return card(
    "Presets",
    saveButton("Compare presets", compare),
    hint("Each preset prices this day's bonds without having seen them. Lower is better."),
  );
}
