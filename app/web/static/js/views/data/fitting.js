// The Data view's last step: defining a curve on a market, and following its fits.

import { curvePath, get, hasEnded, listCurves, Problem, put } from "../../api.js";
import { fill, h } from "../../dom.js";
import { requireName } from "../../files/upload.js";
import { field } from "../../form.js";
import { count, whole } from "../../format.js";
import { card, hint, later, outlet } from "../../parts.js";
import { link } from "../../state.js";
import { prose, table, text } from "../../table.js";
import { label, plain } from "../../words.js";

// Defining a curve again would drop whatever overrides it has, and refit its whole history.
export async function unusedName(input) {
  const curve = requireName(input.value.trim(), "curve_name");
  if ((await listCurves()).every((each) => each.curve !== curve)) return curve;
  const message = `There is already a curve called '${curve}'. Choose another name.`;
  throw new Problem({ detail: message, errors: [{ column: "curve_name", message }] });
}

export async function fitting(market, ended, suggested) {
  const [{ presets }, curves] = await Promise.all([get("v1/presets"), listCurves()]);
  const own = curves.filter((each) => each.market === market);
  const result = outlet();
  const about = hint();
  const preset = h(
    "select",
    { "aria-label": "Preset" },
    presets.map(({ name, description }) =>
      h("option", { value: name }, `${label(name)}: ${description}`),
    ),
  );
  preset.value = suggested || "kernel_ridge";
  const name = h("input", { autocomplete: "off" });
  let typed = false;
  name.oninput = () => {
    typed = true;
  };
  preset.onchange = () => {
    fill(about, `Source: ${presets[preset.selectedIndex].source}.`);
    if (!typed)
      name.value = curves.some((each) => each.curve === market)
        ? `${market}-${preset.value.replaceAll("_", "-")}`
        : market;
  };
  preset.onchange();

  async function define() {
    const curve = await unusedName(name);
    const { job } = await put(curvePath(curve), { market, preset: preset.value });
    ended();
    return job
      ? progress([job], curve, ended)
      : hint(`${curve} will be fitted as soon as ${market} has quotes.`);
  }

  const onsubmit = (event) => {
    event.preventDefault();
    result.show(define);
  };
  const links = own.map(({ curve }, index) => [
    index > 0 && ", ",
    h("a", { href: link("curve", { curve }) }, curve),
  ]);
  return [
    card(
      own.length ? `Fit another curve to ${market}` : `3. Fit a curve to ${market}`,
      null,
      own.length > 0 && h("p", {}, "These follow the market by themselves: ", links, "."),
      h(
        "form.stack",
        { onsubmit },
        h(
          "div.fields",
          {},
          h("label.field", {}, "Preset", preset),
          field("Curve name", name, "curve_name"),
        ),
        about,
        h("div.actions", {}, h("button.primary", {}, "Fit")),
      ),
    ),
    result,
  ];
}

/** Follows jobs one after another, and counts their fits together. */
export function progress(ids, curve, ended) {
  const bar = h("progress", { "aria-label": "Fits done" });
  const status = h("p", { role: "status" }, "Waiting for a worker…");

  async function follow() {
    let before = { total: 0, done: 0, failed: 0, failures: [] };
    for (let index = 0; index < ids.length; ) {
      const job = await get(`v1/jobs/${ids[index]}`, { wait: 0.5 });
      const all = {
        total: before.total + job.total,
        done: before.done + job.done,
        failed: before.failed + job.failed,
        failures: before.failures.concat(job.failures),
      };
      Object.assign(bar, { max: ids.length, value: index + job.done / (job.total || 1) });
      if (job.status !== "queued")
        fill(
          status,
          `${whole(all.done - all.failed)} of ${count(all.total, "fit")} published`,
          all.failed > 0 && `, ${whole(all.failed)} failed`,
          index + 1 < ids.length && " so far",
          ".",
        );
      if (hasEnded(job)) [before, index] = [all, index + 1];
      if (!bar.isConnected && seen) return null;
      seen ||= bar.isConnected;
    }
    return outcome(before);
  }

  function outcome({ done, failed, failures }) {
    ended();
    return [
      failed > 0 &&
        table(
          "Failed fits",
          [text("Curve", "curve"), text("Date", "date"), prose("Reason", "reason", plain)],
          failures,
        ),
      curve &&
        done > failed &&
        h(
          "div.actions",
          {},
          h("a.button.primary", { href: link("curve", { curve }) }, "See the curve"),
          h("a.button", { href: link("fit", { curve }) }, "See the fit"),
        ),
    ];
  }

  let seen = false;
  return card("Fitting", null, bar, status, later(follow));
}
