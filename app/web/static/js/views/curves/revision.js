// What a fit changed from the one before it, of the same day.

import { curvePath, get } from "../../api.js";
import { axis, lines } from "../../charts.js";
import { count, fixed, signed, withUnit, years } from "../../format.js";
import { card, facts } from "../../parts.js";
import { number, prose, table, text } from "../../table.js";
import { label } from "../../words.js";

const MATURITIES = Array.from({ length: 60 }, (_, index) => (index + 1) / 2);

export async function revisionCard(fit) {
  const earlier = fit.revisions.filter(
    (each) => each.fit_id < fit.fit_id && !each.failure && !each.withdrawn,
  );
  if (!earlier.length || fit.failure) return null;
  const old = await get(`v1/fits/${Math.max(...earlier.map((each) => each.fit_id))}`);
  const spots = ({ curve, date, known_at }) =>
    get(curvePath(curve, "spot"), { date, known_at, maturity: MATURITIES.join() });
  const [before, after] = await Promise.all([spots(old), spots(fit)]);
  const moves = MATURITIES.map((maturity, index) => ({
    maturity,
    bp: 100 * (after.points[index].rate_pct - before.points[index].rate_pct),
  }));
  const largest = moves.reduce((a, b) => (Math.abs(b.bp) > Math.abs(a.bp) ? b : a));
  const bonds = changedBonds(old, fit);
  const bp = withUnit(2, " bp");
  return card(
    `What changed from fit ${old.fit_id}`,
    null,
    facts([
      ["Largest move", `${signed(2, " bp")(largest.bp)} at ${years(largest.maturity)}`],
      ["Error, RMS", fit.rmse_bp != null && `${bp(old.rmse_bp)} before, ${bp(fit.rmse_bp)} now`],
      [
        "Definition",
        changedFields(old.definition, fit.definition).map(label).join(", ") || "The same",
      ],
      ["Bonds changed", fit.residuals.length > 0 && count(bonds.length, "bond")],
    ]),
    lines(
      "The change in spot rates, by maturity",
      moves,
      "maturity",
      [["Change", "series1", "bp"]],
      {
        xAxis: () => axis({ name: "Maturity in years" }),
        yAxis: () => axis({ lines: true, formatter: "{value} bp" }),
        show: signed(2, " bp"),
      },
    ),
    bonds.length > 0 &&
      table(
        "Bonds that changed",
        [
          text("Bond", "id"),
          prose("Change", "change"),
          number("Price before", "was", fixed(4)),
          number("Price now", "now", fixed(4)),
        ],
        bonds,
      ),
  );
}

function changedFields(old, now) {
  const plain = (value) => value?.constructor === Object;
  return Object.keys({ ...old, ...now }).flatMap((name) => {
    if (plain(old[name]) && plain(now[name])) return changedFields(old[name], now[name]);
    return JSON.stringify(old[name]) === JSON.stringify(now[name]) ? [] : [name];
  });
}

function changedBonds(...fits) {
  const [old, now] = fits.map(
    ({ residuals, excluded }) => new Map([...excluded, ...residuals].map((row) => [row.id, row])),
  );
  const change = (a, b) => {
    if (!a || !b) return a ? "No longer quoted" : "Newly quoted";
    if (!a.in_sample !== !b.in_sample) return b.in_sample ? "Now fitted" : "Now left out";
    return a.price !== b.price && "New price";
  };
  const ids = [...new Set([...old.keys(), ...now.keys()])];
  return ids
    .map((id) => ({
      id,
      change: change(old.get(id), now.get(id)),
      was: old.get(id)?.price,
      now: now.get(id)?.price,
    }))
    .filter((row) => row.change);
}
