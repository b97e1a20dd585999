// The fields that choose a purpose and a discount, and the ways on when a curve or a month is missing.

import { ended, get, Problem, post, put } from "../../api.js";
import { curveOptions, likeliest, STATUTORY, suitable } from "../../choosers.js";
import { h } from "../../dom.js";
import { all, listed, named } from "../../form.js";
import { button, fields, fold, hint, outlet } from "../../parts.js";
import { link, reopen, settings } from "../../state.js";
import { PURPOSES, purposeTiles } from "./purposes.js";

const BY_DATE = ["curve", "date", "average", "spread_bp"];
export const BASES = {
  curve: { label: "A curve's spot rates", fields: BY_DATE },
  accounting: { label: "Corporate spot rates (accounting)", fields: BY_DATE },
  funding: {
    label: "Funding segment rates",
    fields: ["curve", "month", "plan_year_start", "plan_year", "average_25y_pct"],
  },
  unstabilised: { label: "Segment rates without the corridor", fields: ["curve", "month"] },
  lump_sum: {
    label: "Lump-sum segment rates",
    fields: ["curve", "month", "stability", "lookback", "plan_year_start"],
  },
  pbgc_premium: { label: "PBGC premium rates", fields: ["curve", "plan_year_start"] },
  full_curve: { label: "The full yield curve (funding)", fields: ["curve", "month"] },
  segments: { label: "Three segment rates that I type", fields: ["segment_rates_pct"] },
  rate: { label: "One rate that I type", fields: ["rate_pct"] },
};
export const TIMINGS = {
  middle: "In the middle",
  start: "At the start",
  end: "At the end",
  monthly: "Monthly",
  irs: "13/24 at the start, 11/24 at the end",
};
const FIELDS = [...new Set(Object.values(BASES).flatMap((each) => each.fields))];
const FEEDS = {
  hqm: "Treasury's HQM curve",
  "hqm-month-end": "Treasury's month-end HQM curve",
  "ecb-aaa": "the ECB's curve",
};
const LACKING = ["no_curve_for_date", "incomplete_window", "short_history", "curve_not_found"];

export const byMonth = (basis) =>
  BASES[basis]?.fields.includes("curve") && BASES[basis].fields !== BY_DATE;

const monthName = (month) =>
  new Date(`${month}-15`).toLocaleDateString("en-US", { month: "long", year: "numeric" });

export class Discounting {
  #fixed;

  /** `purpose` is the page's own, if it has only one. `timing` is for purposes that have none. */
  constructor(form, curves, { purpose, usual = "", timing = "middle" } = {}) {
    Object.assign(this, { form, curves, usual, timing });
    this.#fixed = purpose;
  }

  get #purpose() {
    const typed =
      this.form.inputs.purpose?.value ??
      (settings().purpose || (settings().basis ? "" : this.usual));
    return PURPOSES[this.#fixed ?? typed] ?? {};
  }

  /** The basis, curve and timing that the purpose asks for. */
  #start() {
    const {
      bases = [this.curves.length ? "curve" : "rate"],
      needs,
      timing = this.timing,
    } = this.#purpose;
    const date = this.form.values.valuation_date;
    const curve = needs
      ? (suitable(this.curves, needs, date)[0]?.curve ?? "")
      : likeliest(this.curves);
    return { basis: bases[0], curve, timing };
  }

  purposeField(names = Object.keys(PURPOSES)) {
    const options = [
      ["value", "A present value"],
      ...names.map((name) => [name, PURPOSES[name].label]),
    ];
    const start = settings().basis ? "value" : this.usual || "value";
    return this.form.select("purpose", "Purpose", options, { wide: true, usual: "", start });
  }

  timingField() {
    return this.form.select("timing", "A year's payments fall", named(TIMINGS), {
      wide: true,
      usual: "",
      start: this.#start().timing,
    });
  }

  fields() {
    const { form } = this;
    const start = this.#start();
    const at = (name, more) => ({ path: `discount.${name}`, ...more });
    const bases = named(BASES).map(([name, { label }]) => [name, label]);
    const main = fields(
      form.select("basis", "Basis", bases, { wide: true, usual: "", start: start.basis }),
      form.select(
        "curve",
        "Curve",
        [["", "Choose one"], ...curveOptions(this.curves)],
        at("curve", { start: start.curve, wide: true }),
      ),
      form.input(
        "month",
        "Month of the rates",
        { type: "month", placeholder: "2024-09" },
        at("month", { hint: "Empty: the usual month" }),
      ),
      form.input(
        "plan_year_start",
        "Plan year starts",
        { placeholder: "01-01" },
        at("plan_year_start", { hint: "Month and day" }),
      ),
      form.input(
        "segment_rates_pct",
        "Segment rates, %",
        { placeholder: "4.75, 5.00, 5.74" },
        at("segment_rates_pct", { wide: true }),
      ),
      form.figure("rate_pct", "Annual effective rate, %", "5.25", at("rate_pct", { wide: true })),
    );
    this.more = fold(
      "More about the rates",
      fields(
        form.date("date", "Curve date", at("date", { hint: "Empty: as the valuation" })),
        form.select(
          "average",
          "Average",
          named({ "": "None", month: "The month", "90d": "90 business days", "24m": "24 months" }),
          at("average"),
        ),
        form.figure("spread_bp", "Spread, bp", "0", at("spread_bp")),
        form.select(
          "stability",
          "Rates hold for",
          named({ "": "A month", quarter: "A quarter", year: "A year" }),
          at("stability"),
        ),
        form.input(
          "lookback",
          "Months back",
          { inputmode: "numeric", placeholder: "1" },
          at("lookback", { hint: "Several are averaged" }),
        ),
        form.input(
          "plan_year",
          "Plan year",
          { inputmode: "numeric" },
          at("plan_year", { hint: "Empty: as the valuation" }),
        ),
        form.input(
          "average_25y_pct",
          "25-year averages, %",
          { placeholder: "3.33, 5.13, 5.88" },
          at("average_25y_pct", { hint: "Empty: from the curve" }),
        ),
      ),
    );
    return [main, this.more];
  }

  /** Follows a change of purpose, shows the basis's fields, and gives what they still lack. */
  check(changed) {
    const { form } = this;
    const { page, bases } = this.#purpose;
    if (page) location.replace(page);
    else if (changed === "purpose") form.set(this.#start(), { replace: true });
    for (const option of form.inputs.basis.options)
      option.hidden = option.disabled =
        !(bases?.includes(option.value) ?? true) && !option.selected;
    const shown = BASES[form.values.basis]?.fields ?? [];
    form.reveal({ ...all(FIELDS, false), ...all(shown, true) });
    this.more.hidden = !this.more.querySelector(".field:not([hidden])");
    const { valuation_date, curve, rate_pct, segment_rates_pct } = form.values;
    return [
      !valuation_date && "the valuation date",
      curve === "" && "a curve that suits it",
      rate_pct === "" && "the rate",
      segment_rates_pct === "" && "the three rates",
    ];
  }

  get value() {
    const { values } = this.form;
    const discount = Object.fromEntries(
      FIELDS.filter((name) => values[name]).map((name) => [name, values[name]]),
    );
    for (const name of ["segment_rates_pct", "average_25y_pct", "lookback"])
      discount[name] &&= listed(discount[name]);
    // A month that is named needs no counting back.
    if (discount.month) discount.lookback = null;
    return discount.curve && values.basis !== "curve"
      ? { ...discount, basis: values.basis }
      : discount;
  }

  /** Figures for an example, where the user has given none. */
  fillExample() {
    const { form } = this;
    const { basis, curve, valuation_date } = form.values;
    const monthly = byMonth(basis);
    // Having a date does not mean that a curve has the earlier months that the law asks for.
    if (curve === "" || (monthly && !valuation_date))
      this.#change({ basis: monthly ? "segments" : "rate" });
    const last = this.curves.find((each) => each.curve === form.values.curve)?.last_date;
    const usual = {
      valuation_date: last ?? new Date().toISOString().slice(0, 10),
      rate_pct: "5",
      segment_rates_pct: "4.75, 5.00, 5.74",
    };
    form.set(Object.fromEntries(named(usual).filter(([name]) => form.values[name] === "")));
  }

  #change(values, focus) {
    this.form.set(values);
    this.form.changed(Object.keys(values)[0]);
    this.form.inputs[focus]?.focus();
  }

  /** For a failure, or without one for a form that is not yet filled in. */
  offers = (error) => {
    const { curve, basis, purpose } = this.form.values;
    if (error ? !(curve && LACKING.includes(error.code)) : curve !== "") {
      return (
        !error &&
        purpose === "value" &&
        !settings().purpose &&
        !this.usual &&
        purposeTiles((name) => this.#change({ purpose: name }, "purpose"))
      );
    }
    const monthly = byMonth(basis);
    const feed = this.#purpose.feed ?? (monthly && "hqm");
    const [typed, field, text] = monthly
      ? ["segments", "segment_rates_pct", "Type the three rates"]
      : ["rate", "rate_pct", "Type one rate"];
    const other = suitable(this.curves, this.#purpose.needs ?? STATUTORY).find(
      (each) => each.curve !== curve && !each.simulated,
    );
    const loading = outlet();
    return [
      h(
        "div.actions",
        { role: "group", "aria-label": "Ways on" },
        (error?.choices.month ?? []).map((month) =>
          button(
            `Use ${monthName(month)}, as the law allows`,
            () => this.#change({ month }, "month"),
            "small",
          ),
        ),
        error &&
          feed &&
          other &&
          button(
            `Try ${other.curve}`,
            () => this.#change({ curve: other.curve }, "curve"),
            "small",
          ),
        feed && button(`Fetch ${FEEDS[feed]}`, () => load(feed, loading), "small"),
        h("a.button.small", { href: link("data") }, "Add a curve from a file"),
        button(text, () => this.#change({ basis: typed }, field), "small"),
      ),
      loading,
    ];
  };
}

/** Turns the feed on, or runs it now, and opens the view again on its curve. */
async function load(name, status) {
  await status.show(() => hint("Fetching. A first load takes a minute or two."));
  await status.show(async () => {
    const path = `v1/feeds/${name}`;
    const before = (await get("v1/feeds")).feeds.find((each) => each.feed === name);
    const started = await (before.enabled
      ? post(`${path}/runs`, {}, "{}")
      : put(path, { enabled: true }));
    const { failures } = await ended(started.job);
    if (failures.length) throw new Problem({ detail: failures[0].reason });
    if (status.isConnected) reopen({ curve: started.curve ?? before.curve });
  });
}
