// A valuation under other rates, on other bases and at a later date.

import { money, percent, share, signed } from "../../format.js";
import { card, facts, hint } from "../../parts.js";
import { messageOf, problem, warnings } from "../../problems.js";
import { number, prose, table, text } from "../../table.js";
import { BASES } from "./discounting.js";

export const shiftsTable = ({ shifts, present_value }) =>
  table(
    "Scenarios",
    [
      text("Scenario", "name"),
      number("Present value", "present_value", money),
      number("Change", "change", signed(2)),
      number(
        "Change, %",
        (row) => (present_value ? (100 * row.change) / present_value : null),
        signed(2),
      ),
    ],
    shifts,
  );

export const shiftsCard = (answer) => answer.shifts && card("Scenarios", null, shiftsTable(answer));

export function basesTable(answer, others) {
  const rows = [
    { ...answer, label: "The basis above" },
    ...others
      .filter((each) => !each.error)
      .map((each) => ({ ...each, label: BASES[each.name].label })),
  ];
  return table(
    "Bases side by side",
    [
      prose("Basis", "label"),
      text("Curve", ({ discount }) => discount.curve),
      text("Rates of", ({ discount }) => discount.month ?? discount.date),
      number("Present value", "present_value", money),
      number("Single rate", "single_rate_pct", percent),
      number(
        "Of the first",
        (row) => (answer.present_value ? row.present_value / answer.present_value : null),
        share,
      ),
      ...(answer.accruing ? [number("Service cost", "service_cost", money)] : []),
    ],
    rows,
  );
}

/** What another answer says that the main one does not. */
export const newWarnings = (answer, other) =>
  (other?.warnings ?? []).filter((line) => !answer.warnings.includes(line));

export const basesWarnings = (answer, others) =>
  others.flatMap((each) =>
    (each.error ? [messageOf(each.error)] : newWarnings(answer, each)).map(
      (line) => `${BASES[each.name]?.label ?? each.name}: ${line}`,
    ),
  );

export const basesCard = (answer, others) =>
  others.length > 0 &&
  card(
    "Bases side by side",
    null,
    warnings(basesWarnings(answer, others)),
    basesTable(answer, others),
    hint("Each keeps the month or the date that you gave, and otherwise takes its usual one."),
  );

export const changeFacts = ({ valuation_date, change }) =>
  facts([
    [`Value on ${valuation_date}`, money(change.start_value)],
    ["Earned meanwhile", change.service_cost && signed(2)(change.service_cost)],
    ["Interest", signed(2)(change.interest)],
    ["Payments made", signed(2)(-change.payments)],
    ["Change in rates", signed(2)(change.curve_movement)],
    [`Value on ${change.valuation_date}`, money(change.end_value)],
    ["Later rates of", change.discount.month ?? change.discount.date],
  ]);

export const changeCard = (answer, later) =>
  later &&
  card(
    "The change between two dates",
    null,
    later.error ? problem(later.error) : [warnings(newWarnings(answer, later)), changeFacts(later)],
  );
