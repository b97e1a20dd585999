// Failures and warnings, each beside the field that it is about.

import { Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { sentence } from "./format.js";
import { askForKey } from "./key.js";
import { number, prose, table, text } from "./table.js";
import { controlFor, faultText, fieldLabel, plain } from "./words.js";

const RETRIED = {
  unreachable: "Try again",
  database_unavailable: "Try again",
  database_busy: "Try again",
  disk_full: "Try again",
  busy: "Try again",
  unauthorized: "Enter a key",
  read_only_key: "Use another key",
};

export const warnings = (list) =>
  list.length > 0 &&
  h(
    "div.notice",
    { role: "note" },
    [...new Set(list)].map((line) => h("p", {}, plain(line))),
  );

/** Marks the fields at fault for as long as it is on the page. */
class FieldFaults extends HTMLElement {
  #marks = [];

  connectedCallback() {
    const lines = this.faults.map((fault) => [fault.column, faultText(fault)]);
    fill(
      this,
      lines.map(([path, line]) => h("p", {}, path && `${fieldLabel(path)}: `, line)),
    );
    for (const [path, line] of lines) {
      const control = path && controlFor(path);
      if (!control || control.ariaInvalid) continue;
      const mark = h("span.fault", {}, line);
      control.ariaInvalid = "true";
      control.closest(".field").append(mark);
      control.closest("details")?.setAttribute("open", "");
      this.#marks.push([control, mark]);
    }
  }

  disconnectedCallback() {
    for (const [control, mark] of this.#marks.splice(0)) {
      control.ariaInvalid = null;
      mark.remove();
    }
  }
}
customElements.define("field-faults", FieldFaults);

function cause({ errors: faults = [], summary, message, file }) {
  if (summary) return h("p", {}, sentence(plain(summary)));
  const ofFields = !file && faults.every(({ row, rule }) => rule || row == null);
  if (faults.length && ofFields && faults.some(({ column, rule }) => rule || column)) {
    // A field that may take several forms breaks a rule of each.
    const firsts = faults.filter(
      (fault, index) => faults.findIndex(({ column }) => column === fault.column) === index,
    );
    return Object.assign(h("field-faults"), { faults: firsts });
  }
  const columns = [
    number("Row", "row"),
    text("Column", "column"),
    prose("Cause", "message", plain),
  ];
  return [
    h("p", {}, sentence(plain(message))),
    faults.length > 1 && table("Problems", columns, faults),
  ];
}

/** `offers` are ways out of it. */
export function problem(error, retry, offers) {
  if (!(error instanceof Problem)) console.error(error);
  const again = async () => (error.code !== "read_only_key" || (await askForKey())) && retry();
  return h(
    "div.notice.error",
    { role: "alert" },
    cause(error),
    retry &&
      RETRIED[error.code] &&
      h("div.actions", {}, h("button", { type: "button", onclick: again }, RETRIED[error.code])),
    offers,
  );
}

/** In one line, for a failure that is one among several results. */
export const messageOf = ({ errors: [fault] = [], message }) =>
  fault?.rule ? `${fieldLabel(fault.column ?? "")}: ${faultText(fault)}` : message;
