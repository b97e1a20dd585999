import { h } from "./dom.js";
import { askForKey, storedKey } from "./key.js";
import { query } from "./state.js";

export class Problem extends Error {
  constructor({ detail, code, errors = [], choices = {}, labels = {}, file, summary }) {
    super(detail);
    Object.assign(this, { code, errors, choices, labels, file, summary });
  }
}

/** Paths are relative, so the dashboard also works under a proxy's prefix. */
async function send(path, params = {}, options = {}) {
  for (;;) {
    const key = storedKey();
    const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(path + query(params), { ...options, headers }).catch(() => {
      const file =
        options.body instanceof File || options.body instanceof FormData
          ? " If the file has changed, choose it again."
          : "";
      throw new Problem({ detail: `The service cannot be reached.${file}`, code: "unreachable" });
    });
    if (response.ok || response.status === 304) return response;
    if (response.status === 401 && (key !== storedKey() || (await askForKey({ refused: !!key }))))
      continue;
    const other = {
      detail: `The service answered with status ${response.status}.`,
      code: "unreachable",
    };
    throw new Problem(await response.json().catch(() => other));
  }
}

export const curvePath = (name, rest = "") =>
  `v1/curves/${encodeURIComponent(name)}${rest && `/${rest}`}`;

export const get = async (path, params) => (await send(path, params)).json();

export const post = async (path, params, body) =>
  (await send(path, params, { method: "POST", body })).json();

export const put = async (path, fields) =>
  (await send(path, {}, { method: "PUT", body: JSON.stringify(fields) })).json();

export const remove = async (path) => (await send(path, {}, { method: "DELETE" })).json();

export const marketPath = (name, rest = "") =>
  `v1/markets/${encodeURIComponent(name)}${rest && `/${rest}`}`;

/** A `get` that sends each address's ETag back, and gives the very same object if nothing changed. */
export function poller() {
  const seen = new Map();
  return async (path, params = {}) => {
    const address = path + query(params);
    const last = seen.get(address);
    const response = await send(path, params, {
      headers: last?.etag ? { "If-None-Match": last.etag } : {},
    });
    if (response.status !== 304)
      seen.set(address, { etag: response.headers.get("ETag"), body: await response.json() });
    return seen.get(address).body;
  };
}

/** Parameters beside files. A recipe is too long for an address. */
export function formOf(params, files) {
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...params, ...files })) {
    if (value != null && value !== "") form.append(name, value);
  }
  return form;
}

/** A request's fields, without those that were left empty. */
export const asJson = (request) =>
  JSON.stringify(request, (_, value) => (value === "" || value === null ? undefined : value));

export const hasEnded = (job) => job.status === "succeeded" || job.status === "failed";

/** Resolves once a job has ended. */
export async function ended(id) {
  for (;;) {
    const job = await get(`v1/jobs/${id}`, { wait: 20 });
    if (hasEnded(job)) return job;
  }
}

/** A paged answer, with every page's rows under `field`. */
export async function getAll(path, field, params) {
  const whole = await get(path, params);
  while (whole.next) {
    const page = await get(whole.next.slice(1));
    whole[field] = whole[field].concat(page[field]);
    whole.next = page.next;
  }
  return whole;
}

export const historyOf = (curve, params) => getAll(curvePath(curve, "history"), "rows", params);

export const listCurves = async () => (await getAll("v1/curves", "curves")).curves;

/** The curves that have a date to read. */
export const listFilledCurves = async () => (await listCurves()).filter((each) => each.last_date);

export const listMarkets = async () => (await getAll("v1/markets", "markets")).markets;

/** Fetched first, because a plain link cannot carry the key. */
export async function download(path, params, body) {
  const response = await send(path, params, body ? { method: "POST", body } : {});
  const name = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
