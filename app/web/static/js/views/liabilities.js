import { download, listCurves, listMarkets, post, withFiles } from "../api.js";
import { curveOptions } from "../choosers.js";
import { h } from "../dom.js";
import { automatic, dropZone, readOptions } from "../files.js";
import { DECIMAL, Form, fraction, listed, named } from "../form.js";
import { button, card, empty, hint, outlet, saveButton } from "../parts.js";
import { BASES, TIMINGS, discountFields, discountOf, revealDiscount, stillNeeded } from "./discounting.js";
import { hedgeCard, matchCard } from "./portfolio.js";
import { basesCard, changeCard, newWarnings, shiftsCard } from "./scenarios.js";
import { summary } from "./summary.js";
import valuation from "./valuation.js";

// Payments outlast a visit to another view, but never reach the URL or the browser's storage.
const held = { file: null, text: "", holdings: null };

/** A closed plan's shape: payments rise for a decade and die away. */
function example() {
  const amount = (year) => Math.round(1000 * Math.exp(-(((year - 11) / 19) ** 2))) * 1000;
  return ["Year\tPayment", ...Array.from({ length: 55 }, (_, index) => `${index + 1}\t${amount(index)}`)].join("\n");
}

export default async function open() {
  const [curves, markets] = (await Promise.all([listCurves(), listMarkets()])).map((list) => list.filter((each) => each.last_date));
  const result = outlet();
  const form = new Form(refresh);
  const zone = dropZone("Payments file", (file) => hold(file, ""));
  const owned = dropZone("Holdings file", own, { prompt: "Drop the fund's holdings, as id and par, to see its hedge" });
  const pasted = h("textarea", { rows: 4, placeholder: "Year\tPayment\n2027\t1,250,000\n2028\t1,310,000", spellcheck: "false" }, held.text);
  pasted.onchange = () => pasted.value !== held.text && hold(null, pasted.value);
  // A result must not stand beside payments that it was not made from.
  pasted.oninput = ({ inputType }) => (inputType === "insertFromPaste" ? hold(null, pasted.value) : result.show(() => waiting("Choose Value when the payments are ready.")));
  const reading = readOptions(form, () => form.select("scale", "Scale", automatic({ 1: "Units", 1000: "Thousands", 1000000: "Millions" })));
  const sheet = h(
    "form.stack",
    { novalidate: true, onsubmit: submit },
    card(
      "1. Payments",
      button("Try an example", tryExample, "small"),
      zone,
      h("label.field", {}, "Or paste from Excel, with the headings", pasted),
      hint("A column of years, dates or times, and a column of amounts for each group. Payments are never stored."),
      reading.element,
    ),
    card("2. Timing", null, h(
      "div.fields",
      {},
      form.date("valuation_date", "Valuation date"),
      form.select("year_basis", "Years are", named({ plan: "Plan years", calendar: "Calendar years" })),
      form.select("timing", "A year's payments fall", named(TIMINGS), { wide: true }),
    )),
    card("3. Discounting", null, discountFields(form, curves), h("button.primary", {}, "Value")),
    card("4. More, if you need it", null, moreFields(form, curves, markets, owned)),
  );

  function hold(file, text) {
    if ((held.file || held.text) && file?.name !== held.file?.name) reading.reset();
    Object.assign(held, { file, text });
    pasted.value = text;
    refresh();
  }

  function own(file) {
    held.holdings = file;
    refresh();
  }

  function tryExample() {
    const last = curves.find((each) => each.curve === form.values.curve)?.last_date;
    form.set({ valuation_date: form.values.valuation_date || last || new Date().toISOString().slice(0, 10) });
    if (form.values.rate_pct === "") form.set({ rate_pct: "5" });
    if (form.values.segment_rates_pct === "") form.set({ segment_rates_pct: "4.75, 5.00, 5.74" });
    hold(null, example());
  }

  async function submit(event) {
    event.preventDefault();
    await refresh();
    result.scrollIntoView({ block: "start", behavior: "smooth" });
  }

  function refresh() {
    const body = held.file ?? (held.text.trim() && held.text);
    const lacking = [!body && "the payments", ...revealDiscount(form), ...revealMore(form)];
    zone.name(held.file);
    owned.name(held.holdings);
    const { values } = form;
    const params = Object.fromEntries(reading.names.map((name) => [name, values[name]]));
    const needed = stillNeeded(lacking);
    return result.show(() => (needed ? waiting(needed) : value(values, params, body).catch(reading.offer)));
  }

  refresh();
  return h("div.desk", {}, sheet, result);
}

const waiting = (line) => empty("Value a plan's payments", line);

function moreFields(form, curves, markets, owned) {
  const part = (heading, names, ...fields) => h("details", { open: names.some((name) => form.inputs[name].value) }, h("summary", {}, heading), h("div.fields", {}, fields));
  const among = (kept) => [["", "Choose one"], ...curveOptions(curves.filter(kept))];
  const bases = named(BASES).filter(([, { fields }]) => fields.includes("curve"));
  return [
    part("Scenarios and other bases", ["shifts", "twist", "compare", "later"],
      form.input("shifts", "Parallel shifts, bp", { placeholder: "-100, 100" }),
      form.input("twist", "Twists, bp", { placeholder: "50" }, { hint: "Rising from 2 to 30 years" }),
      form.ticks("compare", "Set beside it", bases.map(([name, { label }]) => [name, label])),
      form.date("later", "The change until", { wide: true, hint: "A later valuation date" }),
    ),
    part("Indexed payments", ["index"],
      form.select("index", "Payments rise", named({ "": "As written", rate: "At a fixed rate", curves: "With the market's inflation", breakeven: "With a breakeven curve" }), { wide: true }),
      form.input("index_rate", "Rise a year, %", { ...DECIMAL, placeholder: "2.5" }),
      form.select("nominal", "Nominal curve", among((each) => !each.real)),
      form.select("real", "Real curve", among((each) => each.real !== false)),
      form.select("breakeven", "Breakeven curve", among((each) => each.real == null)),
      form.select("steps", "Rises come", named({ continuous: "Continuously", yearly: "Once a year" })),
      form.input("cap", "Yearly cap, %", DECIMAL),
      form.input("floor", "Yearly floor, %", DECIMAL),
    ),
    part("Service cost", ["accruing"],
      form.input("accruing", "Accruing groups", { placeholder: "Service cost" }, { wide: true, hint: "By heading, apart by semicolons. They are valued beside the obligation." }),
    ),
    part("Matching bonds and hedging", ["market"],
      form.select("market", "Match with bonds from", [["", "No market"], ...markets.map(({ market }) => [market, market])], { wide: true }),
      form.select("ratings", "Ratings", named({ "": "Any", "AAA,AA": "AA or better", "AAA,AA,A": "A or better" })),
      form.input("outlier_sd", "Outliers beyond, s.d.", { ...DECIMAL, placeholder: "No screen" }),
      form.input("max_bond", "Most in a bond, %", DECIMAL),
      form.input("max_issuer", "Most in an issuer, %", DECIMAL),
      form.input("cash_rate_pct", "Cash earns, %", { ...DECIMAL, placeholder: "0" }),
      form.select("tail", "Past the longest bond", named({ carry: "Hold cash", reinvest: "Reinvest", refuse: "Refuse" })),
      h("div.wide", {}, owned),
    ),
  ];
}

function revealMore(form) {
  const { index, market, curve } = form.values;
  const all = (names, shown) => Object.fromEntries(names.map((name) => [name, !!shown]));
  form.reveal({ index_rate: index === "rate", breakeven: index === "breakeven", compare: !!curve, ...all(["nominal", "real"], index === "curves") });
  form.reveal({ ...all(["steps", "cap", "floor"], index), ...all(["ratings", "outlier_sd", "max_bond", "max_issuer", "cash_rate_pct", "tail"], market) });
  const { index_rate, nominal, real, breakeven } = form.values;
  return [index_rate === "" && "the yearly rise", [nominal, real, breakeven].includes("") && "the curves for inflation"];
}

const TWIST = { 3: 1 / 28, 5: 3 / 28, 7: 5 / 28, 10: 8 / 28, 15: 13 / 28, 20: 18 / 28, 30: 1, 50: 1 };

function planOf({ valuation_date, timing, year_basis, accruing, ...values }) {
  const { index_rate, nominal, real, breakeven, cap, floor, steps } = values;
  const twisted = (size) => Object.fromEntries(named(TWIST).map(([key, part]) => [key, Number.isFinite(+size) ? part * size : size]));
  return {
    valuation_date,
    timing,
    year_basis,
    accruing: accruing.split(";").map((name) => name.trim()).filter(Boolean),
    indexation: values.index && { rate_pct: index_rate, curve: nominal ?? breakeven, real_curve: real, cap_pct: cap, floor_pct: floor, steps },
    discount: discountOf(values),
    shifts: [
      ...listed(values.shifts).map((size) => ({ name: `Parallel, ${size} bp`, parallel_bp: size })),
      ...listed(values.twist).map((size) => ({ name: `Twist, ${size} bp`, key_rates_bp: twisted(size) })),
    ],
  };
}

async function value(values, params, cashflows) {
  const plan = planOf(values);
  const answer = await post("v1/liabilities", params, withFiles(plan, { cashflows }));
  // known_at makes a workbook match the page, even if the curve is refitted in between.
  const call = (path, fields, files) => {
    const body = (known_at) => withFiles({ ...plan, known_at, ...fields }, { cashflows, ...files });
    return {
      ask: () => post(path, params, body()).catch((error) => ({ error })),
      save: (known_at) => () => download(path, { ...params, format: "xlsx" }, body(known_at)),
    };
  };
  const { curve, basis } = plan.discount;
  // Each stands alone, so that a basis which the curve's history cannot reach spoils no other.
  const other = async (name) => ({ name, ...(await call("v1/liabilities", { shifts: [], discount: { curve, basis: name === "curve" ? null : name } }).ask()) });
  const moved = { ...plan.discount, date: null, month: null, plan_year: null, average_25y_pct: null };
  const limits = { outlier_sd: values.outlier_sd, max_bond_share: fraction(values.max_bond), max_issuer_share: fraction(values.max_issuer) };
  const rules = { ratings: values.ratings && listed(values.ratings) };
  const matching = call("v1/portfolios/match", { market: values.market, rules, ...limits, cash_rate_pct: values.cash_rate_pct, tail: values.tail });
  const hedging = call("v1/portfolios/hedge", { market: values.market }, { holdings: held.holdings });
  const [bases, later, match, hedge] = await Promise.all([
    Promise.all(listed(values.compare).filter((name) => name !== (basis ?? "curve")).map(other)),
    values.later && call("v1/liabilities", { shifts: [], change: { valuation_date: values.later, discount: moved } }).ask(),
    values.market && matching.ask(),
    held.holdings && hedging.ask(),
  ]);
  const simulated = cashflows === example();
  const tools = [button("Print a summary", () => print()), saveButton("Download the workbook", call("v1/liabilities").save(answer.known_at), "primary")];
  return [
    valuation(answer, simulated, tools, [
      shiftsCard(answer),
      basesCard(answer, bases),
      changeCard(answer, later),
      match && matchCard({ ...match, warnings: newWarnings(answer, match) }, saveButton("Workbook", matching.save(match.known_at))),
      hedge && hedgeCard("The fund's hedge", { ...hedge, warnings: newWarnings(answer, hedge) }, saveButton("Workbook", hedging.save(hedge.known_at))),
    ]),
    summary(answer, { source: cashflows.name ?? "Pasted", simulated, bases, later, match }),
  ];
}
