// Choosing files.

import { fill, h } from "../dom.js";

/** Every file under a dropped file or folder. */
async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((...settle) => entry.file(...settle))];
  const [reader, found] = [entry.createReader(), []];
  for (;;) {
    const some = await new Promise((...settle) => reader.readEntries(...settle));
    if (!some.length) return found;
    for (const inner of some)
      if (!inner.name.startsWith(".")) found.push(...(await filesIn(inner)));
  }
}

async function dropped({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry());
  return entries.some((entry) => entry?.isDirectory)
    ? (await Promise.all(entries.filter(Boolean).map(filesIn))).flat()
    : [...files];
}

function picker(label, take, attributes) {
  const input = h("input", { type: "file", "aria-label": label, title: "", ...attributes });
  input.onchange = () => {
    take([...input.files]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  };
  return input;
}

// Hidden files, and the lock files that Excel leaves beside an open workbook.
const wanted = (files) =>
  files
    .filter((file) => !/^(\.|~\$)/.test(file.name))
    .toSorted((a, b) => a.name.localeCompare(b.name));

/** With `many`, `chosen` gets a list. */
export function dropZone(
  label,
  chosen,
  {
    many = false,
    prompt = many
      ? "Drop files or a folder here, or choose some"
      : "Drop a file here, or choose one",
  } = {},
) {
  const [caption, about] = [h("strong"), h("span.hint")];
  const take = (files) => {
    zone.classList.remove("over");
    if (many) chosen(wanted(files));
    else if (files.length > 1) fill(caption, "Please drop one file at a time");
    else if (files.length) chosen(files[0]);
  };
  const zone = h(
    "label.drop",
    {
      ondragover: () => zone.classList.add("over"),
      ondragleave: () => zone.classList.remove("over"),
      ondrop: async (event) => take(await dropped(event.dataTransfer)),
    },
    caption,
    about,
    picker(label, take, { multiple: many }),
  );
  zone.name = (file) => {
    fill(caption, file?.name ?? prompt);
    fill(about, file ? label : "Excel, CSV, text or JSON");
  };
  zone.name(null);
  return zone;
}

export const folderButton = (chosen) =>
  h(
    "label.button.small.picker",
    {},
    "Choose a folder",
    picker("Data folder", (files) => chosen(wanted(files)), { webkitdirectory: true }),
  );
