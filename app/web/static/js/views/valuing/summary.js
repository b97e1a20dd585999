// A valuation on one printed page. The screen does not show it.

import { h } from "../../dom.js";
import { count, moment, money, withUnit } from "../../format.js";
import { facts, hint, simulatedBadge } from "../../parts.js";
import { warnings } from "../../problems.js";
import { basesTable, basesWarnings, changeFacts, newWarnings, shiftsTable } from "./scenarios.js";
import { basisFacts, groupsOf, groupsTable, headline } from "./valuation.js";

const MOST_ROWS = 6;

export function summary(answer, { source, simulated, bases, later, match }) {
  const part = (heading, ...content) => h("section", {}, h("h2", {}, heading), content);
  const groups = groupsOf(answer).toSorted(
    (a, b) => Math.abs(b.present_value) - Math.abs(a.present_value),
  );
  const rest = (rows, noun) =>
    rows.length > MOST_ROWS && hint(`${count(rows.length - MOST_ROWS, `more ${noun}`)} not shown.`);
  return h(
    "article.summary",
    {},
    h(
      "header",
      {},
      h("h1", {}, `${answer.names.value} on ${answer.valuation_date}`),
      simulatedBadge(simulated || answer.discount.simulated),
    ),
    hint(
      `Payments: ${source}${answer.skipped.length ? `, with ${count(answer.skipped.length, "row")} skipped` : ""}. Valued by termcurve at ${moment(new Date().toISOString())}.`,
    ),
    headline(answer),
    warnings([
      ...answer.warnings,
      ...basesWarnings(answer, bases),
      ...newWarnings(answer, later),
      ...newWarnings(answer, match),
    ]),
    h(
      "div.columns",
      {},
      part("The basis used", basisFacts(answer)),
      later?.change && part("The change between two dates", changeFacts(later)),
      match?.holdings &&
        part(
          "Matching portfolio",
          facts([
            ["Cost", money(match.cost)],
            ["Settlement rate", withUnit(4, "%")(match.single_rate_pct)],
            ["Bonds", `${match.holdings.length} from ${match.market}, ${match.date}`],
          ]),
        ),
    ),
    groups.length > 0 &&
      part("Groups", groupsTable(groups.slice(0, MOST_ROWS)), rest(groups, "group")),
    answer.shifts &&
      part(
        "Scenarios",
        shiftsTable({ ...answer, shifts: answer.shifts.slice(0, MOST_ROWS) }),
        rest(answer.shifts, "scenario"),
      ),
    bases.length > 0 && part("Bases side by side", basesTable(answer, bases)),
    h(
      "footer",
      {},
      ["Prepared by", "Reviewed by", "Date"].map((name) => h("span", {}, name)),
    ),
  );
}
