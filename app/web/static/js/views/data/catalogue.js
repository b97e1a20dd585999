// What is stored, and withdrawing it.

import { curvePath, getAll, listCurves, listMarkets, marketPath, remove } from "../../api.js";
import { confirm } from "../../confirm.js";
import { h } from "../../dom.js";
import { choice, field } from "../../form.js";
import { count, moment, sentence, span, whole } from "../../format.js";
import { button, card, good, hint, simulatedBadge } from "../../parts.js";
import { link } from "../../state.js";
import { actions, number, table, text } from "../../table.js";
import { label } from "../../words.js";
import { averages, blend } from "./building.js";

/** `changed` is given a notice of what came or went, and `fit` the market to fit a curve to. */
export async function catalogue(changed, fit) {
  const [curves, markets, { recipes }] = await Promise.all([
    listCurves(),
    listMarkets(),
    getAll("v1/recipes", "recipes"),
  ]);
  const act = (text, work, name = text) =>
    button(text, () => work().then((notice) => notice && changed(notice)), "small", {
      "aria-label": name,
    });
  const currency = text("Currency", "currency");
  const dates = text("Dates", "last_date", (last, row) =>
    last ? span(row.first_date, last) : "None yet",
  );
  const source = text(
    "Source",
    "simulated",
    (simulated, row) => simulatedBadge(simulated) || (row.feed ? "Feed" : "Stored"),
  );
  const withdrawing = (describe) =>
    actions((row) => {
      const what = describe(row);
      const fitting =
        what.noun === "market" &&
        button("Fit a curve", () => fit(what.name), "small", {
          "aria-label": `Fit a curve to ${what.name}`,
        });
      return [
        fitting,
        act("Withdraw", () => withdraw(what, row), `Withdraw the ${what.noun} ${what.name}`),
      ];
    });
  return [
    curves.length > 0 &&
      card(
        "Curves",
        [
          act("Blend curves", () => blend(curves)),
          act("Store 25-year averages", () => averages(curves)),
        ],
        table(
          "Curves",
          [
            text("Name", "curve", (curve) => h("a", { href: link("curve", { curve }) }, curve)),
            text("Kind", "kind", (kind, row) =>
              row.market
                ? `Fitted to ${row.market} by the preset “${label(row.preset)}”`
                : sentence(kind),
            ),
            text("Frequency", "frequency", (frequency) => frequency && sentence(frequency)),
            currency,
            dates,
            source,
            withdrawing(({ curve, kind, feed }) => ({
              noun: "curve",
              name: curve,
              path: curvePath(curve),
              days: kind === "published" && "published",
              effect: feed
                ? "Withdrawing the whole curve turns its feed off."
                : kind === "fitted" && "To withdraw one day, withdraw that day of its market.",
            })),
          ],
          curves,
        ),
      ),
    markets.length > 0 &&
      card(
        "Markets",
        null,
        table(
          "Markets",
          [
            text("Name", "market"),
            number("Days", "days", whole),
            number("Reference terms", "securities", whole),
            currency,
            dates,
            source,
            withdrawing(({ market, days, curves: fitted }) => ({
              noun: "market",
              name: market,
              path: marketPath(market),
              days: days > 0 && "quotes",
              effect: fitted.length > 0 && `These curves lose the same days: ${fitted.join(", ")}.`,
            })),
          ],
          markets,
        ),
      ),
    recipes.length > 0 &&
      card(
        "Remembered layouts",
        null,
        table(
          "Remembered layouts",
          [
            text("Name", "name"),
            text("For", ({ recipe }) => label(recipe.kind)),
            text("Since", "known_at", moment),
            actions(({ name }) => act("Forget", () => forget(name), `Forget the layout ${name}`)),
          ],
          recipes,
        ),
      ),
  ];
}

const forget = (name) =>
  confirm(
    `Forget the layout ${name}?`,
    hint("Files like it will be worked out afresh."),
    "Forget",
    async () => {
      await remove(`v1/recipes/${encodeURIComponent(name)}`);
      return good(`Forgot the layout ${name}.`);
    },
  );

function withdraw({ noun, name, path, days, effect }, { first_date, last_date }) {
  const scope = choice([days && ["day", "One day"], ["all", `The whole ${noun}`]].filter(Boolean));
  const date = h("input", {
    type: "date",
    min: first_date,
    max: last_date,
    value: last_date,
    required: true,
  });
  const dateField = field("Day", date);
  scope.onchange = () => {
    dateField.hidden = date.disabled = scope.value === "all";
  };
  scope.onchange();
  const content = [
    field("Withdraw", scope),
    dateField,
    effect && h("p", {}, effect),
    hint(
      "Nothing is erased. Earlier answers can still be reproduced, and adding the data again restores it.",
    ),
  ];
  return confirm(`Withdraw from ${name}?`, content, "Withdraw", async () => {
    const gone = await remove(scope.value === "all" ? path : `${path}/${days}/${date.value}`);
    const what =
      scope.value === "all"
        ? `the ${noun} ${name}, with ${count(gone.dates.length, "day")},`
        : `${gone.dates.join(", ")} from ${name}`;
    return good(
      `Withdrew ${what} at ${moment(gone.known_at)}.`,
      gone.curves.length > 0 && ` It also went from ${gone.curves.join(", ")}.`,
    );
  });
}
