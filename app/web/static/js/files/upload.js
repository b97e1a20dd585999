// One file: what it is, what has been said about reading it, and a card that shows the reading.

import { formOf, Problem, post, put } from "../api.js";
import { confirm } from "../confirm.js";
import { fill, h } from "../dom.js";
import { box, choice, field } from "../form.js";
import { button, card, fold, good, hint, outlet } from "../parts.js";
import { problem, warnings } from "../problems.js";
import { label } from "../words.js";
import { dropZone } from "./dropping.js";
import { choices, optionFields, settingsFor } from "./options.js";
import { decisions, extent, sheet, skippedRows } from "./sheet.js";

const NAME = /^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$/;

export function requireName(name, path) {
  if (NAME.test(name)) return name;
  const message = "Use up to 64 letters, digits, dots, dashes and underscores, without spaces.";
  throw new Problem({ detail: message, errors: [{ column: path, message }] });
}

export class Upload {
  card = outlet();
  /** The service's account of the file, or null. Await `shown` first. */
  preview = null;
  shown = Promise.resolve();
  #notice = h("div.stack");
  #unfolded = false;

  /**
   * `held` keeps the file and its settings. `changed` is called at each change. A file that is
   * `tentative` cannot be judged without its request, and the roles of a `fixed` one cannot be sent.
   * `several` explains why a file of several tables needs no choice.
   */
  constructor(kind, heading, held, changed, more = {}) {
    Object.assign(this, { kind, heading, held, changed, given: () => ({}), ...more });
    held.settings ??= {};
    this.zone = dropZone(more.zoneLabel ?? heading, (file) => this.take(file), {
      prompt: more.prompt,
    });
    this.read();
  }

  get file() {
    return this.held.file;
  }

  get settings() {
    return settingsFor(this.kind, this.held.settings);
  }

  /** Whether its card asks for something before it can be used. */
  get unsettled() {
    return !!this.file && (!this.preview || (!!this.preview.problem && !this.tentative));
  }

  /** What settled one file must not be forced on the next. */
  take(file) {
    if (file?.name !== this.file?.name) this.held.settings = {};
    this.held.file = file;
    this.change({});
  }

  change(settings) {
    Object.assign(this.held.settings, settings);
    this.read();
    this.changed();
  }

  choose = (name, value) => this.change({ [name]: value });

  read() {
    const { file, kind } = this;
    fill(this.#notice);
    this.zone.name(file);
    this.zone.toggleAttribute("data-filled", !!file);
    this.preview = null;
    const params = { ...this.given(), ...this.settings, kind, filename: file?.name };
    this.shown = this.card.show(async (superseded) => {
      if (!file || !kind) return null;
      try {
        const preview = await post("v1/files/preview", {}, formOf(params, { file }));
        if (superseded()) return null;
        this.preview = preview;
        // The service has filled in what an edit left open.
        if (params.recipe && preview.layout)
          this.held.settings.recipe = JSON.stringify(preview.recipe);
        return this.#drawn(preview);
      } catch (error) {
        return this.#frame(
          null,
          problem(error, () => this.change({})),
          this.#options(),
        );
      }
    });
  }

  #edit(change) {
    const recipe = JSON.stringify({ ...this.edited, ...change });
    this.edited = JSON.parse(recipe);
    this.change({ recipe, columns: "", table: "" });
  }

  #assign = (number, role, { repeatable }) => {
    const columns = this.edited.columns.map((each) => {
      const bare = { column: each.column, header: each.header };
      if (each.column === number) return { ...bare, role };
      return each.role === role && !repeatable.includes(role) ? { ...bare, role: "ignore" } : each;
    });
    this.#edit({ columns });
  };

  #place({ recipe, sheets }) {
    const row = box(recipe.header_rows.at(-1), {
      inputmode: "numeric",
      placeholder: "None",
      size: 6,
    });
    row.onchange = () => {
      // What the old headings said of each column goes with them.
      const columns = recipe.columns.map(({ header, group, maturity, year, ...rest }) => rest);
      const typed = row.value.trim();
      this.#edit({
        columns,
        header_rows: typed ? [typed] : [],
        first_row: typed ? null : 1,
        title: null,
      });
    };
    const names = choice(
      sheets.map((name) => [name, name]),
      recipe.sheet ?? sheets[0] ?? "",
    );
    names.onchange = () => this.change({ sheet: names.value, recipe: "", columns: "", table: "" });
    return h(
      "div.controls",
      {},
      sheets.length > 1 && field("Sheet", names, "sheet"),
      field("Headings in row", row, "recipe.header_rows.0 recipe"),
    );
  }

  #options(layout) {
    const folded = fold(
      "How to read the file",
      layout && decisions(layout),
      optionFields([this.kind], this.held.settings, this.choose),
    );
    folded.open ||= this.#unfolded;
    folded.ontoggle = () => {
      this.#unfolded = folded.open;
    };
    return !this.fixed && folded;
  }

  #remember({ recipe }) {
    const name = box(
      this.file.name
        .replace(/\.[^.]*$|[^A-Za-z0-9]+/g, " ")
        .trim()
        .replaceAll(" ", "-")
        .slice(0, 64),
      { required: true },
    );
    const about = hint(
      "Files with these headings will be read this way, for everyone who uses this service. No figure is kept. A name that is in use is replaced.",
    );
    const save = () => put(`v1/recipes/${requireName(name.value.trim(), "name")}`, recipe);
    return confirm(
      "Remember this layout",
      [field("Its name", name, "name"), about],
      "Remember",
      save,
    ).then((saved) => saved && fill(this.#notice, good(`Remembered as “${saved.name}”.`)));
  }

  #trouble({ problem: found, lacking, recipe }) {
    if (!found) return null;
    const offers = choices(found, this.choose);
    if (this.tentative && found.code !== "unrecognised_layout" && !lacking.length) return null;
    if (this.several && found.code === "ambiguous_file") return [hint(this.several), offers];
    const told =
      lacking.length > 0 &&
      (this.settings.recipe || found.code === "unrecognised_layout" || !recipe.header_rows.length);
    const either = (roles) =>
      new Intl.ListFormat("en", { type: "disjunction" }).format(
        roles.slice(0, 5).map((role) => `“${label(role)}”`),
      );
    const detail = `Say above each column what it holds. Still needed: ${lacking.map(either).join("; and ")}.`;
    return problem(new Problem(told ? { detail } : found), null, offers);
  }

  #frame(tools, ...content) {
    const again =
      Object.keys(this.settings).length > 0 && button("Start again", () => this.#forget(), "small");
    const remove =
      this.optional &&
      button("Remove", () => this.take(null), "small", { "aria-label": `Remove ${this.heading}` });
    return card(
      `${this.heading}: ${this.file?.name}`,
      [again, tools, remove],
      this.#notice,
      content,
    );
  }

  #forget() {
    this.held.settings = {};
    this.change({});
  }

  #drawn(preview) {
    this.edited = preview.recipe;
    const doubted = preview.columns.some(({ unused }) => unused === "doubtful") && !this.fixed;
    return this.#frame(
      preview.layout?.recipe &&
        button("Remember this layout", () => this.#remember(preview), "small"),
      this.#trouble(preview),
      warnings(preview.warnings),
      doubted &&
        h(
          "div.actions",
          {},
          button("The grey columns are rightly unused", () => this.#edit({}), "small"),
        ),
      choices({ cautions: preview.cautions }, this.choose),
      sheet(
        `${this.heading}, as read`,
        preview,
        !this.fixed && ((number, role) => this.#assign(number, role, preview)),
      ),
      extent(preview),
      !this.fixed && this.#place(preview),
      skippedRows(preview),
      this.#options(preview.layout),
    );
  }
}
