import { listCurves } from "../../api.js";
import { fill, h } from "../../dom.js";
import { dropZone, folderButton } from "../../files/dropping.js";
import { Upload } from "../../files/upload.js";
import { Form, named } from "../../form.js";
import { button, card, empty, fields, good, later, outlet } from "../../parts.js";
import { warnings } from "../../problems.js";
import { link, remember, settings } from "../../state.js";
import { batch } from "./batch.js";
import { catalogue } from "./catalogue.js";
import { manageFeeds } from "./feeds.js";
import { fitting, progress } from "./fitting.js";
import { identify, KINDS, planUpload, reading } from "./uploads.js";

export default function open() {
  const [result, fit, stored, notices] = [
    outlet(),
    outlet(),
    outlet(),
    h("div.stack", { tabindex: -1 }),
  ];
  let [files, guess, dated] = [[], null, {}];
  const form = new Form(refresh);
  const zone = dropZone("Data file", choose, { many: true });
  const upload = new Upload(null, "The file", {}, () => result.show(check), { given: () => dated });
  const suggested = [{ placeholder: "Suggest one" }, { hint: "A name, new or not" }];
  const kinds = named(KINDS).map(([kind, { label }]) => [kind, label]);
  const sheet = card(
    "1. Choose files",
    folderButton(choose),
    zone,
    fields(
      form.select("kind", "It holds", [["", "Work it out"], ...kinds], { wide: true }),
      form.input("market", "Market", ...suggested),
      form.input("name", "Curve", ...suggested),
      form.date("date", "Date", { hint: "If the file has none" }),
      form.select(
        "mode",
        "If a day is stored",
        named({ "": "The usual", merge: "Merge with it", replace: "Replace it" }),
      ),
    ),
  );

  const announce = (notice) => list().then(() => fill(notices, notice).focus());
  const list = () =>
    stored.show(() =>
      catalogue(announce, (market) =>
        offerFit(market).then(() => fit.querySelector("select")?.focus()),
      ),
    );

  /** The address keeps it, so that a reload does too. */
  function offerFit(market = "", preset = "") {
    remember({ fit: market, preset }, { replace: true });
    return fit.show(() => market && fitting(market, list, preset));
  }

  function choose(chosen) {
    if (files.length && chosen[0]?.name !== files[0].name)
      form.set({ date: "" }, { replace: true });
    files = chosen;
    offerFit();
    refresh();
  }

  /** Without a kind, every field shows. */
  function revealFor(kind) {
    form.reveal({
      market: kind !== "published",
      name: !KINDS[kind] || kind === "published",
      date: kind !== "securities" && files.length < 2,
    });
  }

  async function refresh() {
    const [file, ...others] = files;
    zone.name(others.length ? { name: `${files.length} files` } : file);
    upload.card.hidden = !file || others.length > 0;
    if (upload.card.hidden) revealFor(form.values.kind);
    if (others.length) return result.show(() => batch(files, form.values, list, offerFit));
    if (!file)
      return result.show(() =>
        empty(
          "Add quotes, terms or published curves",
          "Choose files as they were saved or downloaded. You will see how each was understood before anything is stored.",
        ),
      );
    return result.show(async () => {
      const found = await identify(file, await listCurves());
      if (file !== files[0]) return;
      guess = found;
      const kind = form.values.kind || guess.holds;
      if (upload.kind !== kind) upload.held.settings = {};
      upload.kind = kind;
      revealFor(kind);
      dated = { date: form.values.date || (kind === guess.holds ? guess.date : null) };
      upload.take(file);
    });
  }

  async function check() {
    await upload.shown;
    // Each of a file's tables has a name of its own.
    const { table } = upload.settings;
    const found = table ? await identify(upload.file, await listCurves(), { table }) : guess;
    for (const name of ["market", "name"])
      form.inputs[name].placeholder = (upload.kind === found.holds && found.name) || "";
    const plan = planUpload(
      upload.file,
      found,
      { ...form.values, kind: upload.kind, name: form.values.name ?? form.values.market },
      upload.settings,
    );
    if (upload.preview?.problem?.code === "date_required")
      return card(
        "2. Check how it was understood",
        null,
        h("p", {}, "The file has no date. Fill in “Date”."),
      );
    // Whether a type is known depends on the market's reference terms, which only the upload sees.
    const unsettled = upload.unsettled;
    const answer = await plan.send({ dry_run: true }).catch((error) => {
      if (!unsettled) throw error;
    });
    if (!answer)
      return card(
        "2. Check how it was understood",
        null,
        h("p", {}, "Nothing can be stored until the file below can be read."),
      );
    const waiting = answer.waiting_for && !answer.accepted;
    const store = button(
      waiting ? `Keep it for ${plan.name}` : `Store ${plan.amount(answer)} in ${plan.name}`,
      () => {
        store.disabled = upload.card.hidden = true;
        result.show(() => keep(plan));
      },
      "primary",
    );
    const more = answer.warnings.filter((line) => !upload.preview?.warnings.includes(line));
    return card("2. Check how it was understood", store, warnings(more), reading(plan, answer));
  }

  async function keep({ kind, name, preset, send, amount }) {
    const answer = await send();
    list();
    if (kind !== "published") offerFit(name, preset);
    if (answer.waiting_for && !answer.accepted) return warnings(answer.warnings);
    return [
      good(
        answer.changed
          ? `Stored ${amount(answer)} in ${name}.`
          : `${name} already held all of this. Nothing changed.`,
      ),
      answer.job && progress([answer.job], null, list),
      kind === "published" &&
        h(
          "div.actions",
          {},
          h("a.button.primary", { href: link("curve", { curve: name }) }, "See the curve"),
        ),
    ];
  }

  refresh();
  list();
  offerFit(settings().fit, settings().preset);
  return [
    h("div.desk", {}, sheet, h("div.stack", {}, result, upload.card, fit)),
    notices,
    stored,
    later(() => manageFeeds(list)),
  ];
}
