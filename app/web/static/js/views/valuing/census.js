import { listFilledCurves } from "../../api.js";
import { Desk, submit, withWarnings } from "../../desk.js";
import { all, named, only } from "../../form.js";
import { fixed, money, whole, withUnit } from "../../format.js";
import { button, card, fields, fold, hint, leadStats, simulatedBadge } from "../../parts.js";
import { number, table, text } from "../../table.js";
import { baseYearField } from "./annuity.js";
import { Discounting } from "./discounting.js";
import { census, isExample, mortality } from "./examples.js";
import { namesFor } from "./purposes.js";
import { basisCard } from "./valuation.js";

const SEXES = { male: "men", female: "women" };
const GOVERNED = { "417e": "417(e)", plan: "The plan", "415b": "The 415(b) limit" };
const BY_SEX = "Each life takes the table that is named for its sex. Or choose one for all:";

export default async function open() {
  const curves = await listFilledCurves();
  const desk = new Desk("census", "Value a census of lives", {
    check,
    work,
    offers: (error) => discounting.offers(error),
  });
  const { form, uploads } = desk;
  const discounting = new Discounting(form, curves, { usual: "funding", timing: "monthly" });
  const bySex = (kind, noun) =>
    named(SEXES).map(([sex, whose]) =>
      desk.upload(`${kind}.${sex}`, kind, `${noun} for ${whose}`, { optional: true, fixed: true }),
    );
  const any = (kind) =>
    Object.keys(uploads).some((name) => name.split(".")[0] === kind && desk.has(name));

  function tryExample() {
    discounting.fillExample();
    uploads.mortality.take(mortality());
    uploads.census.take(census());
  }

  function check(changed) {
    const lacking = discounting.check(changed);
    const lumpSums = form.values.purpose === "lump_sum";
    uploads.plan_mortality.zone.hidden = !lumpSums;
    form.reveal({ base_year: any("improvement"), ...all(["plan_rate", "dollar_limit"], lumpSums) });
    return [
      !desk.has("census") && "the census",
      !any("mortality") && "a mortality table",
      form.values.base_year === "" && "the base year",
      ...lacking,
    ];
  }

  async function work(values) {
    const { plan_rate, dollar_limit } = values;
    const request = desk.request("v1/annuities/batch", {
      ...only(values, ["valuation_date", "timing", "start_age", "age_rule", "base_year"]),
      mortality_table: uploads.mortality.settings.table ? null : values.named,
      discount: discounting.value,
      lump_sums:
        values.purpose === "lump_sum"
          ? { plan: plan_rate && { rate_pct: plan_rate }, dollar_limit }
          : null,
    });
    const answer = await request.ask();
    return {
      lead: valueCard(
        answer,
        namesFor(values),
        isExample(uploads.census) || isExample(uploads.mortality),
      ),
      more: [groupsCard(answer), livesCard(answer), basisCard(answer)],
      save: (format) => request.save(answer, format),
    };
  }

  return desk.layout(
    card(
      "1. The census",
      button("Try an example", tryExample, "small"),
      fields(discounting.purposeField(["funding", "accounting", "pbgc", "lump_sum", "europe"])),
      desk.upload("census", "census", "Census", { plain: true }),
      hint("One life to a row, with an age or a date of birth, and a pension. It is never stored."),
      fields(desk.dateField()),
      fold(
        "For rows that do not say",
        fields(
          form.figure("start_age", "Starts at age", "Now"),
          form.select(
            "age_rule",
            "Ages are",
            named({
              exact: "To the day",
              nearest: "At the nearest birthday",
              last: "At the last birthday",
            }),
          ),
          discounting.timingField(),
        ),
      ),
    ),
    card(
      "2. Mortality",
      null,
      desk.upload("mortality", "mortality", "Mortality table", {
        tentative: true,
        several: BY_SEX,
        optional: true,
      }),
      fold(
        "By sex, and generational",
        form.input(
          "named",
          "Only tables named",
          { placeholder: "HA" },
          { path: "mortality_table table", hint: "Where the file has several for each sex" },
        ),
        bySex("mortality", "Table"),
        bySex("improvement", "Scale"),
        baseYearField(form),
      ),
    ),
    card(
      "3. Discounting",
      null,
      discounting.fields(),
      fields(
        form.figure("plan_rate", "The plan's own rate, %", "None", {
          path: "lump_sums.plan.rate_pct",
        }),
        form.figure("dollar_limit", "415(b) dollar limit", "None", {
          path: "lump_sums.dollar_limit",
        }),
      ),
      desk.upload("plan_mortality", "mortality", "The plan's own table", {
        tentative: true,
        several: BY_SEX,
        optional: true,
      }),
      submit(),
    ),
  );
}

function valueCard(answer, names, example) {
  const figures = leadStats([
    answer.payable_lump_sum != null && ["Lump sums payable", money(answer.payable_lump_sum)],
    [names.value, money(answer.present_value)],
    ["Currency", answer.currency],
    [names.rate, withUnit(4, "%")(answer.single_rate_pct)],
    ["Lives", whole(answer.count)],
    ["Pensions a year", money(answer.amount)],
  ]);
  return card(
    `Value on ${answer.valuation_date}`,
    simulatedBadge(example || answer.discount.simulated),
    withWarnings(figures, answer.warnings),
  );
}

function groupsCard({ groups }) {
  const rows = named(groups).map(([name, totals]) => ({ name, ...totals }));
  const columns = [
    text("Group", "name"),
    number("Lives", "count", whole),
    number("Pensions a year", "amount", money),
    number("Present value", "present_value", money),
  ];
  return rows.length > 0 && card("Groups", null, table("Groups", columns, rows));
}

function livesCard({ lives, payable_lump_sum }) {
  const settled = [
    number("Lump sum payable", "payable_lump_sum", money),
    text("Governed by", (life) => GOVERNED[life.governed]),
  ];
  return card(
    "Each life",
    null,
    table(
      "Each life",
      [
        number("Row", "row"),
        text("Member", "id"),
        number("Age", "age", fixed(2)),
        number("Pension a year", "amount", money),
        number("Factor", "annuity_factor", fixed(4)),
        number("Present value", "present_value", money),
        ...(payable_lump_sum == null ? [] : settled),
      ],
      lives,
    ),
  );
}
