// The view and its settings live in the URL's fragment: #/curve?curve=ust&date=2024-09-09

export const viewName = () => location.hash.match(/^#\/(\w+)/)?.[1];

export const settings = () => Object.fromEntries(new URLSearchParams(location.hash.split("?")[1]));

export function query(params) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export const link = (view, params = {}) => `#/${view}${query(params)}`;

export function remember(changes, { replace = false } = {}) {
  const next = link(viewName(), { ...settings(), ...changes });
  if (next !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", next);
  dispatchEvent(new Event("settings"));
}

/** Opens the view again, with these settings changed. */
export function reopen(changes) {
  remember(changes);
  dispatchEvent(new Event("reopen"));
}
