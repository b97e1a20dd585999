// Many files at once: each is worked out and checked, and those that read are stored together.

import { listCurves } from "../../api.js";
import { fill, h } from "../../dom.js";
import { choices, optionFields, settingsFor } from "../../files/options.js";
import { choice, field, named } from "../../form.js";
import { count } from "../../format.js";
import { button, card, fold, good, hint, later, outlet, refill } from "../../parts.js";
import { problem, warnings } from "../../problems.js";
import { fitting, progress } from "./fitting.js";
import { datesOf, identify, KINDS, planUpload, reading } from "./uploads.js";

const AT_ONCE = 2;
const HOLDS = [
  ["", "Not known"],
  ...named(KINDS).map(([kind, { label }]) => [kind, label]),
  ["skip", "Leave it out"],
];

export async function batch(files, values, stored, offerFit) {
  const curves = await listCurves();
  const [status, outcome] = [h("p", { role: "status" }), outlet()];
  const store = button("Store", () => outcome.show(storeAll), "primary", { disabled: true });
  const list = h("fieldset.files", { "aria-label": "Files" });
  const entries = files.map(entryFor);
  const [shared, options] = [{}, h("div")];
  let [checking, seen] = [0, false];

  function share(name, value) {
    if (name) shared[name] = value;
    refill(options, optionFields(Object.keys(KINDS), shared, share));
    if (name) check(entries);
  }

  function entryFor(file) {
    const entry = {
      file,
      own: {},
      kind: choice(HOLDS),
      name: h("input", { autocomplete: "off" }),
      said: h("div.stack", {}, hint("Waiting…")),
    };
    entry.kind.onchange = entry.name.onchange = () => check([entry]);
    const controls = h(
      "div.fields",
      {},
      field("It holds", entry.kind),
      field("Market or curve", entry.name),
    );
    list.append(
      h(
        "div.file",
        { role: "group", "aria-label": file.name },
        h("strong", {}, file.name),
        controls,
        entry.said,
      ),
    );
    return entry;
  }

  async function checkOne(entry) {
    const turn = {};
    entry.turn = turn;
    const { date, ...own } = entry.own;
    let found;
    try {
      if (!entry.guess) {
        entry.guess = await identify(entry.file, curves);
        const { guess } = entry;
        entry.kind.value = values.kind || (KINDS[guess.holds] ? guess.holds : "");
        entry.name.value =
          (entry.kind.value === "published" ? values.name : values.market) || (guess.name ?? "");
      }
      const upload =
        entry.kind.value !== "skip" &&
        planUpload(
          entry.file,
          entry.guess,
          { ...values, date, kind: entry.kind.value, name: entry.name.value.trim() },
          settingsFor(entry.kind.value, { ...shared, ...own }),
        );
      found = upload ? { upload, answer: await upload.send({ dry_run: true }) } : {};
    } catch (error) {
      found = { error };
    }
    if (turn === entry.turn) show(entry, found);
  }

  function show(entry, { upload, answer, error }) {
    Object.assign(entry, { upload, answer, error });
    // One answer settles every file that asks the same.
    const choose = (name, value) => {
      const alike = entries.filter((each) => each.error?.message === error.message);
      for (const each of alike) each.own[name] = value;
      check(alike);
    };
    const date = h("input", { type: "date", min: "1850-01-01" });
    date.onchange = () => {
      entry.own.date = date.value;
      if (date.value && date.validity.valid) check([entry]);
    };
    const dated = error?.code === "date_required" && h("div.fields", {}, field("Its date", date));
    const summary =
      answer &&
      [
        upload.amount(answer),
        datesOf(answer),
        answer.skipped_count && `${count(answer.skipped_count, "row")} skipped`,
      ]
        .filter(Boolean)
        .join(" · ");
    const more =
      answer &&
      h(
        "details",
        {
          ontoggle: () =>
            more.children.length < 2 && more.append(h("div.stack", {}, reading(upload, answer))),
        },
        h("summary", {}, summary),
      );
    fill(
      entry.said,
      error && problem(error, null, [choices(error, choose), dated]),
      answer && warnings(answer.warnings),
      more,
    );
  }

  async function check(some) {
    const queue = [...some];
    checking += 1;
    store.disabled = true;
    const gone = () => {
      seen ||= list.isConnected;
      return seen && !list.isConnected;
    };
    const work = async () => {
      while (queue.length && !gone()) {
        fill(status, `Checking: ${count(queue.length, "file")} to go.`);
        await checkOne(queue.shift());
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    if (--checking) return;
    const [ready, wrong] = [
      entries.filter((each) => each.answer),
      entries.filter((each) => each.error),
    ];
    fill(
      status,
      `${ready.length} of ${count(entries.length, "file")} can be stored.`,
      wrong.length > 0 && ` ${count(wrong.length, "file")} with an error will be left out.`,
      overlap(ready),
    );
    fill(store, `Store ${count(ready.length, "file")}`).disabled = !ready.length;
  }

  async function storeAll() {
    store.disabled = list.disabled = true;
    const ready = Object.keys(KINDS).flatMap((kind) =>
      entries.filter((each) => each.upload?.kind === kind),
    );
    const [markets, jobs] = [new Map(), []];
    let done = 0;
    for (const entry of ready) {
      const { upload } = entry;
      try {
        const answer = await upload.send();
        fill(
          entry.said,
          good(`Stored ${upload.amount(answer)} in ${upload.name}.`),
          warnings(answer.warnings),
        );
        if (upload.kind === "quotes") markets.set(upload.name, upload.preset);
        if (answer.job) jobs.push(answer.job);
        fill(status, `Stored ${++done} of ${count(entries.length, "file")}.`);
      } catch (error) {
        show(entry, { error });
      }
    }
    stored();
    list.disabled = false;
    for (const control of list.querySelectorAll("select, input")) control.disabled = true;
    const [first = [], ...others] = markets;
    offerFit(...first);
    return [
      jobs.length > 0 && progress(jobs, null, stored),
      others.map(([market, preset]) => later(() => fitting(market, stored, preset))),
    ];
  }

  share();
  check(entries);
  return [
    card(
      `2. Check ${count(files.length, "file")}`,
      store,
      status,
      fold("How to read them all", options),
      list,
    ),
    outcome,
  ];
}

/** Each file was checked against what is stored, but not against the others. */
function overlap(entries) {
  const days = new Map();
  for (const { file, upload, answer } of entries) {
    for (const date of answer.dates) {
      const key = `${upload.kind} ${upload.name} ${date}`;
      if (days.has(key))
        return ` ${days.get(key)} and ${file.name} both have ${date} for ${upload.name}: where they differ, the later file wins.`;
      days.set(key, file.name);
    }
  }
  return null;
}
