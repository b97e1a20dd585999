// A calculator's page: its form on the left, and on the right its answer and its files as read.

import { asJson, download, formOf, post } from "./api.js";
import { fill, h } from "./dom.js";
import { choices } from "./files/options.js";
import { Upload } from "./files/upload.js";
import { Form, named } from "./form.js";
import { button, card, empty, outlet } from "./parts.js";
import { problem, warnings } from "./problems.js";

const SOURCES = {
  title: "as the file says",
  filename: "from the file's name",
  first_payment: "when its first period starts",
};

// Files and figures outlast a visit to another view, but never reach the URL or the browser's storage.
const memory = {};

export class Desk {
  uploads = {};
  #lead = outlet();
  #more = h("div.stack.more");
  #paper = h("div.paper");
  #saving = outlet();
  #tools = h("div.actions.toolbar", { hidden: true });
  #suggestion = h("div.actions.wide");
  #latest = Promise.resolve();

  /**
   * `check` is told what changed, shows the fields that apply, and gives what is still lacking.
   * `work` gives the answer's `lead`, `more` and `paper`, and how to `save` it. `offers` gives ways
   * out of a failure, or of an empty form.
   */
  constructor(name, heading, { check, work, offers = () => null }) {
    memory[name] ??= { figures: {}, files: {} };
    Object.assign(this, { heading, check, work, offers, held: memory[name] });
    this.form = new Form((changed) => this.refresh(changed), this.held.figures);
  }

  /** The one marked `plain` takes the request's plain options. */
  upload(name, kind, heading, more = {}) {
    this.held.files[name] ??= {};
    const prompt = `${heading}: drop it here, or choose`;
    this.uploads[name] = new Upload(
      kind,
      heading,
      this.held.files[name],
      () => this.refresh(name),
      { prompt, ...more },
    );
    return this.uploads[name].zone;
  }

  has(name) {
    return !!this.uploads[name].file && !this.uploads[name].zone.hidden;
  }

  /** With the date that the first file suggests. */
  dateField(label = "Valuation date") {
    return [this.form.date("valuation_date", label), this.#suggestion];
  }

  #suggest() {
    const found = Object.values(this.uploads)[0]?.preview?.valuation_date;
    const use = () => {
      this.form.set({ valuation_date: found.date });
      this.form.inputs.valuation_date.focus();
      this.refresh("valuation_date");
    };
    const wanted = found && this.form.values.valuation_date === "";
    fill(
      this.#suggestion,
      wanted && button(`Use ${found.date}, ${SOURCES[found.source]}`, use, "small"),
    );
  }

  /** Plain options would pass to the request's other files, so among several each goes by its recipe. */
  #paramsOf(name, alone) {
    const { settings, preview, plain } = this.uploads[name];
    const [table, forClass] = name.split(/\.(.*)/);
    if (forClass) return { [`${table}_table.${forClass}`]: settings.table };
    if (alone && plain) return settings;
    if (!Object.keys(settings).length || !preview) return {};
    const skipping = settings.on_error && { on_error: settings.on_error };
    return { [plain ? "recipe" : `${name}_recipe`]: JSON.stringify(preview.recipe), ...skipping };
  }

  /** A request, with those of the named files that are there. */
  request(path, fields, names = Object.keys(this.uploads)) {
    const sent = names.filter((name) => this.has(name));
    const params = Object.assign(
      {},
      ...sent.map((name) => this.#paramsOf(name, sent.length === 1)),
    );
    const files = Object.fromEntries(sent.map((name) => [name, this.uploads[name].file]));
    const body = (more) => formOf({ ...params, request: asJson({ ...fields, ...more }) }, files);
    // A recipe sets columns aside for good, so what the reader doubted is carried over.
    const doubts = sent
      .flatMap((name) => this.uploads[name].preview?.cautions ?? [])
      .filter(({ code }) => code.startsWith("unused"));
    return {
      ask: async () => {
        const answer = await post(path, {}, body());
        const byRecipe = Object.keys(params).some((name) => name.endsWith("recipe"));
        return byRecipe
          ? { ...answer, warnings: [...doubts.map((each) => each.message), ...answer.warnings] }
          : answer;
      },
      // known_at makes a workbook match the page, even if the curve is refitted in between.
      save: ({ known_at }, format = "xlsx") => download(path, { format }, body({ known_at })),
    };
  }

  wait(line) {
    return this.#show(() => ({ lead: empty(this.heading, line) }));
  }

  refresh(changed) {
    this.check(changed);
    for (const upload of Object.values(this.uploads)) upload.card.hidden = upload.zone.hidden;
    return this.#show(async (superseded) => {
      const showing = Object.values(this.uploads).filter(({ zone }) => !zone.hidden);
      await Promise.all(showing.map((each) => each.shown));
      // The form may have changed while its files were read.
      if (superseded()) return {};
      this.#suggest();
      const needed = [
        ...showing
          .filter((each) => each.unsettled)
          .map((each) => `a reading of “${each.file.name}”`),
        ...this.check().filter(Boolean),
      ];
      if (!needed.length) return this.work(this.form.values).catch((error) => this.#failed(error));
      const line = `Still needed: ${new Intl.ListFormat("en").format(needed)}.`;
      const brief = showing.some((each) => each.file);
      return {
        lead: brief
          ? card(this.heading, null, h("p", {}, line), this.offers())
          : empty(this.heading, line, this.offers()),
      };
    });
  }

  #failed(error) {
    const [name, upload] =
      named(this.uploads).find(([own, each]) => (error.file ? own === error.file : each.plain)) ??
      [];
    const offers = this.offers(error) || (upload && choices(error, upload.choose, `${name}_`));
    return { lead: problem(error, () => this.refresh(), offers) };
  }

  #show(work) {
    let outcome = {};
    const lead = async (superseded) => {
      outcome = await work(superseded);
      return outcome.lead;
    };
    this.#latest = this.#lead.show(lead).then((stands) => {
      if (!stands) return null;
      fill(this.#more, outcome.more);
      fill(this.#paper, outcome.paper);
      this.#tools.hidden = !outcome.save;
      return outcome;
    });
    return this.#latest;
  }

  /** Leaving a field starts a new answer, so these stand apart from it, and wait for it. */
  #tool(label, act, kind) {
    const onclick = async () => {
      let outcome = null;
      while (!outcome) outcome = await this.#latest;
      if (outcome.save) this.#saving.show(() => act(outcome));
    };
    return button(label, onclick, kind);
  }

  layout(...cards) {
    const onsubmit = async (event) => {
      event.preventDefault();
      await this.refresh();
      results.scrollIntoView({ block: "start", behavior: "smooth" });
    };
    fill(
      this.#tools,
      this.#tool("Print a summary", () => print()),
      this.#tool("CSV", ({ save }) => save("csv")),
      this.#tool("Download the workbook", ({ save }) => save("xlsx"), "primary"),
    );
    const files = Object.values(this.uploads).map((each) => each.card);
    const results = h(
      "div.stack.results",
      {},
      this.#tools,
      this.#saving,
      this.#lead,
      files,
      this.#more,
      this.#paper,
    );
    this.refresh();
    return h("div.desk", {}, h("form.stack", { novalidate: true, onsubmit }, cards), results);
  }
}

/** The warnings stand between the value and its measures, where they cannot be missed. */
export function withWarnings(figures, lines) {
  if (lines.length) figures.firstChild.append(h("dd.beside", {}, warnings(lines)));
  return figures;
}

export const submit = (label = "Value") => h("button.primary", {}, label);
