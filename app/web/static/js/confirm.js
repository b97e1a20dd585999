// Asking before something is changed.

import { h } from "./dom.js";
import { button, outlet } from "./parts.js";

/** Resolves to what `act` gives, or to null if the user backs out. A failure stays in the dialog. */
export function confirm(heading, content, verb, act) {
  return new Promise((resolve) => {
    const trouble = outlet();
    let outcome = null;
    const onsubmit = (event) => {
      event.preventDefault();
      if (trouble.ariaBusy === "true") return;
      trouble.show(async () => {
        outcome = await act();
        dialog.close();
      });
    };
    const onclose = () => {
      dialog.remove();
      resolve(outcome);
    };
    const buttons = h(
      "div.actions",
      {},
      button("Cancel", () => dialog.close()),
      h("button.primary", {}, verb),
    );
    const dialog = h(
      "dialog",
      { "aria-label": heading, onclose },
      h("form", { onsubmit }, h("h2", {}, heading), content, trouble, buttons),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}
