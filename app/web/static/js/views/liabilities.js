import { download, listCurves, post } from "../api.js";
import { curveField, likeliest } from "../choosers.js";
import { h } from "../dom.js";
import { automatic, dropZone, readOptions } from "../files.js";
import { Form, named } from "../form.js";
import { card, empty, hint, outlet, saveButton } from "../parts.js";
import { link } from "../state.js";
import valuation from "./valuation.js";

const BASES = {
  curve: { label: "A curve's spot rates (accounting)", fields: ["curve", "date", "average", "spread_bp"] },
  funding: { label: "Funding segment rates", fields: ["curve", "month", "plan_year", "average_25y_pct"] },
  lump_sum: { label: "Lump-sum segment rates", fields: ["curve", "month"] },
  full_curve: { label: "The full yield curve (funding)", fields: ["curve", "month"] },
  segments: { label: "Three segment rates that I type", fields: ["segment_rates_pct"] },
  rate: { label: "One rate that I type", fields: ["rate_pct"] },
};
const TIMINGS = { middle: "In the middle", start: "At the start", end: "At the end", monthly: "Monthly", irs: "13/24 at the start, 11/24 at the end" };

// Payments outlast a visit to another view, but never reach the URL or the browser's storage.
const held = { file: null, text: "" };

/** A closed plan's shape: payments rise for a decade and die away. */
function example() {
  const amount = (year) => Math.round(1000 * Math.exp(-(((year - 11) / 19) ** 2))) * 1000;
  return ["Year\tPayment", ...Array.from({ length: 55 }, (_, index) => `${index + 1}\t${amount(index)}`)].join("\n");
}

export default async function open() {
  const curves = (await listCurves()).filter((each) => each.last_date);
  const result = outlet();
  const form = new Form(refresh);
  const zone = dropZone("Payments file", (file) => hold(file, ""));
  const pasted = h("textarea", { rows: 4, placeholder: "Year\tPayment\n2027\t1,250,000\n2028\t1,310,000", spellcheck: "false" }, held.text);
  pasted.onchange = () => pasted.value !== held.text && hold(null, pasted.value);
  // A result must not stand beside payments that it was not made from.
  pasted.oninput = ({ inputType }) => (inputType === "insertFromPaste" ? hold(null, pasted.value) : result.show(() => waiting("Choose Value when the payments are ready.")));
  const reading = readOptions(form, () => form.select("scale", "Scale", automatic({ 1: "Units", 1000: "Thousands", 1000000: "Millions" })));
  const bases = named(BASES).filter(([, { fields }]) => curves.length || !fields.includes("curve"));
  const pension = curves.filter((each) => each.frequency === "monthly" || each.preset === "hqm");
  const sheet = h(
    "form.stack",
    { novalidate: true, onsubmit: submit },
    card(
      "1. Payments",
      h("button.small", { type: "button", onclick: tryExample }, "Try an example"),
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
    card(
      "3. Discounting",
      null,
      h(
        "div.fields",
        {},
        form.select("basis", "Basis", bases.map(([name, { label }]) => [name, label]), { wide: true, usual: "", start: bases[0][0] }),
        curveField(form, curves, likeliest(pension.length ? pension : curves)),
        form.date("date", "Curve date", { hint: "Empty: as the valuation" }),
        form.select("average", "Average", named({ "": "None", month: "The month", "90d": "90 business days", "24m": "24 months" })),
        form.input("spread_bp", "Spread, bp", { inputmode: "decimal", placeholder: "0" }),
        form.input("month", "Month of the rates", { type: "month", placeholder: "2024-09" }, { hint: "Empty: the usual month" }),
        form.input("plan_year", "Plan year", { inputmode: "numeric" }, { hint: "Empty: as the valuation" }),
        form.input("average_25y_pct", "25-year averages, %", { placeholder: "3.33, 5.13, 5.88" }, { hint: "Empty: from the curve" }),
        form.input("segment_rates_pct", "Segment rates, %", { placeholder: "4.75, 5.00, 5.74" }, { wide: true }),
        form.input("rate_pct", "Annual effective rate, %", { inputmode: "decimal", placeholder: "5.25" }, { wide: true }),
      ),
      !curves.length && hint("To discount on a curve, first ", h("a", { href: link("data") }, "add one"), "."),
      h("button.primary", {}, "Value"),
    ),
  );

  function hold(file, text) {
    if ((held.file || held.text) && file?.name !== held.file?.name) reading.reset();
    Object.assign(held, { file, text });
    pasted.value = text;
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
    const shown = BASES[form.values.basis]?.fields ?? [];
    form.reveal(Object.fromEntries(Object.values(BASES).flatMap(({ fields }) => fields.map((name) => [name, shown.includes(name)]))));
    zone.name(held.file);
    const { values } = form;
    const body = held.file ?? (held.text.trim() && held.text);
    const lacking = [
      !body && "the payments",
      !values.valuation_date && "the valuation date",
      values.rate_pct === "" && "the rate",
      values.segment_rates_pct === "" && "the three rates",
    ].filter(Boolean);
    return result.show(() =>
      lacking.length ? waiting(`Still needed: ${new Intl.ListFormat("en").format(lacking)}.`) : value(request(values), body).catch(reading.offer),
    );
  }

  refresh();
  return h("div.desk", {}, sheet, result);
}

const waiting = (line) => empty("Value a plan's payments", line);

function request({ basis, ...values }) {
  for (const name of ["segment_rates_pct", "average_25y_pct"]) values[name] &&= values[name].split(/[\s,;%/]+/).filter(Boolean).join();
  values.rate_pct &&= values.rate_pct.replace(/\s*%$/, "");
  if (basis === "curve") return { ...values, date: values.date || values.valuation_date };
  return values.curve ? { ...values, basis } : values;
}

async function value(params, body) {
  const answer = await post("v1/liabilities", params, body);
  // known_at makes the workbook match the page, even if the curve is refitted in between.
  const save = () => download("v1/liabilities", { ...params, known_at: answer.discount.known_at, format: "xlsx" }, body);
  return valuation(answer, body === example(), saveButton("Download the workbook", save, "primary"));
}
