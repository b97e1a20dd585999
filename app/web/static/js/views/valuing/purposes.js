// The jobs that people come with. Each sets a basis, a kind of curve and a timing, and names the result.

import { STATUTORY } from "../../choosers.js";
import { h } from "../../dom.js";
import { link } from "../../state.js";

const USUAL = { value: "Present value", rate: "Single equivalent rate", cost: "Service cost" };
const statutory = { needs: STATUTORY, feed: "hqm", timing: "irs" };

export const PURPOSES = {
  funding: {
    ...statutory,
    label: "Funding target",
    about: "On the segment rates, in their corridor",
    bases: ["funding", "full_curve", "unstabilised", "segments"],
    names: { value: "Funding target", rate: "Effective interest rate", cost: "Normal cost" },
  },
  accounting: {
    label: "Accounting obligation",
    about: "On corporate rates of the measurement date",
    bases: ["accounting", "rate"],
    needs: { sector: "corporate", real: false, averaged: false },
    feed: "hqm-month-end",
    names: { ...USUAL, value: "Benefit obligation", rate: "Discount rate" },
  },
  pbgc: {
    ...statutory,
    label: "PBGC premium",
    about: "Vested benefits, on the spot segment rates",
    bases: ["pbgc_premium", "segments"],
    names: { ...USUAL, value: "Premium funding target" },
  },
  lump_sum: {
    ...statutory,
    label: "Lump sums",
    about: "The minimum under 417(e)",
    bases: ["lump_sum", "segments"],
    names: { ...USUAL, value: "Minimum lump sum value" },
  },
  gasb: {
    label: "GASB",
    about: "A public plan's single rate and liability",
    page: link("yearend", { job: "gasb" }),
  },
  europe: {
    label: "A European valuation",
    about: "On EIOPA's curve, or a central bank's",
    bases: ["curve", "rate"],
    needs: { currency: ["EUR", "GBP"], real: false },
    feed: "ecb-aaa",
    names: { ...USUAL, value: "Best estimate" },
  },
};

/** A result has its purpose's name only on one of that purpose's bases. */
export const namesFor = ({ purpose, basis }) =>
  PURPOSES[purpose]?.bases?.includes(basis) ? PURPOSES[purpose].names : USUAL;

/** `choose` takes the place of the links to the Liabilities view. */
export const purposeTiles = (choose) =>
  h(
    "div.tiles",
    {},
    Object.entries(PURPOSES).map(([purpose, { label, about, page }]) => {
      const text = [h("strong", {}, label), h("span.hint", {}, about)];
      return choose && !page
        ? h("button.tile", { type: "button", onclick: () => choose(purpose) }, text)
        : h("a.button.tile", { href: page ?? link("liabilities", { purpose }) }, text);
    }),
  );
