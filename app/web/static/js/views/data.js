import { listCurves } from "../api.js";
import { fill, h } from "../dom.js";
import { automatic, dropZone, folderButton, readOptions } from "../files.js";
import { COMPOUNDINGS, DECIMAL, Form, named } from "../form.js";
import { button, card, empty, good, later, outlet, warnings } from "../parts.js";
import { link } from "../state.js";
import { batch } from "./batch.js";
import { catalogue } from "./catalogue.js";
import { manageFeeds } from "./feeds.js";
import { fitting, progress } from "./fitting.js";
import { KINDS, identify, planUpload, reading } from "./uploads.js";

const TYPES = ["bill", "note", "bond", "tips", "frn", "strip", "corporate", "commercial_paper"];
const OF_A_KIND = [...new Set(Object.values(KINDS).flatMap(({ takes }) => takes))];

export default async function open() {
  const [result, stored, withdrawn] = [outlet(), outlet(), h("div.stack", { tabindex: -1 })];
  const form = new Form(refresh);
  let files = [];
  const zone = dropZone("Data file", choose, { many: true });
  const options = readOptions(form, () => [
    form.select("type", "Type", automatic(Object.fromEntries(TYPES.map((type) => [type, type])))),
    form.select("price_format", "Price format", automatic({ decimal: "Decimal", "32nds": "32nds" })),
    form.select("measure", "Measure", automatic({ spot: "Spot rates", par: "Par yields", discount: "Discount factors" })),
    form.select("compounding", "Compounding", [...automatic({}), ...COMPOUNDINGS]),
    form.select("frequency", "Frequency", automatic({ daily: "Daily", monthly: "Monthly", quarterly: "Quarterly" })),
    form.select("maturity_units", "Maturity units", automatic({ years: "Years", months: "Months", weeks: "Weeks", days: "Days" })),
    form.select("real", "Real or nominal", automatic({ false: "Nominal", true: "Real" })),
    form.input("market_horizon", "Data end at, years", { ...DECIMAL, placeholder: "30 for HQM" }),
    form.select("rate_units", "Rate units", automatic({ percent: "Percent: 4.5", fraction: "Fraction: 0.045", bp: "Basis points: 450" })),
    form.select("mode", "What is stored already", named({ "": "The usual", merge: "Merge with it", replace: "Replace it" })),
  ]);
  const suggested = [{ placeholder: "Suggest one" }, { hint: "A name, new or not" }];
  const sheet = card(
    "1. Choose files",
    folderButton(choose),
    zone,
    h(
      "div.fields",
      {},
      form.select("kind", "It holds", automatic(Object.fromEntries(named(KINDS).map(([kind, { label }]) => [kind, label]))), { wide: true }),
      form.input("market", "Market", ...suggested),
      form.input("name", "Curve", ...suggested),
      form.date("date", "Date", { hint: "If the file has none" }),
    ),
    options.element,
  );

  const list = () => stored.show(() => catalogue((notice) => list().then(() => fill(withdrawn, notice).focus())));

  function choose(chosen) {
    if (files.length && chosen[0]?.name !== files[0].name) {
      options.reset();
      form.set({ date: "" }, { replace: true });
    }
    files = chosen;
    refresh();
  }

  /** Without a kind, every field shows. */
  function revealFor(kind) {
    form.reveal(Object.fromEntries(OF_A_KIND.map((name) => [name, KINDS[kind]?.takes.includes(name) ?? true])));
    form.reveal({ market: kind !== "published", name: !KINDS[kind] || kind === "published", date: kind !== "securities" && files.length < 2 });
  }

  function refresh() {
    const [file, ...others] = files;
    zone.name(others.length ? { name: `${files.length} files` } : file);
    if (!file || others.length) revealFor(form.values.kind);
    result.show(() => {
      if (!file) return empty("Add quotes, terms or published curves", "Choose files as they were saved or downloaded. You will see how each was understood before anything is stored.");
      return others.length ? batch(files, form.values, options, list) : preview(file).catch(options.offer);
    });
  }

  async function preview(file) {
    const guess = await identify(file, form.values, await listCurves());
    if (file !== files[0]) return null;
    const kind = form.values.kind || guess.holds;
    revealFor(kind);
    for (const name of ["market", "name"]) form.inputs[name].placeholder = (kind === guess.holds && guess.name) || "";
    const upload = planUpload(file, guess, { ...form.values, name: form.values.name ?? form.values.market });
    const answer = await upload.send({ dry_run: true });
    const confirm = button(`Store ${upload.amount(answer)} in ${upload.name}`, () => {
      confirm.disabled = true;
      result.show(() => store(upload));
    }, "primary");
    const choices = options.choices(answer);
    return card("2. Check how it was understood", confirm, warnings(answer.warnings), choices, reading(upload, answer));
  }

  async function store({ kind, name, preset, send, amount }) {
    const answer = await send();
    list();
    return [
      good(answer.changed ? `Stored ${amount(answer)} in ${name}.` : `${name} already held all of this. Nothing changed.`),
      answer.job && progress([answer.job], null, list),
      kind === "published" ? h("div.actions", {}, h("a.button.primary", { href: link("curve", { curve: name }) }, "See the curve")) : await fitting(name, list, preset),
    ];
  }

  refresh();
  list();
  return [h("div.desk", {}, sheet, result), withdrawn, stored, later(() => manageFeeds(list))];
}
