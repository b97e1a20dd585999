import { listFilledCurves } from "../../api.js";
import { lines } from "../../charts.js";
import { longHistoryField } from "../../choosers.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { span, whole, withUnit, years } from "../../format.js";
import { card, fields, hint, leadStats, noCurves, simulatedBadge } from "../../parts.js";

const rate = withUnit(2, "%");
const KINDS = [
  ["Yield", "series1", "fitted_pct"],
  ["Expected rates", "series3", "expected_pct"],
  ["Premium", "series2", "premium_pct"],
];

export default async function open() {
  const curves = await listFilledCurves();
  if (!curves.length) return noCurves();
  const desk = new Desk("premium", "Split a yield into expectation and premium", {
    check: () => [],
    work,
  });
  const { form } = desk;

  async function work({ term, ...values }) {
    const request = desk.request("v1/research/term-premium", { ...values, maturity: term });
    const answer = await request.ask();
    return { lead: premiumCard(answer), save: (format) => request.save(answer, format) };
  }

  const terms = [10, 7, 5, 3, 2, 1].map((term) => [String(term), years(term)]);
  return desk.layout(
    card(
      "The sample",
      null,
      fields(
        longHistoryField(form, curves),
        form.select("term", "Maturity", terms),
        form.date("start", "From"),
        form.date("end", "To"),
      ),
      desk.upload("policy_rate", "rates", "Federal funds rate", { plain: true, optional: true }),
      hint("It is needed only for a sample that starts before 1982."),
      submit("Estimate"),
    ),
  );
}

function premiumCard({ rows, ...answer }) {
  const last = rows.at(-1);
  const figures = leadStats([
    ["Term premium", rate(last.premium_pct)],
    ["Yield", rate(last.fitted_pct)],
    ["Expected rates", rate(last.expected_pct)],
    ["Sample", span(answer.sample_start.slice(0, 4), answer.sample_end.slice(0, 4))],
    ["Months", whole(answer.observations)],
  ]);
  return card(
    `${answer.curve} at ${years(last.maturity)}, on ${last.date}`,
    simulatedBadge(answer.simulated),
    withWarnings(figures, answer.warnings),
    lines("The yield, its expected part and the term premium", rows, "date", KINDS, { show: rate }),
    hint(
      "After Adrian, Crump and Moench (2013), continuously compounded. Every month's estimate depends on the whole sample.",
    ),
  );
}
