// Choosing a stored curve, and one of its dates.

import { historyOf } from "./api.js";
import { h } from "./dom.js";
import { settings } from "./state.js";

export const curveOptions = (curves) => curves.map(({ curve }) => [curve, curve]);

/** Real data before simulated, a fitted curve before others, and a Treasury curve first. */
export function likeliest(curves) {
  const score = (each) =>
    8 * !!each.last_date +
    4 * !each.simulated +
    2 * (each.kind === "fitted") +
    (["gsw", "kernel_ridge"].includes(each.preset) || each.feed === "fed-nominal");
  return curves.toSorted((a, b) => score(b) - score(a))[0]?.curve ?? "";
}

export function curveField(form, curves, start = likeliest(curves)) {
  const field = form.select("curve", "Curve", curveOptions(curves), { usual: "", start });
  form.set({ curve: form.values.curve }, { replace: true });
  return field;
}

export const usualAverage = (about) => (about?.frequency === "monthly" ? "24m" : "90d");

/** The chosen date, if the newly chosen curve reaches it. */
function keptDate(about) {
  const { date = "" } = settings();
  return about && about.first_date <= date && date <= about.last_date ? date : "";
}

/** A curve field and a date field, with buttons and a slider that move through that curve's days. */
export class CurveAndDate {
  #curves;
  #dates = [];
  #curve = null;

  constructor(form, curves) {
    this.form = form;
    this.#curves = curves;
    const step = (label, sign, by) =>
      h(
        "button",
        { type: "button", "aria-label": label, onclick: () => this.#go(this.#neighbour(by)) },
        sign,
      );
    this.steps = [step("Earlier date", "‹", -1), step("Later date", "›", 1)];
    this.slider = h("input", {
      type: "range",
      min: 0,
      onchange: () => this.#go(+this.slider.value),
    });
    this.slider.oninput = () => {
      form.inputs.date.value = this.#dates[this.slider.value];
    };
    this.fields = [
      curveField(form, curves),
      form.date("date", "Date", {
        wrap: (input) => h("span.stepper", {}, this.steps[0], input, this.steps[1]),
      }),
      h("label.field.grow", {}, "Move through time", this.slider),
    ];
  }

  /** The chosen curve's entry in the list, if it has one. */
  get about() {
    return this.#curves.find((each) => each.curve === this.form.values.curve);
  }

  get #index() {
    const date = this.form.values.date;
    return date ? this.#dates.findLastIndex((each) => each <= date) : this.#dates.length - 1;
  }

  #neighbour(by) {
    const date = this.form.values.date;
    return this.#index + (by < 0 && date && this.#dates[this.#index] !== date ? 0 : by);
  }

  #go(index) {
    if (!this.#dates[index]) return;
    this.form.set({ date: this.#dates[index] });
    this.form.changed("date");
  }

  /** Call after every change. An empty field shows the latest date, which stays out of the URL. */
  async follow(changed) {
    const { about } = this;
    if (changed === "curve") this.form.set({ date: keptDate(about) }, { replace: true });
    const input = this.form.inputs.date;
    input.value ||= about?.last_date ?? "";
    if (this.#curve !== about) {
      [this.#curve, this.#dates] = [about, []];
      this.#place();
      if (!about?.last_date) return;
      const asked = historyOf(about.curve, { maturity: 1, limit: 50_000 });
      const { rows } = await asked.catch(() => ({ rows: [] })); // the view reports the same failure
      if (this.#curve === about) this.#dates = rows.map((row) => row.date);
    }
    this.#place();
  }

  #place() {
    for (const control of [this.slider, ...this.steps]) control.disabled = this.#dates.length < 2;
    this.slider.max = Math.max(this.#dates.length - 1, 1);
    this.slider.value = this.#dates.length < 2 ? 1 : this.#index;
    this.slider.ariaValueText = this.form.values.date;
  }
}

export const STATUTORY = { sector: "corporate", real: false, averaged: true, currency: "USD" };

/** The curves that are not known to be unlike `need`: real data first, and the surest before others. */
export function suitable(curves, need, date) {
  const said = Object.keys(need);
  const agrees = (each, name) => [need[name]].flat().includes(each[name]);
  // A daily curve can be averaged.
  const allows = (each, name) =>
    each[name] == null ||
    agrees(each, name) ||
    (name === "averaged" && need.averaged && each.frequency === "daily");
  const score = (each) =>
    32 * !each.simulated +
    16 * (!date || each.first_date <= date) +
    4 * (!!need.averaged && each.frequency === "monthly") +
    said.filter((name) => agrees(each, name)).length +
    !!each.feed / 2;
  // Of a curve that says nothing of whose it is, only the name can tell.
  const known = (each) =>
    need.sector ? each.sector || /hqm|pension|corp/i.test(each.curve) : each.currency;
  return curves
    .filter((each) => each.last_date && known(each) && said.every((name) => allows(each, name)))
    .toSorted((a, b) => score(b) - score(a));
}

/** Premia need a long history more than they need a fit. */
export function longHistoryField(form, curves) {
  const official = (each) => each.feed === "fed-nominal";
  const order = (a, b) =>
    a.simulated - b.simulated ||
    official(b) - official(a) ||
    a.first_date.localeCompare(b.first_date);
  const [longest] = curves.filter((each) => !each.real).toSorted(order);
  return form.select("curve", "Curve", curveOptions(curves), {
    usual: longest?.curve ?? likeliest(curves),
  });
}

export function realCurveField(form, curves) {
  const real = curves.filter((each) => each.real !== false);
  return form.select("real_curve", "Real curve", [...curveOptions(real), ["none", "None"]], {
    usual: likeliest(real.filter((each) => each.real)) || "none",
  });
}
