// What is stored without a file: a blend of curves, and the IRS's 25-year averages.

import { curvePath, put, remove } from "../../api.js";
import { curveOptions, STATUTORY, suitable } from "../../choosers.js";
import { confirm } from "../../confirm.js";
import { h } from "../../dom.js";
import { box, choice, DECIMAL, field, listed, named, typed } from "../../form.js";
import { button, fields, good, hint } from "../../parts.js";
import { warnings } from "../../problems.js";
import { link } from "../../state.js";
import { unusedName } from "./fitting.js";

/** "1/3" is a weight too. */
function weight(text) {
  const [above, below = 1] = text.split("/").map(Number);
  return text && Number.isFinite(above / below) ? above / below : text;
}

/** One figure, or `0.5: 38, 30: 32` by maturity. */
function spread(text) {
  const pair = (each) => each.split(":").map((part) => part.trim());
  return text.includes(":")
    ? text
        .split(/[,;]/)
        .map(pair)
        .map(([maturity, spread_bp]) => ({ maturity, spread_bp }))
    : text || 0;
}

/** These resolve to a notice, or to null. */
export function blend(curves) {
  const [name, rows, parts] = [box("", { required: true }), fields(), []];
  const [added, level] = [
    box("", { placeholder: "25, or 0.5: 38, 30: 32" }),
    box("", { ...DECIMAL, placeholder: "Never" }),
  ];
  const frequency = choice(named({ "": "On every date", monthly: "At month ends" }));
  const addPart = () => {
    const part = {
      curve: choice([["", "None"], ...curveOptions(curves)]),
      weight: box("", { ...DECIMAL, placeholder: "1/3" }),
    };
    const number = parts.push(part);
    rows.append(
      field(`Curve ${number}`, part.curve, "blend"),
      field(`Weight ${number}`, part.weight, "blend.weight"),
    );
  };
  addPart();
  addPart();
  const content = [
    field("Curve name", name, "curve_name"),
    rows,
    h("div.actions", {}, button("Add a curve", addPart, "small")),
    fields(
      field("Spread, bp", added, "spread_bp", "wide"),
      field("Level past, years", level, "flat_spot_after"),
      field("It is given", frequency),
    ),
    hint(
      "A weighted sum of spot rates. Weights of 1 and -1 on a nominal and a real curve give breakeven inflation.",
    ),
  ];
  return confirm("Blend curves", content, "Make the blend", async () => {
    const curve = await unusedName(name);
    const chosen = parts
      .filter((part) => part.curve.value)
      .map((part) => ({ curve: part.curve.value, weight: weight(typed(part.weight)) }));
    await put(curvePath(curve), {
      blend: chosen,
      spread_bp: spread(typed(added)),
      flat_spot_after: typed(level) || null,
      frequency: frequency.value || null,
    });
    return good("Made the blend ", h("a", { href: link("curve", { curve }) }, curve), ".");
  });
}

export function averages(curves) {
  const own = curves.filter((each) => each.kind !== "blend");
  const curve = choice(curveOptions(own), suitable(own, STATUTORY)[0]?.curve);
  const year = box(new Date().getFullYear(), {
    type: "number",
    min: 2012,
    max: 2200,
    required: true,
  });
  const rates = box("", { placeholder: "3.33, 5.13, 5.88" });
  const content = [
    fields(field("Curve", curve), field("Plan year", year, "plan_year")),
    field("25-year averages, %", rates, "average_25y_pct"),
    hint(
      "As the IRS's notice gives them, before the floor and the corridor. Left empty, those that are stored are withdrawn.",
    ),
  ];
  return confirm("Store 25-year averages", content, "Store", async () => {
    const [path, given] = [
      curvePath(curve.value, `segment-rates/averages/${year.value}`),
      listed(rates.value),
    ];
    const answer = await (given.length ? put(path, { average_25y_pct: given }) : remove(path));
    return [
      good(
        `${given.length ? "Stored" : "Withdrew"} the 25-year averages of ${answer.curve} for ${answer.plan_year}.`,
      ),
      warnings(answer.warnings),
    ];
  });
}
