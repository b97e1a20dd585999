import { h } from "./dom.js";
import { remember, settings } from "./state.js";

/** Controls whose values are kept in the URL. `changed` is told the name of each that changes. */
export class Form {
  inputs = {};
  #fields = {};
  #usual = {};
  #secret = new Set();
  #held;

  /** `held` keeps, in place of the URL, what is said of a person or a plan's money. */
  constructor(changed, held = {}) {
    this.changed = changed;
    this.#held = held;
  }

  /** The values of the fields that are showing. */
  get values() {
    const showing = Object.entries(this.inputs).filter(([name]) => !this.#fields[name].hidden);
    return Object.fromEntries(showing.map(([name, input]) => [name, typed(input)]));
  }

  set(values, options) {
    for (const [name, value] of Object.entries(values)) this.inputs[name].value = value;
    const kept = {};
    for (const [name, value] of Object.entries(values)) {
      (this.#secret.has(name) ? this.#held : kept)[name] = value === this.#usual[name] ? "" : value;
    }
    remember(kept, options);
  }

  reveal(conditions) {
    for (const [name, shown] of Object.entries(conditions)) this.#fields[name].hidden = !shown;
  }

  /** `options` are [value, label] pairs. One that only the URL names is added, never swapped. */
  select(name, label, options, more = {}) {
    const asked = settings()[name];
    if (asked && !options.some(([value]) => value === asked))
      options = [...options, [asked, asked]];
    const input = h(
      "select",
      {},
      options.map(([value, text]) => h("option", { value }, text)),
    );
    return this.#add(name, label, input, { usual: options[0]?.[0] ?? "", ...more });
  }

  input(name, label, attributes = {}, more = {}) {
    return this.#add(name, label, h("input", { autocomplete: "off", ...attributes }), more);
  }

  figure(name, label, placeholder, more) {
    return this.input(name, label, { ...DECIMAL, placeholder }, more);
  }

  /** A percentage for a field that takes a fraction. */
  share(name, label, placeholder, more) {
    return this.input(name, label, { ...DECIMAL, placeholder, "data-scale": 100 }, more);
  }

  secret(name, label, placeholder, more) {
    this.#secret.add(name);
    return this.figure(name, label, placeholder, more);
  }

  /** Tick boxes, whose value is the ticked names apart by commas. */
  ticks(name, label, options) {
    const boxes = options.map(([value]) => h("input", { type: "checkbox", value }));
    const group = h(
      "span.ticks",
      { role: "group" },
      options.map(([, text], index) => h("label", {}, boxes[index], text)),
    );
    Object.defineProperty(group, "value", {
      get: () =>
        boxes
          .filter((box) => box.checked)
          .map((box) => box.value)
          .join(),
      set(value) {
        for (const box of boxes) box.checked = value.split(",").includes(box.value);
      },
    });
    return this.#add(name, label, group, { wide: true, wrap: (inner) => h("span", {}, inner) });
  }

  date(name, label, more) {
    return this.input(name, label, { type: "date", min: "1850-01-01", max: "2200-12-31" }, more);
  }

  /** `path` is its field in a request, where that is not its name. */
  #add(
    name,
    label,
    input,
    { usual = "", start = usual, path = name, hint, wide, wrap = (inner) => inner } = {},
  ) {
    this.#usual[name] = usual;
    this.inputs[name] = input;
    input.ariaLabel = label;
    input.dataset.path = path;
    const kept = (this.#secret.has(name) ? this.#held : settings())[name];
    input.value = kept || start;
    input.toggleAttribute("data-filled", !!kept);
    input.addEventListener("change", () => {
      // A year is 0002, 0020 and 0202 on its way to being typed.
      if (input.type === "date" && input.validity.rangeUnderflow) return;
      this.set({ [name]: input.value.trim() });
      this.changed(name);
    });
    if (hint) input.ariaDescription = hint;
    const inner = wrap(input);
    const tag = `${inner === input ? "label" : "div"}.field.${wide ? "wide" : ""}`;
    this.#fields[name] = h(tag, {}, label, inner, hint && h("span.hint", {}, hint));
    return this.#fields[name];
  }
}

/** A figure loses the signs that people type around it. */
export function typed({ value, inputMode }) {
  if (inputMode !== "decimal") return value.trim();
  const grouped = /^\D*[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*$/.test(value);
  return (grouped ? value.replaceAll(",", "") : value).replace(/^\s*(-?)[$€£]|%\s*$/g, "$1").trim();
}

export const named = (labels) => Object.entries(labels);

export const COMPOUNDINGS = named({
  semiannual: "Semiannual",
  annual: "Annual",
  continuous: "Continuous",
});

/** A control that is not kept in the URL. */
export function field(label, input, path, kind = "") {
  input.ariaLabel = label;
  if (path) input.dataset.path = path;
  return h(`label.field.${kind}`, {}, label, input);
}

export const box = (value = "", more = {}) => h("input", { value, autocomplete: "off", ...more });

export const choice = (options, value = options[0][0]) =>
  Object.assign(
    h(
      "select",
      {},
      options.map(([option, text]) => h("option", { value: option }, text)),
    ),
    { value },
  );

export const DECIMAL = { inputmode: "decimal" };

/** Typed percentages become fractions. Anything else is passed on, for the API to name. */
export const fraction = (text) => (text && Number.isFinite(+text) ? text / 100 : text);

export const listed = (text = "") => text.split(/[\s,;%/]+/).filter(Boolean);

export const only = (values, names) =>
  Object.fromEntries(names.map((name) => [name, values[name]]));

/** For `reveal`. */
export const all = (names, shown) => Object.fromEntries(names.map((name) => [name, !!shown]));
