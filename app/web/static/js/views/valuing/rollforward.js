import { listFilledCurves } from "../../api.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { h } from "../../dom.js";
import { named, only } from "../../form.js";
import { money, signed, withUnit } from "../../format.js";
import { button, card, facts, fields, fold, hint, leadStats, simulatedBadge } from "../../parts.js";
import { Discounting } from "./discounting.js";
import { isExample, payments } from "./examples.js";
import { accruingField, groupNames } from "./extras.js";
import { basisFacts } from "./valuation.js";

const TERMS = [
  "valuation_date",
  "closing_date",
  "timing",
  "approach",
  "benefits_paid",
  "amendments",
  "net_loss",
  "remaining_service_years",
];
const ASSETS = ["opening", "closing", "contributions", "expected_return_pct"];

export default async function open() {
  const curves = await listFilledCurves();
  const desk = new Desk("roll", "Roll an obligation forward a year", {
    check,
    work,
    offers: (error) => discounting.offers(error),
  });
  const { form, uploads } = desk;
  const discounting = new Discounting(form, curves, { purpose: "accounting" });
  const asset = (name, label) => form.secret(name, label, null, { path: `assets.${name}` });

  function tryExample() {
    form.set({ basis: "rate", closing_rate: form.inputs.closing_rate.value || "5.5" });
    check();
    discounting.fillExample();
    uploads.cashflows.take(payments());
  }

  function check(changed) {
    const lacking = discounting.check(changed);
    form.reveal({
      closing_rate: form.values.basis === "rate",
      closing_accruing: desk.has("closing_cashflows"),
    });
    return [
      !desk.has("cashflows") && "the opening payments",
      ...lacking,
      form.values.closing_rate === "" && "the closing rate",
    ];
  }

  async function work(values) {
    const request = desk.request("v1/accounting/roll-forward", {
      ...only(values, TERMS),
      accruing: groupNames(values.accruing),
      closing_accruing: values.closing_accruing && groupNames(values.closing_accruing),
      discount: discounting.value,
      closing_discount: values.closing_rate && { rate_pct: values.closing_rate },
      assets: ASSETS.some((name) => values[name]) ? only(values, ASSETS) : null,
    });
    const answer = await request.ask();
    const bases = named({
      "The opening basis": answer.discount,
      "The closing basis": answer.closing_discount,
    });
    return {
      lead: [
        valueCard(answer, isExample(uploads.cashflows)),
        h("div.pair", {}, movementCard(answer), costCard(answer)),
      ],
      more: h(
        "div.pair",
        {},
        bases.map(([heading, discount]) => card(heading, null, basisFacts({ discount }))),
      ),
      save: (format) => request.save(answer, format),
    };
  }

  return desk.layout(
    card(
      "1. The year",
      button("Try an example", tryExample, "small"),
      desk.upload("cashflows", "cashflows", "Opening payments", { plain: true }),
      fields(
        desk.dateField("Opening date"),
        form.date("closing_date", "Closing date", { hint: "Empty: a year on" }),
        accruingField(form),
      ),
      fold(
        "What happened in it",
        desk.upload("closing_cashflows", "cashflows", "Closing payments", { optional: true }),
        fields(
          accruingField(form, "closing_accruing", "Next year's accruing groups"),
          form.secret("benefits_paid", "Benefits paid", "As expected"),
          form.secret("amendments", "Amendments", "0"),
        ),
      ),
      fold(
        "Assets and the year's cost",
        fields(
          asset("opening", "Opening assets"),
          asset("closing", "Closing assets"),
          asset("contributions", "Contributions"),
          asset("expected_return_pct", "Expected return, %"),
          form.secret("net_loss", "Unrecognised net loss"),
          form.figure("remaining_service_years", "Remaining service, years"),
        ),
      ),
      fold(
        "Method",
        fields(
          form.select(
            "approach",
            "Interest is at",
            named({ spot: "Each payment's own rate", single: "The single rate" }),
            { wide: true },
          ),
          discounting.timingField(),
        ),
      ),
    ),
    card(
      "2. Discounting",
      null,
      discounting.fields(),
      fields(
        form.figure("closing_rate", "Closing rate, %", "5.5", {
          wide: true,
          path: "closing_discount.rate_pct",
        }),
      ),
      submit("Roll forward"),
    ),
  );
}

function valueCard(answer, example) {
  const rate = withUnit(4, "%");
  const figures = leadStats([
    ["Closing obligation", money(answer.closing_obligation)],
    ["Currency", answer.currency],
    ["Opening discount rate", rate(answer.opening_rate_pct)],
    ["Closing discount rate", rate(answer.closing_rate_pct)],
    answer.funded_status != null && ["Funded status", signed(2)(answer.funded_status)],
  ]);
  return card(
    `From ${answer.valuation_date} to ${answer.closing_date}`,
    simulatedBadge(example || answer.discount.simulated),
    withWarnings(figures, answer.warnings),
  );
}

const ledger = (lines) =>
  Object.assign(
    facts(lines.map(([name, value, show = signed(2)]) => [name, value != null && show(value)])),
    { className: "facts ledger" },
  );

const movementCard = (answer) =>
  card(
    "The change in the obligation",
    null,
    ledger([
      ["At the opening", answer.opening_obligation, money],
      ["Service cost", answer.service_cost],
      ["Interest cost", answer.interest_cost],
      ["Benefits paid", -answer.benefits_paid],
      ["Amendments", answer.amendments],
      ["Loss from experience", answer.experience_loss],
      ["Loss from the discount rate", answer.discount_loss],
      ["At the close", answer.closing_obligation, money],
    ]),
  );

const costCard = (answer) =>
  answer.periodic_cost != null &&
  card(
    "The year's cost",
    null,
    ledger([
      ["Service and interest", answer.service_cost + answer.interest_cost],
      ["Expected return", -answer.expected_return],
      ["Net loss amortised", answer.amortisation],
      ["Net periodic cost", answer.periodic_cost, money],
    ]),
    hint("Before prior service cost and settlements."),
  );
