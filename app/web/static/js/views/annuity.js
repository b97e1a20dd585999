import { download, listCurves, post, withFiles } from "../api.js";
import { h } from "../dom.js";
import { dropZone, understanding } from "../files.js";
import { DECIMAL, Form, fraction, named } from "../form.js";
import { fixed, money } from "../format.js";
import { button, card, empty, hint, leadStats, outlet, problem, saveButton, simulatedBadge } from "../parts.js";
import { TIMINGS, discountFields, discountOf, revealDiscount, stillNeeded } from "./discounting.js";
import { basisFacts, paymentsCard, withWarnings } from "./valuation.js";

const OWN = ["table", "columns", "recipe"];
const TABLES = { mortality: "Mortality table", mortality_before: "Table before the start", improvement: "Improvement scale", survivor_mortality: "Survivor's table", survivor_improvement: "Survivor's scale" };
const PERSON = { age: "Age", start_age: "Starts at age", amount: "Amount a year", survivor_age: "Survivor's age" };

// A person's details outlast a visit to another view, but never reach the URL.
const held = { files: {}, picks: {}, person: {} };

/** Gompertz's law, which is no one's published table. */
function example() {
  const rows = Array.from({ length: 101 }, (_, index) => `${index + 20},${Math.min(0.00002 * Math.exp(0.097 * (index + 20)), 1).toFixed(6)}`);
  return new File([["age,qx", ...rows].join("\n")], "simulated-mortality.csv");
}

export default async function open() {
  const curves = (await listCurves()).filter((each) => each.last_date);
  const result = outlet();
  const form = new Form(refresh);
  const person = Object.fromEntries(named(PERSON).map(([name, label]) => {
    const input = h("input", { ...DECIMAL, autocomplete: "off", "aria-label": label, value: held.person[name], placeholder: { start_age: "Now", amount: "1" }[name] });
    input.onchange = () => {
      held.person[name] = input.value.trim();
      refresh();
    };
    return [name, h("label.field", {}, label, input)];
  }));
  const zones = Object.fromEntries(named(TABLES).map(([name, label]) => [name, dropZone(label, (file) => hold(name, file), { prompt: `${label}: drop it here, or choose` })]));
  const onsubmit = async (event) => {
    event.preventDefault();
    await refresh();
    result.scrollIntoView({ block: "start", behavior: "smooth" });
  };
  const clear = () => {
    for (const name of Object.keys(TABLES).slice(1)) hold(name, null);
  };
  const sheet = h(
    "form.stack",
    { novalidate: true, onsubmit },
    card("1. The pension", button("Try an example", tryExample, "small"), h(
      "div.fields",
      {},
      form.date("valuation_date", "Valuation date"),
      person.age,
      person.start_age,
      person.amount,
      form.input("share", "Survivor's share, %", { ...DECIMAL, placeholder: "None" }),
      person.survivor_age,
      form.input("certain_years", "Years certain", { ...DECIMAL, placeholder: "0" }),
      form.input("increase_pct", "Rise a year, %", { ...DECIMAL, placeholder: "0" }),
      form.input("end_age", "Ends at age", { ...DECIMAL, placeholder: "For life" }),
      form.select("deaths_before_start", "Deaths till the start", named({ true: "Counted", false: "None" })),
      form.select("timing", "A year's payments fall", named(TIMINGS), { wide: true, usual: "irs", hint: "Minimum lump sums use 13/24 and 11/24." }),
    )),
    card("2. Mortality", null, zones.mortality, h(
      "details",
      { open: Object.keys(TABLES).slice(1).some((name) => held.files[name]) },
      h("summary", {}, "Generational, and other tables"),
      h("div.stack", {}, zones.improvement, form.input("base_year", "The table's base year", { inputmode: "numeric", placeholder: "2012" }), zones.mortality_before, zones.survivor_mortality, zones.survivor_improvement, button("Remove these tables", clear, "small")),
    )),
    card("3. Discounting", null, discountFields(form, curves, "lump_sum"), h("button.primary", {}, "Value")),
  );

  function hold(name, file) {
    held.files[name] = file;
    delete held.picks[name];
    refresh();
  }

  function tryExample() {
    const last = curves.find((each) => each.curve === form.values.curve)?.last_date;
    form.set({ valuation_date: form.values.valuation_date || last || new Date().toISOString().slice(0, 10) });
    if (form.values.rate_pct === "") form.set({ rate_pct: "5" });
    if (form.values.segment_rates_pct === "") form.set({ segment_rates_pct: "4.75, 5.00, 5.74" });
    for (const [name, value] of named({ age: "55", start_age: "65", amount: "24000" })) person[name].lastChild.value = held.person[name] = value;
    hold("mortality", example());
  }

  function refresh() {
    const { files } = held;
    form.reveal({ base_year: !!(files.improvement || files.survivor_improvement) });
    const lacking = revealDiscount(form);
    const { values } = form;
    person.survivor_age.hidden = !values.share;
    for (const [name, zone] of named(zones)) zone.name(files[name] && { name: `${TABLES[name]}: ${files[name].name}` });
    const needed = stillNeeded([!held.person.age && "the age", values.share && !held.person.survivor_age && "the survivor's age", !files.mortality && "a mortality table", values.base_year === "" && "the base year", ...lacking]);
    return result.show(() => (needed ? empty("Value a pension, or its lump sum", needed) : value(values).catch(offer)));
  }

  /** A file that can be read in several ways gets a button for each. */
  function offer(error) {
    const { file } = error;
    if (!TABLES[file] || !Object.keys(error.choices).length) throw error;
    const pick = (name, value) => () => {
      // The plain parameter would pass to files that are added later.
      held.picks[file] = { ...held.picks[file], [OWN.includes(name) ? `${file}_${name}` : name]: value };
      refresh();
    };
    const buttons = Object.entries(error.choices).flatMap(([name, values]) => values.map((value, index) => button(error.labels[name][index], pick(name, value), "small")));
    const notice = problem(error);
    notice.append(h("div.actions", {}, buttons));
    return notice;
  }

  refresh();
  return h("div.desk", {}, sheet, result);
}

async function value(values) {
  const { valuation_date, timing, certain_years, increase_pct, end_age, deaths_before_start, base_year, share } = values;
  const { survivor_age, amount, ...ages } = held.person;
  const request = {
    valuation_date, timing, certain_years, increase_pct, end_age, deaths_before_start, base_year, ...ages,
    amount: amount?.replace(/^\$|,(?=\d{3}(\D|$))/g, ""),
    survivor: share && { age: survivor_age, share: fraction(share) },
    discount: discountOf(values),
  };
  const files = Object.fromEntries(named(held.files).filter(([name]) => share || !name.startsWith("survivor")));
  const params = Object.assign({}, ...Object.keys(files).map((name) => held.picks[name]));
  const answer = await post("v1/annuities", params, withFiles(request, files));
  const save = () => download("v1/annuities", { ...params, format: "xlsx" }, withFiles({ ...request, known_at: answer.known_at }, files));
  const converted = answer.conversion_factor != null;
  const figures = leadStats([
    ["Lump sum", money(answer.lump_sum)],
    ["Annuity factor", fixed(4)(answer.annuity_factor)],
    converted && ["Life annuity's factor", fixed(4)(answer.life_annuity_factor)],
    converted && ["Conversion factor", fixed(4)(answer.conversion_factor)],
    ["Effective duration", fixed(2)(answer.effective_duration)],
  ]);
  return [
    card(
      `Value on ${answer.valuation_date}`,
      [simulatedBadge(answer.discount.simulated || files.mortality.name === example().name), saveButton("Download the workbook", save, "primary")],
      withWarnings(figures, answer.warnings),
      converted && hint("A life annuity times the conversion factor is worth as much in this form."),
    ),
    paymentsCard(answer.by_year),
    card("The basis used", null, basisFacts(answer)),
    named(answer.tables).map(([name, account]) => card(`How it was read: ${TABLES[name].toLowerCase()}`, null, understanding(account))),
  ];
}
