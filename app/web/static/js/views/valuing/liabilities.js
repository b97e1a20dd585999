import { listCurves, listMarkets } from "../../api.js";
import { Desk, submit } from "../../desk.js";
import { h } from "../../dom.js";
import { named, only } from "../../form.js";
import { button, card, fields, fold, hint, saveButton } from "../../parts.js";
import { Discounting } from "./discounting.js";
import { isExample, payments } from "./examples.js";
import { checkExtras, comparisons, extraFields, extrasOf, matchOf } from "./extras.js";
import { hedgeCard, matchCard } from "./portfolio.js";
import { namesFor } from "./purposes.js";
import { basesCard, changeCard, newWarnings, shiftsCard } from "./scenarios.js";
import { summary } from "./summary.js";
import { detailCards, groupsCard, valueCard } from "./valuation.js";

const PASTED = "Pasted";

export default async function open() {
  const [curves, markets] = (await Promise.all([listCurves(), listMarkets()])).map((list) =>
    list.filter((each) => each.last_date),
  );
  const desk = new Desk("liabilities", "Value a plan's payments", {
    check(changed) {
      if (desk.uploads.cashflows.file?.name !== PASTED) pasted.value = "";
      form.reveal({ currency: form.values.purpose === "europe" });
      return [
        !desk.has("cashflows") && "the payments",
        ...discounting.check(changed),
        ...checkExtras(form),
      ];
    },
    work: (values) => value(desk, values, discounting.value),
    offers: (error) =>
      (error || !desk.has("cashflows") || form.values.curve === "") && discounting.offers(error),
  });
  const { form } = desk;
  const discounting = new Discounting(form, curves);
  const zone = desk.upload("cashflows", "cashflows", "Payments", {
    plain: true,
    zoneLabel: "Payments file",
    prompt: "Drop a file here, or choose one",
  });
  const pasted = pasteBox(desk);

  function tryExample() {
    discounting.fillExample();
    desk.uploads.cashflows.take(payments());
  }

  return desk.layout(
    card("1. Purpose", null, fields(discounting.purposeField())),
    card(
      "2. Payments",
      button("Try an example", tryExample, "small"),
      zone,
      h("label.field", {}, "Or paste from Excel, with the headings", pasted),
      hint(
        "A column of years, dates or times, and a column of amounts for each group. Payments are never stored.",
      ),
      fields(
        desk.dateField(),
        form.select(
          "currency",
          "Payments are in",
          named({ "": "The curve's currency", EUR: "Euros", GBP: "Sterling" }),
        ),
      ),
      fold(
        "When they fall",
        fields(
          discounting.timingField(),
          form.select(
            "year_basis",
            "Years are",
            named({ plan: "Plan years", calendar: "Calendar years" }),
          ),
        ),
      ),
    ),
    card("3. Discounting", null, discounting.fields(), submit()),
    card("4. More, if you need it", null, extraFields(desk, curves, markets)),
  );
}

function pasteBox(desk) {
  const { held, uploads } = desk;
  const area = h(
    "textarea",
    {
      rows: 3,
      placeholder: "Year\tPayment\n2027\t1,250,000\n2028\t1,310,000",
      spellcheck: "false",
    },
    held.text,
  );
  let taken = held.text;
  const take = () => {
    if (area.value === taken) return;
    held.text = taken = area.value;
    uploads.cashflows.held.settings = {};
    uploads.cashflows.take(area.value.trim() ? new File([area.value], PASTED) : null);
  };
  area.onchange = take;
  // A result must not stand beside payments that it was not made from.
  area.oninput = ({ inputType }) => {
    taken = null;
    if (inputType === "insertFromPaste") take();
    else desk.wait("Choose Value when the payments are ready.");
  };
  return area;
}

async function value(desk, values, discount) {
  const plan = {
    ...only(values, ["valuation_date", "timing", "year_basis", "currency"]),
    ...extrasOf(values),
    discount,
  };
  const request = (path, more, files = ["cashflows"]) =>
    desk.request(path, { ...plan, ...more }, files);
  const main = request("v1/liabilities");
  const answer = { ...(await main.ask()), names: namesFor(values) };
  // Each stands alone, so that a basis which the curve's history cannot reach spoils no other.
  const attempt = ({ ask }) => ask().catch((error) => ({ error }));
  const other = async (each) => ({
    name: each.name,
    ...(await attempt(request("v1/liabilities", { shifts: [], discount: each.discount }))),
  });
  const moved = { ...discount, date: null, month: null, plan_year: null, average_25y_pct: null };
  const matching = request("v1/portfolios/match", matchOf(values));
  const hedging = request("v1/portfolios/hedge", { market: values.market }, [
    "cashflows",
    "holdings",
  ]);
  const [bases, later, match, hedge] = await Promise.all([
    Promise.all(comparisons(values, discount).map(other)),
    values.later &&
      attempt(
        request("v1/liabilities", {
          shifts: [],
          change: { valuation_date: values.later, discount: moved },
        }),
      ),
    values.market && attempt(matching),
    desk.has("holdings") && attempt(hedging),
  ]);
  const { cashflows } = desk.uploads;
  const simulated = isExample(cashflows);
  const beside = (found, { save }) => [
    { ...found, warnings: newWarnings(answer, found) },
    saveButton("Workbook", () => save(found)),
  ];
  return {
    lead: valueCard(answer, simulated),
    more: [
      groupsCard(answer),
      shiftsCard(answer),
      basesCard(answer, bases),
      changeCard(answer, later),
      match && matchCard(...beside(match, matching)),
      hedge && hedgeCard("The fund's hedge", ...beside(hedge, hedging)),
      detailCards(answer),
    ],
    paper: summary(answer, { source: cashflows.file.name, simulated, bases, later, match }),
    save: (format) => main.save(answer, format),
  };
}
