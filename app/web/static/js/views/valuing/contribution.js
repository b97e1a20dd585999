import { listFilledCurves } from "../../api.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { all, named, only } from "../../form.js";
import { money } from "../../format.js";
import { button, card, fields, fold, hint, leadStats, simulatedBadge } from "../../parts.js";
import { number, table, text } from "../../table.js";
import { label } from "../../words.js";
import { Discounting } from "./discounting.js";
import { accruingField, groupNames } from "./extras.js";
import { basisCard } from "./valuation.js";

const TYPED = ["funding_target", "normal_cost"];
const OTHERS = [
  "valuation_date",
  "timing",
  "assets",
  "expenses",
  "employee_contributions",
  "prefunding_balance",
  "carryover_balance",
  "prefunding_used",
  "fifteen_years_from",
];

export default async function open() {
  const curves = await listFilledCurves();
  const desk = new Desk("contribution", "Work out the minimum required contribution", {
    check,
    work,
    offers: (error) => discounting.offers(error),
  });
  const { form, uploads } = desk;
  const discounting = new Discounting(form, curves, { purpose: "funding" });

  function tryExample() {
    form.set({
      source: "typed",
      funding_target: "2,500,000",
      normal_cost: "100,000",
      assets: "1,800,000",
    });
    discounting.fillExample();
    desk.refresh();
  }

  function check(changed) {
    const lacking = discounting.check(changed);
    const typed = form.values.source === "typed";
    uploads.cashflows.zone.hidden = typed;
    form.reveal({
      ...all(TYPED, typed),
      ...all(["accruing", "timing"], !typed),
      prefunding_used: +form.values.prefunding_balance > 0,
    });
    const { funding_target, normal_cost, assets } = form.values;
    return [
      funding_target === "" && "the funding target",
      normal_cost === "" && "the normal cost",
      !typed && !desk.has("cashflows") && "the payments",
      !assets && "the assets",
      ...lacking,
    ];
  }

  async function work(values) {
    const accruing = values.accruing && groupNames(values.accruing);
    const request = desk.request("v1/funding/contribution", {
      ...only(values, [...TYPED, ...OTHERS]),
      accruing,
      discount: discounting.value,
    });
    const answer = await request.ask();
    return {
      lead: valueCard(answer),
      more: [basesCard(answer), basisCard(answer)],
      save: (format) => request.save(answer, format),
    };
  }

  return desk.layout(
    card(
      "1. The plan year",
      button("Try an example", tryExample, "small"),
      fields(
        form.select(
          "source",
          "The target is",
          named({ typed: "Known, and I will type it", payments: "To be valued from the payments" }),
          { wide: true },
        ),
      ),
      desk.upload("cashflows", "cashflows", "Payments", { plain: true }),
      fields(
        desk.dateField(),
        form.secret("funding_target", "Funding target"),
        form.secret("normal_cost", "Normal cost"),
        accruingField(form),
        discounting.timingField(),
        form.secret("assets", "Assets", null, { hint: "Before the balances" }),
      ),
      desk.upload("bases", "bases", "Earlier bases", { optional: true, tentative: true }),
      hint("A row for each, with its instalment and its plan year."),
      fold(
        "Balances, expenses and elections",
        fields(
          form.secret("prefunding_balance", "Prefunding balance", "0"),
          form.secret("carryover_balance", "Carryover balance", "0"),
          form.select(
            "prefunding_used",
            "The prefunding balance",
            named({ "": "Not said", true: "Is used this year", false: "Is not used" }),
            { wide: true },
          ),
          form.secret("expenses", "Expenses", "0"),
          form.secret("employee_contributions", "Employees' contributions", "0"),
          form.select("fifteen_years_from", "15-year bases from", [
            ["", "Not said"],
            ...["2022", "2021", "2020", "2019"].map((year) => [year, year]),
          ]),
        ),
      ),
    ),
    card("2. Discounting", null, discounting.fields(), submit("Work it out")),
  );
}

function valueCard(answer) {
  const figures = leadStats([
    ["Minimum required contribution", money(answer.minimum_contribution)],
    ["Funding target", money(answer.funding_target)],
    ["Target normal cost", money(answer.target_normal_cost)],
    ["Assets less balances", money(answer.net_assets)],
    answer.surplus > 0
      ? ["Surplus", money(answer.surplus)]
      : ["Shortfall", money(answer.shortfall)],
    ["New base", answer.exempt ? "Exempt" : money(answer.new_base)],
    [
      `Its instalment, for ${answer.amortisation_years} years`,
      !answer.exempt && money(answer.new_instalment),
    ],
    ["Shortfall charge", money(answer.shortfall_charge)],
    answer.waiver_charge > 0 && ["Waiver charge", money(answer.waiver_charge)],
  ]);
  return card(
    `Plan year ${answer.plan_year}`,
    simulatedBadge(answer.discount.simulated),
    withWarnings(figures, answer.warnings),
    hint(
      `On ${answer.valuation_date}, before any balance is credited. At-risk plans and quarterly instalments are not covered.`,
    ),
  );
}

const basesCard = ({ bases }) =>
  bases.length > 0 &&
  card(
    "Amortisation bases",
    null,
    table(
      "Amortisation bases",
      [
        text("Plan year", "plan_year"),
        text("Kind", "kind", label),
        number("Instalment", "instalment", money),
        number("Instalments left", "remaining"),
        number("Present value", "present_value", money),
      ],
      bases,
    ),
  );
