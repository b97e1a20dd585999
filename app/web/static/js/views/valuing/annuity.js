import { listFilledCurves } from "../../api.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { fraction, named, only } from "../../form.js";
import { fixed, money } from "../../format.js";
import { button, card, fields, fold, hint, leadStats, simulatedBadge } from "../../parts.js";
import { Discounting } from "./discounting.js";
import { isExample, mortality } from "./examples.js";
import { basisCard, paymentsCard } from "./valuation.js";

const TERMS = [
  "valuation_date",
  "timing",
  "age",
  "start_age",
  "amount",
  "lump_sum_age",
  "certain_years",
  "increase_pct",
  "end_age",
  "deaths_before_start",
  "base_year",
];

export const baseYearField = (form) =>
  form.input("base_year", "The table's base year", { inputmode: "numeric", placeholder: "2012" });

export default async function open() {
  const curves = await listFilledCurves();
  const desk = new Desk("annuity", "Value a pension, or its lump sum", {
    check,
    work,
    offers: (error) => discounting.offers(error),
  });
  const { form, uploads } = desk;
  const discounting = new Discounting(form, curves, { usual: "lump_sum", timing: "irs" });
  const table = (name, kind, heading) => desk.upload(name, kind, heading, { optional: true });

  function tryExample() {
    discounting.fillExample();
    form.set({ age: "55", start_age: "65", amount: "24000" });
    uploads.mortality.take(mortality());
  }

  function check(changed) {
    const lacking = discounting.check(changed);
    const joint = !!form.values.share;
    uploads.survivor_mortality.zone.hidden = uploads.survivor_improvement.zone.hidden = !joint;
    form.reveal({
      survivor_age: joint,
      base_year: desk.has("improvement") || desk.has("survivor_improvement"),
    });
    const { age, survivor_age, base_year } = form.values;
    return [
      !age && "the age",
      survivor_age === "" && "the survivor's age",
      !desk.has("mortality") && "a mortality table",
      base_year === "" && "the base year",
      ...lacking,
    ];
  }

  async function work(values) {
    const survivor = values.share && { age: values.survivor_age, share: fraction(values.share) };
    const request = desk.request("v1/annuities", {
      ...only(values, TERMS),
      survivor,
      discount: discounting.value,
    });
    const answer = await request.ask();
    return {
      lead: valueCard(answer, isExample(uploads.mortality)),
      more: [paymentsCard(answer.by_year), basisCard(answer)],
      save: (format) => request.save(answer, format),
    };
  }

  return desk.layout(
    card(
      "1. The pension",
      button("Try an example", tryExample, "small"),
      fields(
        discounting.purposeField(["lump_sum", "funding", "accounting", "europe"]),
        form.date("valuation_date", "Valuation date"),
        form.secret("age", "Age"),
        form.secret("start_age", "Starts at age", "Now"),
        form.secret("amount", "Amount a year", "1"),
        form.share("share", "Survivor's share, %", "None", { path: "survivor.share" }),
        form.secret("survivor_age", "Survivor's age", null, { path: "survivor.age" }),
      ),
      fold(
        "Its other terms",
        fields(
          form.secret("lump_sum_age", "Lump sum at age", "Now"),
          form.figure("certain_years", "Years certain", "0"),
          form.figure("increase_pct", "Rise a year, %", "0"),
          form.figure("end_age", "Ends at age", "For life"),
          form.select(
            "deaths_before_start",
            "Deaths till the start",
            named({ true: "Counted", false: "None" }),
          ),
          discounting.timingField(),
        ),
      ),
    ),
    card(
      "2. Mortality",
      null,
      desk.upload("mortality", "mortality", "Mortality table"),
      fold(
        "Generational, and other tables",
        table("improvement", "improvement", "Improvement scale"),
        baseYearField(form),
        table("mortality_before", "mortality", "Table before the start"),
        table("survivor_mortality", "mortality", "Survivor's table"),
        table("survivor_improvement", "improvement", "Survivor's scale"),
      ),
    ),
    card("3. Discounting", null, discounting.fields(), submit()),
  );
}

function valueCard(answer, example) {
  const converted = answer.conversion_factor != null;
  const figures = leadStats([
    ["Lump sum", money(answer.lump_sum)],
    money(answer.lump_sum) !== money(answer.present_value) && [
      "Present value",
      money(answer.present_value),
    ],
    ["Currency", answer.currency],
    ["Annuity factor", fixed(4)(answer.annuity_factor)],
    converted && ["Life annuity's factor", fixed(4)(answer.life_annuity_factor)],
    converted && ["Conversion factor", fixed(4)(answer.conversion_factor)],
    ["Effective duration", fixed(2)(answer.effective_duration)],
  ]);
  return card(
    `Value on ${answer.valuation_date}`,
    simulatedBadge(answer.discount.simulated || example),
    withWarnings(figures, answer.warnings),
    converted && hint("A life annuity times the conversion factor is worth as much in this form."),
  );
}
