// What is stored, and withdrawing it.

import { curvePath, listCurves, listMarkets, marketPath, remove } from "../api.js";
import { confirm } from "../confirm.js";
import { h } from "../dom.js";
import { choice, field } from "../form.js";
import { count, moment, sentence, span, whole } from "../format.js";
import { button, card, good, hint, simulatedBadge } from "../parts.js";
import { link } from "../state.js";
import { actions, number, table, text } from "../table.js";

/** `changed` is given a notice of what went. */
export async function catalogue(changed) {
  const [curves, markets] = await Promise.all([listCurves(), listMarkets()]);
  const dates = text("Dates", "last_date", (last, row) => (last ? span(row.first_date, last) : "None yet"));
  const source = text("Source", "simulated", (simulated, row) => simulatedBadge(simulated) || (row.feed ? "Feed" : "Stored"));
  const withdrawing = (describe) =>
    actions((row) => {
      const what = describe(row);
      return button("Withdraw", () => withdraw(what, row).then((notice) => notice && changed(notice)), "small", { "aria-label": `Withdraw the ${what.noun} ${what.name}` });
    });
  return [
    curves.length > 0 &&
      card("Curves", null, table("Curves", [
        text("Name", "curve", (curve) => h("a", { href: link("curve", { curve }) }, curve)),
        text("Kind", "kind", (kind, row) => (row.market ? `Fitted to ${row.market} by ${row.preset}` : sentence(kind))),
        text("Frequency", "frequency", (frequency) => frequency && sentence(frequency)),
        dates,
        source,
        withdrawing(({ curve, kind, feed }) => ({
          noun: "curve",
          name: curve,
          path: curvePath(curve),
          days: kind === "published" && "published",
          effect: feed ? "Withdrawing the whole curve turns its feed off." : kind === "fitted" && "To withdraw one day, withdraw that day of its market.",
        })),
      ], curves)),
    markets.length > 0 &&
      card("Markets", null, table("Markets", [
        text("Name", "market"),
        number("Days", "days", whole),
        number("Reference terms", "securities", whole),
        dates,
        source,
        withdrawing(({ market, days, curves: fitted }) => ({
          noun: "market",
          name: market,
          path: marketPath(market),
          days: days > 0 && "quotes",
          effect: fitted.length > 0 && `These curves lose the same days: ${fitted.join(", ")}.`,
        })),
      ], markets)),
  ];
}

function withdraw({ noun, name, path, days, effect }, { first_date, last_date }) {
  const scope = choice([days && ["day", "One day"], ["all", `The whole ${noun}`]].filter(Boolean));
  const date = h("input", { type: "date", min: first_date, max: last_date, value: last_date, required: true });
  const dateField = field("Day", date);
  scope.onchange = () => (dateField.hidden = date.disabled = scope.value === "all");
  scope.onchange();
  const content = [field("Withdraw", scope), dateField, effect && h("p", {}, effect), hint("Nothing is erased. Earlier answers can still be reproduced, and adding the data again restores it.")];
  return confirm(`Withdraw from ${name}?`, content, "Withdraw", async () => {
    const gone = await remove(scope.value === "all" ? path : `${path}/${days}/${date.value}`);
    const what = scope.value === "all" ? `the ${noun} ${name}, with ${count(gone.dates.length, "day")},` : `${gone.dates.join(", ")} from ${name}`;
    return good(`Withdrew ${what} at ${moment(gone.known_at)}.`, gone.curves.length > 0 && ` It also went from ${gone.curves.join(", ")}.`);
  });
}
